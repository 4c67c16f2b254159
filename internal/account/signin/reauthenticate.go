package signin

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
)

var ErrNoCodeByMail = &account.Error{Code: account.CodeEmailNotVerified, Message: "A code goes only to a verified email. Use another proof."}

// RequestReauthenticationCode mails the caller a code for Reauthenticate.
func (s *Service) RequestReauthenticationCode(ctx context.Context, call *kernel.Call) error {
	me, err := s.k.Authorize(ctx, call, account.SeeSelf)
	if err := cmp.Or(err, call.RefuseImpersonator(), call.RefuseScoped()); err != nil {
		return err
	}
	if !me.EmailVerified {
		return ErrNoCodeByMail
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionResend); err != nil {
		return err
	}
	_, err = s.codes.Send(ctx, call, mailcode.Order{
		Slot: mailcode.Slot{Purpose: account.ForReauthentication, Email: account.EmailKey(me.Email)}, User: me, Mail: account.MailReauthenticationCode,
		Lifetime: mailcode.ShortCodeLifetime, Cooldown: mailcode.ShortCodeCooldown, Event: account.EventCodeSent, Details: account.Details{"purpose": string(account.ForReauthentication)},
	})
	return err
}

// Reauthenticate replaces the caller's session by one that counts as fresh proof. Marking the old one would
// serve whoever has copied its token as well.
func (s *Service) Reauthenticate(ctx context.Context, call *kernel.Call, given account.Reauthentication) (account.Grant, error) {
	me, err := s.k.Authorize(ctx, call, account.SeeSelf)
	if err := cmp.Or(err, call.RefuseImpersonator(), call.RefuseScoped()); err != nil {
		return account.Grant{}, err
	}
	proofs := []bool{given.Password != nil, given.MailedCode != nil, given.Passkey != nil, given.Provider != nil}
	if len(slices.DeleteFunc(proofs, func(isGiven bool) bool { return !isGiven })) != 1 {
		return account.Grant{}, account.BadField("input", "must have exactly one proof: a password, a mailed code, a passkey, or a provider's code or ID token")
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionAttempt); err != nil {
		return account.Grant{}, err
	}
	method, err := s.checkOwnProof(ctx, call, me, given)
	if err != nil {
		if kernel.IsWrongGuess(err) {
			s.k.Limits.RecordRefusedLogin(ctx, call, me, account.MethodReauthentication)
		}
		return account.Grant{}, err
	}
	grant, err := s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodReauthentication, By: method, User: me})
	asked := account.AsError(err)
	if !errors.Is(err, account.ErrSecondFactor) || account.Trim(given.FactorCode) == "" {
		return grant, err
	}
	grant, err = s.CompleteLogin(ctx, call, asked.Challenge, given.FactorCode)
	if refused := account.AsError(err); refused != nil && refused.Code == account.CodeInvalidCode { // the first proof may be spent
		err = refused.With(func(e *account.Error) { e.Challenge = asked.Challenge })
	}
	return grant, err
}

func (s *Service) checkOwnProof(ctx context.Context, call *kernel.Call, me account.User, given account.Reauthentication) (method string, _ error) {
	switch {
	case given.Password != nil:
		return account.MethodPassword, s.k.Passwords.Confirm(ctx, call, me, *given.Password)
	case given.MailedCode != nil:
		if err := call.CheckCodeForm(*given.MailedCode); err != nil {
			return "", err
		}
		reader, err := s.codes.ProveMailbox(ctx, call, mailcode.Slot{Purpose: account.ForReauthentication, Email: cmp.Or(me.TypedEmail, me.Email)}, *given.MailedCode, mailcode.Discard)
		return account.MethodMailedCode, kernel.SameAccount(me, reader, err, account.ErrNoCode)
	}
	return s.k.CheckProof(ctx, call, me, given)
}
