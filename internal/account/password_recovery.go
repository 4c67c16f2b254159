package account

import (
	"context"
	"errors"
	"time"
)

const recoveryCodeLifetime = 15 * time.Minute

// RequestRecoveryCode mails a code to set a new password with. It works in every state and changes none.
func (s *Service) RequestRecoveryCode(ctx context.Context, call *Call, email string) error {
	if err := s.admit(ctx, call, ActionRecover); err != nil {
		return err
	}
	email = cleanEmail(email)
	user, err := s.findByEmail(ctx, email)
	switch {
	case err != nil:
		return err
	case user.ID == "":
		return ErrUnknownEmail
	case user.PasswordHash == "" && call.Flow.RecoveryNeedsPassword:
		return nil
	}
	_, err = s.sendCode(ctx, call, codeOrder{
		slot: slot{ForRecovery, email}, user: user, mail: MailRecoveryCode,
		lifetime: recoveryCodeLifetime, cooldown: call.Flow.RecoveryCooldown,
	})
	if errors.Is(err, ErrMailCapped) {
		return nil
	}
	if err == nil {
		s.record(ctx, call, EventResetRequested, user, nil)
	}
	return err
}

// CheckRecoveryCode says whether a code is right, and leaves it usable.
func (s *Service) CheckRecoveryCode(ctx context.Context, call *Call, email, code string) error {
	if err := s.admit(ctx, call, ActionRecover); err != nil {
		return err
	}
	_, err := s.proveRecovery(ctx, email, code)
	return err
}

// ResetWithCode sets a new password by a recovery code.
func (s *Service) ResetWithCode(ctx context.Context, call *Call, email, code, plain string) error {
	if err := s.admit(ctx, call, ActionRecover); err != nil {
		return err
	}
	if err := s.checkNewPassword(plain); err != nil {
		return err
	}
	user, err := s.proveRecovery(ctx, email, code)
	if err != nil {
		return err
	}
	return s.resetPassword(ctx, call, user, plain, ErrNoCode)
}

func (s *Service) proveRecovery(ctx context.Context, email, code string) (User, error) {
	email = cleanEmail(email)
	user, err := s.findByEmail(ctx, email)
	if err != nil {
		return User{}, err
	}
	if user.ID == "" {
		return User{}, ErrUnknownEmail
	}
	if err := s.inherit(ctx, slot{ForRecovery, email}, user); err != nil {
		return User{}, err
	}
	_, err = s.tryCode(ctx, slot{ForRecovery, email}, code, save, func(live item[storedCode]) bool {
		return live.Owner == user.ID && live.value.CredentialVersion == user.CredentialVersion
	})
	if errors.Is(err, ErrSlowed) {
		err = ErrNoCode // any other answer would tell that the address has an account
	}
	return user, err
}
