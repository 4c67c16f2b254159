package recovery

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/newcomer"
)

// RequestResetLink mails a reset link, which replaces any earlier one.
// It answers alike for an unknown email, a deleted account and one that has had its share of links.
func (s *Service) RequestResetLink(ctx context.Context, call *kernel.Call, email string) error {
	if err := s.k.Limits.AdmitMailing(ctx, call, kernel.GuardedRecovery); err != nil {
		return err
	}
	defer s.k.Limits.TakeMailTime(call, time.Now())
	return s.k.MailUnlessSSO(ctx, email, func() error { return s.mailResetLink(ctx, call, email) })
}

func (s *Service) mailResetLink(ctx context.Context, call *kernel.Call, email string) error {
	user, err := s.k.FindAsBackendWould(ctx, email)
	if err == nil && user.ID == "" {
		err = s.newcomers.RepeatInvitation(ctx, call, email)
	}
	if isUnknown := user.ID == "" || user.Status == account.Deleted; err == nil && isUnknown && call.Flow.Allows(account.RevealUnknownAccount) {
		return account.ErrUnknownAccount
	} else if err != nil || isUnknown {
		return err
	}
	taken, err := s.k.Limits.Take(ctx, s.k.Limits.MailedLinks, user.Email)
	if errors.Is(err, account.ErrMailCapped) {
		return nil
	} else if err != nil {
		return err
	}
	write, mail := s.k.Tickets.PrepareLink(call, kernel.ResetTicket, user, account.MailResetLink, call.Flow.Mail.ResetURL)
	err = s.k.WriteRecord(ctx, call, write, func(then *kernel.Consequences) {
		then.Mail(mail)
		then.Event(account.EventResetRequested, user, nil)
	})
	if err != nil {
		s.k.Limits.GiveBack(ctx, taken)
	}
	return err
}

// CheckResetLink fails as ResetWithLink would for a dead token, and uses nothing up. It needs no limit: 256 bits cannot be guessed.
func (s *Service) CheckResetLink(ctx context.Context, token string) (email string, _ error) {
	_, user, err := s.k.Tickets.Read(ctx, kernel.ResetTicket, token)
	return user.Email, err
}

// ResetWithLink sets a new password by a reset link's token. Only success uses the token up.
// The Grant has no token unless the flow starts a session at a reset.
func (s *Service) ResetWithLink(ctx context.Context, call *kernel.Call, token, plain string) (account.Grant, error) {
	if err := s.k.Passwords.CheckNew(plain); err != nil {
		return account.Grant{}, err
	}
	// A link's 256 bits cannot be guessed, so other people's dead links need not keep it out.
	user, err := kernel.Guess(ctx, s.k.Limits, call, account.ActionRecover, func(error) (account.User, error) {
		_, user, err := s.k.Tickets.Read(ctx, kernel.ResetTicket, token)
		return user, err
	})
	if err != nil {
		return account.Grant{}, err
	}
	return s.resetPassword(ctx, call, user, plain, byLink)
}

// resetMethod is how a reset's mailbox was proved.
type resetMethod struct {
	spent error
	// confirmsSignUp also verifies a pending account. The contracts of recovery codes say that they change no state.
	confirmsSignUp bool
}

var (
	byLink = resetMethod{account.ErrDeadToken, true}
	byCode = resetMethod{account.ErrNoCode, false}
)

// resetPassword serves somebody who has proved to read the account's mail. The write that stores the hash
// also raises the credential version, and so spends the link or code: a race has one winner, and a
// failure leaves it usable.
func (s *Service) resetPassword(ctx context.Context, call *kernel.Call, seen account.User, plain string, method resetMethod) (account.Grant, error) {
	if err := cmp.Or(s.k.Rules.Grants.Permit(seen, account.Manage), s.k.RefuseUnlessSSO(ctx, seen, "")); err != nil {
		return account.Grant{}, err
	}
	hash, err := s.k.Passwords.HashNew(ctx, "newPassword", plain)
	if err != nil {
		return account.Grant{}, err
	}
	ways, waysErr := s.ways.ReadWaysIn(ctx, seen)
	arrival, arrivalErr := s.newcomers.ReadArrival(ctx, seen)
	if err := cmp.Or(waysErr, arrivalErr); err != nil {
		return account.Grant{}, err
	}
	user, err := s.newcomers.ChangeProved(ctx, call, seen.ID, arrival, func(user *account.User, then *kernel.Consequences, markVerified func()) error {
		if user.CredentialVersion != seen.CredentialVersion || user.Email != seen.Email {
			return method.spent
		}
		then.Mail(s.ways.TakeBack(then, user, hash, "reset", ways)) // outside the allowance of notices, which a thief can use up
		if !user.EmailVerified {
			then.EvictStranger(user)
			if method.confirmsSignUp || user.Status != account.Pending {
				markVerified()
				then.Event(account.EventEmailVerified, *user, nil)
			}
		}
		newcomer.VouchForPassword(then, *user)
		return nil
	})
	if errors.Is(err, account.ErrUserNotFound) {
		return account.Grant{}, method.spent
	} else if err != nil {
		return account.Grant{}, err
	}
	s.ways.EndLegacyRecovery(ctx, user)
	s.k.Passwords.TrustIP(ctx, call, user, true)
	if !call.Flow.Session.AtReset {
		return account.Grant{User: user}, nil
	}
	return s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodPassword, User: user})
}
