package newcomer

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// StoredInvitation is in a record keyed by the email's digest. Its owner is the id, and its alias the token's digest.
type StoredInvitation struct {
	Email      string           `json:"email"`
	Role       string           `json:"role"`
	Attributes attribute.Values `json:"attributes,omitempty"`
	// SentBy is an admin or a service key, or empty for the invitation of the first admin.
	SentBy    account.ID `json:"sentBy,omitempty"`
	CreatedAt kv.Millis  `json:"createdAt"`
	SentAt    kv.Millis  `json:"sentAt"`
	// Ended says that its sender has lost the right to send it. It stays listed, for another admin to send again.
	Ended bool `json:"ended,omitempty"`
}

type InvitationItem = kv.Item[StoredInvitation]

func (i StoredInvitation) ExpiresAt() time.Time {
	return i.SentAt.Time().Add(account.InvitationLifetime)
}

func (i StoredInvitation) isOpen(now time.Time) bool { return !i.Ended && i.ExpiresAt().After(now) }

// WithInvitation runs work on an email's invitation while nobody else can. Accepting writes the account and not
// the invitation, so no conditional write would keep it apart from a revocation.
func (s *Service) WithInvitation(ctx context.Context, key string, work func(context.Context, InvitationItem) error) error {
	return s.k.WithLease(ctx, "invitation:"+key, func(ctx context.Context) error {
		stored, err := s.Invitations.Get(ctx, key)
		if err != nil {
			return err
		}
		return work(ctx, stored)
	})
}

// MayGiveEmail keeps a caller from putting an account in the place of an invitation that they could not change.
func (s *Service) MayGiveEmail(ctx context.Context, call *kernel.Call, email string) error {
	stored, err := s.Invitations.Get(ctx, account.Digest(email))
	return cmp.Or(err, call.Actor().MayHandle(stored.Value.Role))
}

// endStaleInvitations ends those that a change would otherwise leave to work later.
func (s *Service) endStaleInvitations(then *kernel.Consequences, before, after account.User) {
	// An account has taken the place of its email's invitation, which must not undo what is decided about it.
	// A stranger must not be able to end one, by a sign-up or by an account that the first admin is to take over.
	mayBeStrangers := before.AwaitsFirstCode() || !before.EmailVerified && before.Email == s.k.Rules.SignUp.FirstAdmin
	if !mayBeStrangers && (after.Email != before.Email || after.Role != before.Role || after.Status != before.Status || then.Erase != nil) {
		s.endInvitationOf(then, before)
	}
	// It has served, wherever the account goes next, once that is an admin's or an admin has given it the email.
	isGiven := after.Email != before.Email && then.ActorID != "" && then.ActorID != after.ID
	if isGiven || after.IsAdmin() && (after.Email != before.Email || after.Role != before.Role) {
		s.endInvitationOf(then, after)
	}
	if !before.IsAdmin() && !after.IsAdmin() || after.Role == before.Role && after.HoldsAdminRole() == before.HoldsAdminRole() {
		return
	}
	all, _ := kernel.Need(then, "invitations", func(ctx context.Context) ([]InvitationItem, error) { return s.Invitations.Find(ctx, kv.Query{}) })
	for _, sent := range all {
		if role := sent.Value.Role; sent.Value.SentBy == after.ID && account.IsAdminRole(role) && (!mayAppoint(before, role) || !mayAppoint(after, role)) {
			sent.Value.Ended, sent.Alias = true, ""
			then.Write(s.Invitations.Saving(sent))
		}
	}
}

// endInvitationOf ends that of an account's email, if there is one.
func (s *Service) endInvitationOf(then *kernel.Consequences, user account.User) {
	key := account.Digest(account.EmailKey(user.Email))
	if invitation, _ := kernel.Need(then, key, func(ctx context.Context) (InvitationItem, error) { return s.Invitations.Get(ctx, key) }); invitation.Exists {
		s.replaceInvitation(then, invitation, user)
	}
}

// replaceInvitation ends one. What was logged about it becomes the account's, to be erased with that.
func (s *Service) replaceInvitation(then *kernel.Consequences, invitation InvitationItem, user account.User) {
	then.Write(s.Invitations.Deleting(invitation.Key, 0))
	if invitation.Owner != user.ID {
		then.Adopt = append(then.Adopt, account.Adoption{From: invitation.Owner, By: user.ID})
	}
}

func mayAppoint(sender account.User, role string) bool {
	return sender.HoldsAdminRole() && (&kernel.Actor{User: sender}).MayHandle(role) == nil
}

// CheckInvitation fails for one that has expired, or that would make an admin on an authority which has since ended.
func (s *Service) CheckInvitation(ctx context.Context, invitation StoredInvitation) error {
	switch {
	case !invitation.isOpen(s.k.Now()):
		return account.ErrDeadToken
	case invitation.SentBy == "":
		admins, err := s.k.View.Users.List(ctx, account.ActiveAdmins(s.k.Now()), "", 1)
		if err == nil && (len(admins) > 0 || invitation.Email != s.k.Rules.SignUp.FirstAdmin) {
			return account.ErrDeadToken
		}
		return err
	case account.IsAdminRole(invitation.Role):
		sender, err := s.k.FindUser(ctx, account.UserKey{ID: invitation.SentBy})
		// Whatever has ended the sender's sessions may have put out a thief who sent it.
		if err == nil && (!account.IsActiveAdmin(sender) || sender.CredentialsChangedAt.After(invitation.SentAt.Time()) || !mayAppoint(sender, invitation.Role)) {
			return account.ErrDeadToken
		}
		return err
	}
	return nil
}

// Join stores an account with the id and role of its invitation, which ends in the same write.
func (s *Service) Join(ctx context.Context, call *kernel.Call, seen InvitationItem, user account.User, follow func(*kernel.Consequences)) (joined account.User, err error) {
	user.ID, user.Role, user.Status = seen.Owner, seen.Value.Role, s.k.Rules.FirstStatus(seen.Value.Role)
	err = s.WithInvitation(ctx, seen.Key, func(ctx context.Context, current InvitationItem) error {
		if current.Alias != seen.Alias {
			return account.ErrDeadToken
		}
		if err := s.CheckInvitation(ctx, current.Value); err != nil {
			return err
		}
		if holder, err := s.k.FindByEmail(ctx, user.Email); err != nil || holder.ID == user.ID {
			return cmp.Or[error](err, account.ErrDeadToken)
		} else if holder.ID != "" && !holder.AwaitsFirstCode() && user.IsAdmin() && user.PasswordHash != "" {
			joined, err = s.makeAdmin(ctx, call, seen, holder, user)
			return err
		}
		if err := s.EraseAbandoned(ctx, call, "", user.Email, account.MethodInvitation); err != nil {
			return err
		}
		joined, err = s.CreateAtOnce(ctx, call, user, account.MethodInvitation, func(then *kernel.Consequences) {
			s.replaceInvitation(then, seen, user)
			follow(then)
		})
		return err
	})
	if errors.Is(err, account.ErrDuplicate) {
		err = account.ErrDeadToken
	}
	return joined, err
}

// makeAdmin serves somebody who has signed up since being invited as an admin, or before setting FIRST_ADMIN_EMAIL.
// Somebody else may have made that account, so every other way into it goes. Only the operator can so undo a ban.
func (s *Service) makeAdmin(ctx context.Context, call *kernel.Call, invitation InvitationItem, holder, accepted account.User) (account.User, error) {
	return s.k.ChangeUser(ctx, call, holder.ID, func(user *account.User, then *kernel.Consequences) error {
		if user.Email != holder.Email || invitation.Value.SentBy != "" && (user.State().Blocks() || user.IsAdmin()) {
			return account.ErrEmailTaken
		}
		user.FirstName, user.LastName = accepted.FirstName, accepted.LastName
		if !user.EmailVerified {
			user.Username, user.Attributes = accepted.Username, accepted.Attributes
		}
		invitation.Value.giveTo(user)
		s.RestoreAdmin(user, accepted.PasswordHash, account.MethodInvitation, then)
		s.replaceInvitation(then, invitation, *user)
		return nil
	})
}

// NeedsProof reports that nobody may have an active account of an email before proving it:
// its domain lets people in, or a stranger would take the place of somebody invited.
func (s *Service) NeedsProof(ctx context.Context, email string) (bool, error) {
	if s.k.Rules.SignUp.NeedProof() {
		return true, nil
	}
	invitation, err := s.Invitations.Get(ctx, account.Digest(email))
	return invitation.Exists && invitation.Value.ExpiresAt().After(s.k.Now()), err
}
