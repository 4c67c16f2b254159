package org

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// ErrOtherInvitee refuses a link that has been passed on.
var ErrOtherInvitee = &account.Error{Code: account.CodeForbidden, Message: "This invitation is for another email. Log in with the one that it was sent to."}

// openInvitation is one that can be accepted.
type openInvitation struct {
	invitation
	to      account.Organization
	byAdmin bool
}

// readInvitation takes one for dead if its sender could not send it now.
func (s *Service) readInvitation(ctx context.Context, token string) (open openInvitation, _ error) {
	found, err := s.invitations.Find(ctx, kv.Query{Alias: invitationToken.Alias(token)})
	if err != nil || len(found) == 0 {
		return open, cmp.Or[error](err, account.ErrDeadToken)
	}
	stored, err := s.tables.Organizations.Get(ctx, found[0].Parent)
	if err != nil || !stored.Exists {
		return open, cmp.Or[error](err, account.ErrDeadToken)
	}
	open = openInvitation{found[0], roster.Show(stored), true}
	if open.Value.ByKey {
		keys, err := s.k.ServiceKeys.Find(ctx, kv.Query{Alias: string(open.Value.SentBy)})
		if len(keys) == 0 {
			err = cmp.Or[error](err, account.ErrDeadToken)
		}
		return open, err
	}
	sender, err := s.k.FindUser(ctx, account.UserKey{ID: open.Value.SentBy})
	// Whatever has ended the sender's sessions may have put out a thief, whose guest could then put out the members.
	if s.rules.Allows(open.Value.Role, account.MayManageMembers) && sender.CredentialsChangedAt.After(open.Value.CreatedAt.Time()) {
		return open, account.ErrDeadToken
	}
	if open.byAdmin = account.IsActiveAdmin(sender); err != nil || open.byAdmin {
		return open, err
	}
	member, err := s.tables.Members.Get(ctx, roster.Key(open.to.ID, sender.ID))
	if held := member.Value.Role; sender.Status != account.Active || !s.rules.Allows(held, account.MayInviteMembers) || !s.rules.Covers(held, open.Value.Role) {
		err = cmp.Or[error](err, account.ErrDeadToken)
	}
	return open, err
}

// Join accepts an invitation for the caller, whose verified email it must be for.
func (s *Service) Join(ctx context.Context, call *kernel.Call, token string) (none account.Membership, _ error) {
	me, _, err := s.authorize(ctx, call, true)
	if err := cmp.Or(err, call.RefuseScoped()); err != nil {
		return none, err
	} else if call.ServiceKey != "" {
		return none, account.ErrKeyIsNoSession
	}
	open, err := s.readInvitation(ctx, token)
	switch {
	case err != nil:
		return none, err
	case account.EmailKey(me.Email) != open.Value.Email:
		return none, ErrOtherInvitee
	case !me.EmailVerified:
		return none, account.ErrUnverified
	}
	return s.accept(ctx, call, open, me)
}

// accept writes the invitation, so that it has one winner against a revocation.
func (s *Service) accept(ctx context.Context, call *kernel.Call, open openInvitation, user account.User) (joined account.Membership, err error) {
	err = kernel.ChangeItem(ctx, s.k, call, s.invitations, open.invitation, func(i *invitation, then *kernel.Consequences) (_ kv.Verdict, err error) {
		if i.Alias != open.Alias {
			return kv.Leave, account.ErrDeadToken
		}
		then.ActorID = cmp.Or(then.ActorID, user.ID)
		if joined, err = s.add(then, open.to, user.ID, i.Value.Role, false); err != nil {
			return kv.Leave, err
		}
		if string(i.Owner) == i.Rank {
			then.Adopt = append(then.Adopt, account.Adoption{From: i.Owner, By: user.ID})
		}
		return kv.Discard, nil
	})
	return joined, err
}

// guest lets somebody with no account accept as they would an admin's invitation.
func (s *Service) guest(ctx context.Context, token string) (guest kernel.Guest, _ error) {
	open, err := s.readInvitation(ctx, token)
	if err != nil {
		return guest, err
	}
	holder, err := s.k.FindByEmail(ctx, open.Value.Email)
	guest = kernel.Guest{Invitation: showInvitation(open.invitation, open.to), ByAdmin: open.byAdmin}
	guest.HasAccount = holder.ID != "" && !holder.AwaitsFirstCode()
	guest.Join = func(ctx context.Context, call *kernel.Call, user account.User) error {
		_, err := s.accept(ctx, call.Again(), open, user)
		return err
	}
	return guest, err
}
