package signin

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
)

// ErrLoginCodesOff is the answer unless Rules.LoginByCode is set.
var ErrLoginCodesOff = &account.Error{Code: account.CodeForbidden, Message: "Login by mailed code is not enabled on this server."}

// RequestLoginCode mails a code to log in with, and answers alike when it does not. An email that was never
// verified gets none: its owner would walk into an account whose password may be a stranger's.
func (s *Service) RequestLoginCode(ctx context.Context, call *kernel.Call, email string) error {
	if !s.k.Rules.LoginByCode {
		return ErrLoginCodesOff
	}
	if err := s.k.Limits.AdmitMailing(ctx, call, kernel.GuardedLoginCode); err != nil {
		return err
	}
	defer s.k.Limits.TakeMailTime(call, time.Now())
	return s.k.MailUnlessSSO(ctx, email, func() error { return s.mailLoginCode(ctx, call, email) })
}

func (s *Service) mailLoginCode(ctx context.Context, call *kernel.Call, email string) error {
	user, err := s.k.FindByTypedEmail(ctx, account.EmailKey(email), email)
	if err == nil && user.ID == "" {
		return s.newcomers.RepeatInvitation(ctx, call, email)
	}
	if err != nil {
		return err
	}
	order := mailcode.Order{
		Slot: mailcode.Slot{Purpose: account.ForLogin, Email: account.EmailKey(email)}, Mail: account.MailLoginCode,
		Lifetime: mailcode.ShortCodeLifetime, Cooldown: mailcode.ShortCodeCooldown, Details: account.Details{"purpose": string(account.ForLogin)},
	}
	switch isUnfinished, err := s.ways.IsByMailAlone(ctx, user); {
	case err != nil:
		return err
	case isUnfinished: // it has no password that would lead to its verification
		order = mailcode.VerificationOrder(call, order.Email, account.MailVerificationAgain)
	case !user.EmailVerified || s.k.Rules.Permit(user, account.SeeSelf) != nil:
		return nil //nolint:nilerr // it answers alike
	}
	order.User, order.Event, order.WithLink = user, account.EventCodeSent, true
	_, err = s.codes.Send(ctx, call, order)
	if errors.Is(err, account.ErrCooldown) || errors.Is(err, account.ErrMailCapped) {
		return nil
	}
	return err
}

// LoginWithCode starts a session by that code.
func (s *Service) LoginWithCode(ctx context.Context, call *kernel.Call, email, code string) (account.Grant, error) {
	if !s.k.Rules.LoginByCode {
		return account.Grant{}, ErrLoginCodesOff
	}
	return kernel.Guess(ctx, s.k.Limits, call, account.ActionLogin, func(overLimit error) (account.Grant, error) {
		if err := cmp.Or(overLimit, call.CheckCodeForm(code)); err != nil {
			return account.Grant{}, err
		}
		user, err := s.codes.ProveMailbox(ctx, call, mailcode.Slot{Purpose: account.ForLogin, Email: email}, code, mailcode.Discard)
		if errors.Is(err, account.ErrWrongCode) {
			s.k.Limits.RecordRefusedLogin(ctx, call, user, account.MethodMailedCode)
		}
		if err != nil {
			return account.Grant{}, err
		}
		return s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodMailedCode, User: user})
	})
}

// ReadLink returns the code that a mailed link stands for, for LoginWithCode or VerifyEmail. It uses nothing up.
func (s *Service) ReadLink(ctx context.Context, token string) (account.MailedCode, error) {
	return s.codes.ReadLink(ctx, token)
}
