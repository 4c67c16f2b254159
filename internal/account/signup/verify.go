package signup

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// readVerification starts a try at an email's verification code, and returns what that would confirm:
// held details, or else an account.
func (s *Service) readVerification(ctx context.Context, call *kernel.Call, email, code string) (mailcode.Guess, account.User, *account.Applicant, error) {
	try, user, err := s.codes.Read(ctx, mailcode.Slot{Purpose: account.ForVerification, Email: email}, code)
	if err == nil && user.ID != "" && !call.Flow.Verifies(user) {
		err = account.ErrAlreadyVerified
	}
	if err == nil {
		try.Live, err = s.codes.OrLegacyCode(ctx, try.Slot, user, try.Live, try.Text)
	}
	switch held := try.Live.Value.Held; {
	case err != nil:
	case held != nil && (user.ID == "" || user.AwaitsFirstCode()):
		return try, user, held, nil
	case user.ID == "":
		err = account.ErrUnknownEmail
	}
	return try, user, nil, err
}

// ResendVerification mails a code for a sign-up or an account that needs one.
func (s *Service) ResendVerification(ctx context.Context, call *kernel.Call, email string) error {
	if err := s.k.Limits.AdmitMailing(ctx, call, kernel.GuardedResend); err != nil {
		return err
	}
	defer s.k.Limits.TakeMailTime(call, time.Now())
	order := mailcode.VerificationOrder(call, account.EmailKey(email), account.MailVerificationAgain)
	try, user, held, err := s.readVerification(ctx, call, email, "")
	isHidden := s.hides(user)
	if isHidden {
		err = cmp.Or(s.resendDecoy(ctx, call, user), err)
	}
	if err != nil {
		return err
	}
	order.User, order.Held, order.Live, order.Event = user, held, &try.Live, account.EventCodeSent
	if held != nil {
		held.ApplyTo(&order.User)
		order.WithLink = held.PasswordHash == ""
	} else if call.Flow.Mail.VerifyURL != "" {
		return s.sendVerificationLink(ctx, call, order)
	} else if order.WithLink, err = s.ways.IsByMailAlone(ctx, user); err != nil {
		return err
	}
	_, err = s.codes.Send(ctx, call, order)
	if isHidden && (errors.Is(err, account.ErrCooldown) || errors.Is(err, account.ErrMailCapped)) {
		return nil
	}
	return err
}

// VerifyEmail confirms an email by its code and starts a session.
// attempts are the sign-ups that the caller made, so that they never activate a stranger's password.
func (s *Service) VerifyEmail(ctx context.Context, call *kernel.Call, email, code string, attempts []string) (account.Grant, error) {
	return kernel.Guess(ctx, s.k.Limits, call, account.ActionVerify, func(overLimit error) (account.Grant, error) {
		if err := cmp.Or(overLimit, call.CheckCodeForm(code)); err != nil {
			return account.Grant{}, err
		}
		return s.verifyEmail(ctx, call, email, code, attempts)
	})
}

func (s *Service) verifyEmail(ctx context.Context, call *kernel.Call, typed, code string, attempts []string) (account.Grant, error) {
	try, user, held, err := s.readVerification(ctx, call, typed, code)
	if s.hides(user) {
		if counted := s.tryDecoy(ctx, call, user); err != nil {
			err = cmp.Or(counted, err)
		}
	}
	if err != nil {
		return account.Grant{}, err
	}
	email := try.Email
	author, err := s.authorshipOf(ctx, attempts, email, user, held)
	if err != nil {
		return account.Grant{}, err
	}
	if author == notCallers && !s.k.Rules.HidesAccounts { // else it needs the right code, which a decoy does not have
		return account.Grant{}, account.ErrReplaced
	}
	entitled, err := s.mayVerify(ctx, call, user)
	if err != nil {
		return account.Grant{}, err
	}
	try.Applies = func(live kv.Item[mailcode.Stored]) bool {
		if held != nil {
			return live.Value.Held != nil && *live.Value.Held == *held
		}
		return live.Value.Held == nil && live.Owner == user.ID && (!live.Value.Unverified || !user.EmailVerified)
	}
	// The write that verifies the account ends the code, so that a failure before it leaves the code usable.
	// An account that awaits approval has nothing left to change: for it, the code is only a way to sign in.
	onlySignsIn := user.Status == account.Pending && user.EmailVerified && (user.Role != call.Flow.Compat.CodeActivates || s.k.Rules.NeedsApproval(user.Role))
	try.IfRight = mailcode.Keep
	if onlySignsIn {
		try.IfRight = func(then *kernel.Consequences) kv.Verdict {
			then.Event(account.EventEmailVerified, user, nil)
			return kv.Discard
		}
	}
	sent, err := s.codes.Try(ctx, call, try)
	if err != nil {
		return account.Grant{}, err
	}
	if author == notCallers {
		return account.Grant{}, account.ErrReplaced
	}
	if !entitled {
		return account.Grant{}, account.ErrVerifySignedIn
	}
	if onlySignsIn {
		return s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodVerification, User: user})
	}

	var arrival newcomer.Arrival
	var facts kernel.LoginFacts
	user.Email = cmp.Or(user.Email, email)
	err = together.Run(ctx,
		together.Into(&arrival, func(ctx context.Context) (newcomer.Arrival, error) { return s.newcomers.ReadArrival(ctx, user) }),
		together.Into(&facts, func(ctx context.Context) (kernel.LoginFacts, error) {
			return s.k.Sessions.ReadLoginFacts(ctx, call, user)
		}),
	)
	if err != nil {
		return account.Grant{}, err
	}
	verified, err := s.confirm(ctx, call, try.Slot, user, sent, author, arrival)
	if err != nil {
		return account.Grant{}, err
	}
	facts.Stored = verified
	return s.afterVerification(ctx, call, kernel.Proof{Method: account.MethodVerification, User: verified, Facts: &facts})
}

// confirm verifies an account, or makes it from held details, unless something has changed since they were seen.
// Of several callers with the right code, that lets one succeed.
func (s *Service) confirm(
	ctx context.Context, call *kernel.Call, at mailcode.Slot, seen account.User, code mailcode.Stored, author authorship, arrival newcomer.Arrival,
) (user account.User, err error) {
	held := code.Held
	void, err := s.voidPassword(ctx, call.Flow, author)
	if err != nil {
		return account.User{}, err
	}
	if seen.ID == "" {
		if err := s.k.Rules.SignUp.Admit(at.Email); err != nil { // the details may be older than the rule, or an old backend's
			return account.User{}, err
		}
		user = s.newcomers.NewVerified(at.Email, *held)
		user.ID = code.HeldID
		if author == contested {
			s.dropContested(&user, void)
		}
		user, err = s.newcomers.CreateProved(ctx, call, user, account.MethodPassword, arrival, func(then *kernel.Consequences) {
			then.Write(s.codes.Table.Deleting(at.Key(), 0))
			if author == contested {
				then.Notify(user, account.MailChoosePassword, "")
			}
		})
		if errors.Is(err, account.ErrEmailTaken) {
			err = account.ErrAlreadyVerified
		}
		return user, err
	}
	arrival.IsHeld = arrival.IsHeld && seen.Role != call.Flow.Compat.CodeActivates
	user, err = s.newcomers.ChangeProved(ctx, call, seen.ID, arrival, func(user *account.User, then *kernel.Consequences, markVerified func()) error {
		switch {
		case !call.Flow.Verifies(*user) || user.Email != seen.Email || held != nil && !user.AwaitsFirstCode():
			return account.ErrAlreadyVerified
		case user.EmailVerified != seen.EmailVerified || user.EmailVerified && user.Role != seen.Role:
			return account.ErrNoCode
		case user.CredentialVersion != seen.CredentialVersion:
			return account.ErrReplaced
		case held != nil:
			s.replaceDetails(user, *held, then)
			user.EndSessions(s.k.Now(), "")
		case user.AwaitsFirstCode() && user.PasswordHash == "" && author != callersOwn: // a stranger's provider may have made it
			s.ways.DropIdentities(then, user)
			user.EndSessions(s.k.Now(), "")
		}
		if author == contested {
			s.dropContested(user, void)
			then.Notify(*user, account.MailChoosePassword, "")
		}
		markVerified()
		then.Write(s.codes.Table.Deleting(at.Key(), 0))
		announceVerified(then, *user)
		return nil
	})
	if errors.Is(err, account.ErrUserNotFound) {
		err = account.ErrUnknownEmail
	}
	return user, err
}

// mayVerify asks more than the code for an account that is in use. Otherwise six digits would open it, and the
// owner of a mailbox could verify an account that a stranger made with it, whose password would stay.
func (s *Service) mayVerify(ctx context.Context, call *kernel.Call, user account.User) (bool, error) {
	if user.ID == "" || user.Status == account.Pending && !user.IsInUseUnproved() {
		return true, nil
	}
	if call.Flow.Allows(account.VerifyWithoutLogin) && call.Flow.Session.NotAtVerification || s.isSignedInAs(ctx, call, user) {
		return true, nil
	}
	corrected, err := s.k.Tickets.Table.Get(ctx, newcomer.CorrectedTicket.LatestKey(user))
	return corrected.Exists && corrected.Value.Fits(user), err
}
