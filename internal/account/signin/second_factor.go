package signin

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
)

// CompleteLogin finishes a login with a TOTP or a recovery code. A wrong code leaves the challenge usable.
func (s *Service) CompleteLogin(ctx context.Context, call *kernel.Call, challenge, code string) (account.Grant, error) {
	return kernel.Guess(ctx, s.k.Limits, call, account.ActionLogin, func(overLimit error) (account.Grant, error) {
		return s.completeLogin(ctx, call, challenge, code, overLimit)
	})
}

func (s *Service) completeLogin(ctx context.Context, call *kernel.Call, challenge, code string, overLimit error) (account.Grant, error) {
	found, user, err := s.k.Tickets.Read(ctx, kernel.ChallengeTicket, challenge)
	if err != nil {
		return account.Grant{}, err
	}
	if overLimit != nil {
		g, err := s.k.Passwords.Guards.Get(ctx, kernel.GuardKey(user))
		if err != nil || !s.k.Passwords.IsFamiliar(g, call, user) {
			return account.Grant{}, cmp.Or(err, overLimit)
		}
	}
	_, err = s.k.ConsumeFactorCode(ctx, s.k.Factors, user, code, func(factor kernel.StoredFactor) error {
		if !factor.On {
			return account.ErrDeadToken
		}
		return nil
	})
	if errors.Is(err, account.ErrWrongCode) {
		s.k.Limits.RecordRefusedLogin(ctx, call, user, "second factor")
	}
	if err == nil {
		err = s.k.Tickets.Consume(ctx, found)
	}
	if err != nil {
		return account.Grant{}, err
	}
	return s.k.StartSession(ctx, call, kernel.Proof{
		Method: found.Value.Notes["method"], By: found.Value.Notes["by"], User: user, SecondFactor: true, ByRecoveryCode: kernel.IsRecoveryCode(code),
	})
}
