package self

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/kv"
)

// RequestEmailChange mails a code to a new email. The account keeps its old one until ConfirmEmailChange.
func (s *Service) RequestEmailChange(ctx context.Context, call *kernel.Call, newEmail, plain string) error {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	if err := cmp.Or(err, call.RefuseImpersonator()); err != nil {
		return err
	}
	var f form.Form
	if newEmail = f.Email("newEmail", newEmail); newEmail == account.EmailKey(me.Email) {
		f.Refuse("newEmail", "is the account's address already")
	}
	if err := f.Err(); err != nil {
		return err
	}
	if err := cmp.Or(s.mayMove(ctx, me, newEmail), s.k.CheckMailable(ctx, "newEmail", newEmail)); err != nil {
		return err
	}
	if _, err := s.k.RequireProof(ctx, call, account.Manage, plain); err != nil {
		return err
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionResend); err != nil {
		return err
	}
	order := mailcode.Order{
		Slot: mailcode.Slot{Purpose: account.ForEmailChange, Email: me.Email}, To: newEmail, User: me, Mail: account.MailEmailChangeCode, Lifetime: mailcode.ShortCodeLifetime,
		Event: account.EventCodeSent, Details: account.Details{"purpose": string(account.ForEmailChange)},
	}
	switch holder, err := s.k.FindByEmail(ctx, newEmail); {
	case err != nil:
		return err
	case holder.ID == "" || holder.AwaitsFirstCode():
	case s.k.Rules.HidesAccounts:
		order.Holder = &holder
	default:
		return account.ErrEmailTaken
	}
	_, err = s.codes.Send(ctx, call, order)
	return err
}

// ConfirmEmailChange moves the caller's account to the email that got the code, and tells the old one.
func (s *Service) ConfirmEmailChange(ctx context.Context, call *kernel.Call, code string) (account.User, error) {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	if err := cmp.Or(err, call.RefuseImpersonator()); err != nil {
		return account.User{}, err
	}
	sent, err := kernel.Guess(ctx, s.k.Limits, call, account.ActionVerify, func(overLimit error) (mailcode.Stored, error) {
		if err := cmp.Or(overLimit, call.CheckCodeForm(code)); err != nil {
			return mailcode.Stored{}, err
		}
		return s.tryEmailChangeCode(ctx, call, me, code)
	})
	if err != nil {
		return account.User{}, err
	}
	if err := s.mayMove(ctx, me, sent.To); err != nil {
		return account.User{}, err
	}
	if err := s.newcomers.EraseAbandoned(ctx, call, me.ID, sent.To, "email change"); err != nil {
		return account.User{}, err
	}
	user, err := s.k.ChangeSelf(ctx, call, account.Manage, func(user *account.User, then *kernel.Consequences) error {
		if user.Email != me.Email {
			return account.ErrNoCode
		}
		user.Email, user.EmailVerified = sent.To, true
		then.Write(s.codes.Table.Deleting(mailcode.Slot{Purpose: account.ForEmailChange, Email: me.Email}.Key(), 0))
		then.Event(account.EventUpdated, *user, account.Details{"email": user.Email})
		then.EmailChanged(me)
		return nil
	})
	if err == nil {
		s.k.Passwords.TrustIP(ctx, call, user, false)
	}
	return user, err
}

// tryEmailChangeCode counts a wrong code against the new email as well, since a guesser can have many accounts.
// A right one stays until the change that it allows is stored.
func (s *Service) tryEmailChangeCode(ctx context.Context, call *kernel.Call, me account.User, code string) (mailcode.Stored, error) {
	try, _, err := s.codes.Read(ctx, mailcode.Slot{Purpose: account.ForEmailChange, Email: me.Email}, code)
	if err != nil {
		return mailcode.Stored{}, err
	}
	to := try.Live.Value.To
	try.OverLimit, try.IfRight = cmp.Or(try.OverLimit, s.k.Limits.Peek(ctx, s.k.Limits.WrongCodes, to)), mailcode.Keep
	try.Applies = func(live kv.Item[mailcode.Stored]) bool { return mailcode.SentTo(me)(live) && live.Value.To == to }
	sent, err := s.codes.Try(ctx, call, try)
	if errors.Is(err, account.ErrWrongCode) {
		_, refusal := s.k.Limits.Take(ctx, s.k.Limits.WrongCodes, to)
		err = cmp.Or(refusal, err)
	}
	return sent, err
}

// mayMove keeps an account from leaving a domain that needs single sign-on, and from taking an address that only its provider gives.
func (s *Service) mayMove(ctx context.Context, me account.User, to string) error {
	moved := me
	moved.Email = to
	return cmp.Or(s.k.Rules.SignUp.AdmitDomain(to), s.k.RefuseUnlessSSO(ctx, me, ""), s.k.RefuseUnlessSSO(ctx, moved, ""))
}
