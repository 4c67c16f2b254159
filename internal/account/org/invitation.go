package org

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

const maxInvitations = 1000

var invitationToken = kernel.TicketPurpose{Name: "member invitation"}

// ErrIsMember refuses an invitation that could change nothing.
var ErrIsMember = account.BadField("email", "is a member's already")

// storedInvitation is in a record whose parent is the organisation, whose rank is its id, and whose alias is its token's digest.
// Its owner is the email's account, or else that id, so that what is logged about it is erased with the account.
type storedInvitation struct {
	Email string `json:"email"`
	Role  string `json:"role"`
	// SentBy is an account, or with ByKey a service key.
	SentBy    account.ID `json:"sentBy"`
	ByKey     bool       `json:"byKey,omitempty"`
	CreatedAt kv.Millis  `json:"createdAt"`
}

type invitation = kv.Item[storedInvitation]

func invitationKey(organization account.ID, email string) string {
	return string(organization) + ":" + account.Digest(email)
}

func showInvitation(i invitation, to account.Organization) account.Invitation {
	return account.Invitation{
		ID: account.ID(i.Rank), Email: i.Value.Email, Role: i.Value.Role, CreatedAt: i.Value.CreatedAt.Time(), ExpiresAt: i.ExpiresAt, Organization: to.Name,
	}
}

func logInvitation(then *kernel.Consequences, what account.EventType, i invitation, to account.Organization) {
	then.Event(what, account.User{ID: i.Owner}, detailsOf(to, "email", i.Value.Email, "role", i.Value.Role))
}

// Invite mails a link, which replaces the email's earlier one. The answer does not tell whether the email has an account.
func (s *Service) Invite(ctx context.Context, call *kernel.Call, idOrSlug, email, role string) (sent account.Invitation, _ error) {
	at, err := s.enterToChange(ctx, call, idOrSlug, account.MayInviteMembers)
	if err != nil {
		return sent, err
	}
	var f form.Form
	email = f.Email("email", email)
	if role, err = s.givenRole(ctx, call, at, role); err != nil || f.Err() != nil {
		return sent, cmp.Or(f.Err(), err)
	}
	holder, err := s.invitee(ctx, at, email)
	if err != nil {
		return sent, err
	}
	// Each sender has an allowance of their own, or one could keep an address from all other organisations' mail.
	taken, err := s.k.Limits.Take(ctx, s.k.Limits.MailedInvitations, string(at.me.ID)+":"+email)
	if err != nil {
		return sent, err
	}
	now, token := s.k.Now(), account.RandomHex(32)
	next := storedInvitation{Email: email, Role: role, SentBy: at.me.ID, ByKey: call.ServiceKey != "", CreatedAt: kv.ToMillis(now)}
	err = kernel.ChangeRecord(ctx, s.k, call, s.invitations, invitationKey(at.ID, email), func(i *invitation, then *kernel.Consequences) (kv.Verdict, error) {
		if !s.rules.Covers(at.role, i.Value.Role) {
			return kv.Leave, ErrAbove
		}
		i.Parent, i.Rank, i.Value = string(at.ID), cmp.Or(i.Rank, string(account.NewID(now))), next
		i.Owner, i.Alias, i.ExpiresAt = cmp.Or(holder.ID, account.ID(i.Rank)), invitationToken.Alias(token), now.Add(account.InvitationLifetime)
		mail := s.k.MailTo(call, account.User{ID: i.Owner, Email: email, Language: cmp.Or(holder.Language, call.Language)}, account.MailMemberInvitation)
		mail.Link, mail.ValidFor = kernel.WithToken(s.k.Rules.SignUp.InvitationURL, token), account.InvitationLifetime
		mail.Inviter, mail.Organization, mail.Ticket = at.me.FullName(), at.Name, account.TicketRef{Kind: s.invitations.Kind, Alias: i.Alias}
		then.Mail(mail)
		logInvitation(then, account.EventInvited, *i, at.Organization)
		sent = showInvitation(*i, at.Organization)
		return kv.Save, nil
	})
	if err != nil {
		s.k.Limits.GiveBack(ctx, taken)
	}
	return sent, err
}

// invitee returns the account of an email that can be invited, or a zero one. A sign-up that may yet be replaced is none.
func (s *Service) invitee(ctx context.Context, at seat, email string) (none account.User, _ error) {
	if err := s.k.CheckMailable(ctx, "email", email); err != nil {
		return none, err
	}
	if count, err := s.invitations.Count(ctx, kv.Query{Parent: string(at.ID)}); err != nil || count >= maxInvitations {
		return none, cmp.Or[error](err, account.ErrTooManyInvitations)
	}
	holder, err := s.k.FindByEmail(ctx, email)
	if err != nil {
		return none, err
	}
	member, err := s.tables.Members.Get(ctx, roster.Key(at.ID, holder.ID))
	switch {
	case member.Exists:
		return none, ErrIsMember
	case !holder.EmailVerified: // a stranger may hold it, and must not be able to erase the invitation
		return none, err
	}
	return holder, err
}

// Invitations returns a page of the open ones, newest first. It is empty for a member who may not invite.
func (s *Service) Invitations(ctx context.Context, call *kernel.Call, idOrSlug string, page account.Page) (list account.List[account.Invitation], _ error) {
	at, err := s.enter(ctx, call, idOrSlug, false)
	if err != nil || !s.rules.Allows(at.role, account.MayInviteMembers) {
		return list, err
	}
	stored, list, err := kernel.PageOf[account.Invitation](ctx, s.k, s.invitations, kv.Query{Parent: string(at.ID), Order: kv.Falling}, page)
	for _, one := range stored {
		list.Rows = append(list.Rows, showInvitation(one, at.Organization))
	}
	return list, err
}

// Revoke ends the invitation of an email.
func (s *Service) Revoke(ctx context.Context, call *kernel.Call, idOrSlug, email string) error {
	at, err := s.enter(ctx, call, idOrSlug, true)
	if err != nil || !s.rules.Allows(at.role, account.MayInviteMembers) {
		return cmp.Or[error](err, ErrLacks)
	}
	email, _ = account.CleanEmail(email)
	return kernel.ChangeRecord(ctx, s.k, call, s.invitations, invitationKey(at.ID, email), func(i *invitation, then *kernel.Consequences) (kv.Verdict, error) {
		switch {
		case !i.Exists:
			return kv.Leave, account.ErrInvitationNotFound
		case !s.rules.Covers(at.role, i.Value.Role):
			return kv.Leave, ErrAbove
		}
		logInvitation(then, account.EventInvitationRevoked, *i, at.Organization)
		return kv.Discard, nil
	})
}
