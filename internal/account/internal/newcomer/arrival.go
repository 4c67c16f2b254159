package newcomer

import (
	"context"
	"errors"
	"maps"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/together"
)

// Arrival is what decides where an account stands once its mailbox is proved.
type Arrival struct {
	// IsHeld leaves it pending.
	IsHeld bool
	// invitation, if it exists, gives a sign-up its role and attributes.
	invitation InvitationItem
}

// ReadArrival takes an account, or only the email of a sign-up that has none yet.
// An admin's invitation is left for its link, which is harder to guess than a code.
func (s *Service) ReadArrival(ctx context.Context, seen account.User) (found Arrival, err error) {
	err = together.Run(ctx,
		together.Into(&found.IsHeld, func(ctx context.Context) (bool, error) { return s.k.IsHeld(ctx, seen) }),
		func(ctx context.Context) (err error) {
			if seen.ID == "" || seen.AwaitsFirstCode() {
				found.invitation, err = s.Invitations.Get(ctx, account.Digest(account.EmailKey(seen.Email)))
			}
			return err
		},
	)
	if open := found.invitation.Value; account.IsAdminRole(open.Role) || !open.isOpen(s.k.Now()) {
		found.invitation = InvitationItem{}
	}
	return found, err
}

// ChangeProved is ChangeUser for somebody who has proved to read the account's mail. change calls markVerified
// once the account has the details that it keeps.
func (s *Service) ChangeProved(
	ctx context.Context, call *kernel.Call, id account.ID, found Arrival,
	change func(user *account.User, then *kernel.Consequences, markVerified func()) error,
) (changed account.User, err error) {
	work := func(ctx context.Context, invitation InvitationItem) (err error) {
		changed, err = s.k.ChangeUser(ctx, call, id, func(user *account.User, then *kernel.Consequences) error {
			return change(user, then, func() {
				if invitation.Exists && invitation.Alias == found.invitation.Alias && user.AwaitsFirstCode() {
					invitation.Value.giveTo(user)
					s.replaceInvitation(then, invitation, *user)
				}
				s.k.Rules.MarkVerified(user, found.IsHeld)
			})
		})
		return err
	}
	if found.invitation.Exists {
		return changed, s.WithInvitation(ctx, found.invitation.Key, work)
	}
	return changed, work(ctx, InvitationItem{})
}

// CreateProved is CreateAtOnce for somebody who has proved to read the email in another way than by its invitation.
func (s *Service) CreateProved(ctx context.Context, call *kernel.Call, user account.User, method string, found Arrival, follow func(*kernel.Consequences)) (account.User, error) {
	if invited := user; found.invitation.Exists {
		found.invitation.Value.giveTo(&invited)
		if joined, err := s.Join(ctx, call, found.invitation, invited, follow); !errors.Is(err, account.ErrDeadToken) {
			return joined, err
		}
	}
	return s.CreateAtOnce(ctx, call, user, method, follow)
}

// giveTo keeps the attributes that the sign-up has chosen.
func (i StoredInvitation) giveTo(user *account.User) {
	attributes := i.Attributes.Object()
	maps.Copy(attributes, user.Attributes.Object())
	user.Role, user.Attributes = i.Role, attributes.Values()
}

// TakeFromStranger verifies an email for whoever hosts it. The account may be a stranger's, so its ways in and its sessions go.
func (s *Service) TakeFromStranger(then *kernel.Consequences, user *account.User, markVerified func()) {
	if user.AwaitsFirstCode() { // others would see these
		user.Username, user.Attributes = "", s.k.Rules.Attributes.Replace(user.Attributes, "")
	}
	user.PasswordHash = ""
	user.EndSessions(s.k.Now(), "")
	markVerified()
	then.EvictStranger(user)
}
