// Package impersonate lets an admin use the app as somebody else. The kernel bounds what such a session can do.
package impersonate

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
)

const maxReason = 500

// The accounts that cannot be impersonated.
var (
	ErrAdmin       = &account.Error{Code: account.CodeForbidden, Message: "An admin cannot be impersonated."}
	ErrNotActive   = &account.Error{Code: account.CodeForbidden, Message: "Only an active account can be impersonated."}
	ErrNeedsFactor = &account.Error{Code: account.CodeForbidden, Message: "This account's role needs a second factor, so log in with one of your own first."}
)

// Service runs the use cases of this package.
type Service struct{ k *kernel.Kernel }

// New returns the Service.
func New(k *kernel.Kernel) *Service { return &Service{k} }

// Target returns an account that the caller could impersonate now.
func (s *Service) Target(ctx context.Context, call *kernel.Call, rawID string) (account.User, error) {
	if _, err := s.k.Authorize(ctx, call, account.Impersonate); err != nil {
		return account.User{}, err
	}
	var f form.Form
	id := f.ID("id", rawID)
	if f.Err() != nil {
		return account.User{}, f.Err()
	}
	user, err := s.k.FindUser(ctx, account.UserKey{ID: id})
	switch {
	case err != nil || user.ID == "":
		err = cmp.Or[error](err, account.ErrUserNotFound)
	case user.IsAdmin():
		err = ErrAdmin
	case s.k.Rules.Permit(user, account.UseApps) != nil:
		err = ErrNotActive
	case s.k.Rules.NeedsFactor(user) && !call.Actor().Session.SecondFactor:
		err = ErrNeedsFactor
	default:
		err = s.k.RequireRecent(ctx, call, "")
	}
	return user, err
}

// Start returns a session of that account, and logs why.
func (s *Service) Start(ctx context.Context, call *kernel.Call, id, reason string) (account.Grant, error) {
	user, err := s.Target(ctx, call, id)
	var f form.Form
	reason = f.Line("reason", reason, true, maxReason)
	if err := cmp.Or(err, f.Err()); err != nil {
		return account.Grant{}, err
	}
	if err := s.k.Limits.CountEdit(ctx, call.Actor().User); err != nil {
		return account.Grant{}, err
	}
	return s.k.StartImpersonation(ctx, call, user, func(then *kernel.Consequences) {
		then.Event(account.EventImpersonated, user, account.Details{"reason": reason})
	})
}
