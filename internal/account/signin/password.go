package signin

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// Login starts a session by email and password. An account's state is told only after the right password.
func (s *Service) Login(ctx context.Context, call *kernel.Call, email, plain string) (account.Grant, error) {
	grant, err := kernel.Guess(ctx, s.k.Limits, call, account.ActionLogin, func(overLimit error) (account.Grant, error) {
		return s.login(ctx, call, email, plain, overLimit)
	})
	if refusal := account.AsError(err); refusal != nil && refusal.Code == account.CodeInvalidCredentials {
		err = cmp.Or(s.k.RefuseUnlessSSO(ctx, account.User{Email: email}, ""), err) // or the answer would confirm a password
	}
	return grant, err
}

// LoginByUsername is Login for a username. Its guesses count against the same account, and the same limits.
func (s *Service) LoginByUsername(ctx context.Context, call *kernel.Call, username, plain string) (account.Grant, error) {
	return kernel.Guess(ctx, s.k.Limits, call, account.ActionLogin, func(overLimit error) (account.Grant, error) {
		user, err := s.k.FindByUsername(ctx, username)
		if err != nil {
			return account.Grant{}, err
		}
		username, _ := account.CleanUsername(username)
		user.Email = cmp.Or(user.Email, "username:"+account.UsernameKey(username)) // an unknown one is slowed the same way
		return s.loginTo(ctx, call, user, nil, plain, overLimit)
	})
}

func (s *Service) login(ctx context.Context, call *kernel.Call, typed, plain string, overLimit error) (account.Grant, error) {
	email := account.EmailKey(typed)
	var user account.User
	var g kv.Item[kernel.Guard]
	err := together.Run(ctx,
		together.Into(&user, func(ctx context.Context) (account.User, error) { return s.k.FindAsBackendWould(ctx, typed) }),
		together.Into(&g, func(ctx context.Context) (kv.Item[kernel.Guard], error) {
			return s.k.Passwords.Guards.Get(ctx, kernel.GuardKey(account.User{Email: email}))
		}),
	)
	if err != nil {
		return account.Grant{}, err
	}
	user.Email = cmp.Or(user.Email, email) // an unknown email takes the same time and is slowed the same way
	if user.Email != email {               // that guard is another spelling's
		return s.loginTo(ctx, call, user, nil, plain, overLimit)
	}
	return s.loginTo(ctx, call, user, &g, plain, overLimit)
}

func (s *Service) loginTo(ctx context.Context, call *kernel.Call, user account.User, g *kv.Item[kernel.Guard], plain string, overLimit error) (account.Grant, error) {
	result, facts, err := s.ways.CheckLogin(ctx, call, user, g, plain, overLimit)
	if err != nil {
		return account.Grant{}, err
	}
	grant, err := s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodPassword, User: user, Facts: &facts})
	if result.Upgraded != "" && (err == nil || errors.Is(err, account.ErrSecondFactor)) {
		_, failed := s.k.ChangeUser(ctx, call, user.ID, func(current *account.User, _ *kernel.Consequences) error {
			if current.PasswordHash == user.PasswordHash {
				current.PasswordHash = result.Upgraded
			}
			return nil
		})
		s.k.LogFailure(ctx, "upgrading a password hash", failed)
	}
	return grant, err
}
