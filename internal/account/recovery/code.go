package recovery

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
)

const recoveryCodeLifetime = 15 * time.Minute

// RequestRecoveryCode mails a code to set a new password with. It works in every state and changes none.
func (s *Service) RequestRecoveryCode(ctx context.Context, call *kernel.Call, email string) error {
	if err := s.k.Limits.AdmitMailing(ctx, call, kernel.GuardedRecovery); err != nil {
		return err
	}
	return s.k.MailUnlessSSO(ctx, email, func() error { return s.mailRecoveryCode(ctx, call, email) })
}

func (s *Service) mailRecoveryCode(ctx context.Context, call *kernel.Call, email string) error {
	user, err := s.k.FindByTypedEmail(ctx, account.EmailKey(email), email)
	switch {
	case err != nil:
		return err
	case user.ID == "":
		return cmp.Or[error](s.newcomers.RepeatInvitation(ctx, call, email), account.ErrUnknownEmail)
	case user.PasswordHash == "" && call.Flow.Compat.RecoveryNeedsPassword:
		return nil
	}
	_, err = s.codes.Send(ctx, call, mailcode.Order{
		Slot: mailcode.Slot{Purpose: account.ForRecovery, Email: account.EmailKey(email)}, User: user, Mail: account.MailRecoveryCode,
		Lifetime: recoveryCodeLifetime, Cooldown: call.Flow.Limits.RecoveryCooldown, Event: account.EventResetRequested,
	})
	if errors.Is(err, account.ErrMailCapped) {
		return nil
	}
	return err
}

// CheckRecoveryCode says whether a code is right, and leaves it usable.
func (s *Service) CheckRecoveryCode(ctx context.Context, call *kernel.Call, email, code string) error {
	if err := s.k.Limits.Admit(ctx, call, account.ActionRecover); err != nil {
		return err
	}
	_, err := s.codes.ProveMailbox(ctx, call, mailcode.Slot{Purpose: account.ForRecovery, Email: email}, code, mailcode.Keep)
	return err
}

// ResetWithCode sets a new password by a recovery code.
func (s *Service) ResetWithCode(ctx context.Context, call *kernel.Call, email, code, plain string) (account.Grant, error) {
	if err := s.k.Limits.Admit(ctx, call, account.ActionRecover); err != nil {
		return account.Grant{}, err
	}
	if err := s.k.Passwords.CheckNew(plain); err != nil {
		return account.Grant{}, err
	}
	user, err := s.codes.ProveMailbox(ctx, call, mailcode.Slot{Purpose: account.ForRecovery, Email: email}, code, mailcode.Keep)
	if err != nil {
		return account.Grant{}, err
	}
	return s.resetPassword(ctx, call, user, plain, byCode)
}
