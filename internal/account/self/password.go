package self

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
)

// ChangePassword replaces the caller's password and ends their other sessions.
// The Grant has no token unless the flow renews the caller's session.
func (s *Service) ChangePassword(ctx context.Context, call *kernel.Call, current, next string) (account.Grant, error) {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	if err := cmp.Or(err, call.RefuseImpersonator()); err != nil {
		return account.Grant{}, err
	}
	if err := s.k.Passwords.CheckNew(next); err != nil {
		return account.Grant{}, err
	}
	if err := s.k.Passwords.Confirm(ctx, call, me, current); err != nil {
		return account.Grant{}, err
	}
	if err := s.k.RequireFactorPassed(ctx, call.Actor()); err != nil {
		return account.Grant{}, err
	}
	return s.replaceOwnPassword(ctx, call, next, "change")
}

// ErrHasPassword keeps fresh proof from taking the place of the current password.
var ErrHasPassword = &account.Error{Code: account.CodeForbidden, Message: "This account has a password. Use changePassword, or ask for a password reset."}

// SetPassword gives the caller's account its first password, and ends their other sessions.
func (s *Service) SetPassword(ctx context.Context, call *kernel.Call, plain string) error {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	switch {
	case err != nil:
		return err
	case me.PasswordHash != "":
		return ErrHasPassword
	case !me.EmailVerified: // with a password, a stranger could turn TOTP on
		return account.ErrUnverified
	}
	if err := s.k.Passwords.CheckNew(plain); err != nil {
		return err
	}
	if _, err := s.k.RequireProof(ctx, call, account.Manage, ""); err != nil {
		return err
	}
	_, err = s.replaceOwnPassword(ctx, call, plain, "set")
	return err
}

func (s *Service) replaceOwnPassword(ctx context.Context, call *kernel.Call, next, how string) (account.Grant, error) {
	hash, err := s.k.Passwords.HashNew(ctx, "newPassword", next)
	if err != nil {
		return account.Grant{}, err
	}
	return s.changeCredentials(ctx, call, true, func(user *account.User, then *kernel.Consequences) error {
		user.PasswordHash = hash
		s.ways.PasswordChanged(then, *user, how)
		return nil
	})
}

// changeCredentials is ChangeSelf. With endsOthers, only the caller's session goes on, or a new one if the flow renews it.
func (s *Service) changeCredentials(ctx context.Context, call *kernel.Call, endsOthers bool, change kernel.UserChange) (account.Grant, error) {
	keep := call.Actor().SessionID
	if call.Flow.Compat.RenewOnPasswordChange {
		keep = ""
	}
	user, err := s.k.ChangeSelf(ctx, call, account.Manage, func(user *account.User, then *kernel.Consequences) error {
		if endsOthers {
			user.EndSessions(s.k.Now(), keep)
		}
		return change(user, then)
	})
	if err != nil || !endsOthers {
		return account.Grant{User: user}, err
	}
	s.ways.EndLegacyRecovery(ctx, user)
	if keep != "" {
		return account.Grant{User: user}, nil
	}
	return s.k.StartSession(ctx, call, kernel.Proof{Method: kernel.MethodRenewal, User: user, SecondFactor: call.Actor().Session.SecondFactor})
}
