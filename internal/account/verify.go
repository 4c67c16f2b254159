package account

import (
	"context"
	"errors"
)

func verificationOrder(call *Call, email string, mail MailKind) codeOrder {
	flow := call.Flow
	return codeOrder{
		slot: slot{ForVerification, email}, mail: mail,
		lifetime: flow.CodeLifetime, cooldown: flow.CodeCooldown, wait: flow.WaitForMail,
	}
}

// unconfirmed returns what a verification code for an address would confirm: held details, or else a pending account.
func (s *Service) unconfirmed(ctx context.Context, email string) (User, *applicant, error) {
	user, err := s.findByEmail(ctx, email)
	if err != nil {
		return User{}, nil, err
	}
	if user.ID != "" && user.Status != Pending {
		return User{}, nil, ErrAlreadyVerified
	}
	live, err := s.liveCode(ctx, slot{ForVerification, email}, user)
	switch {
	case err != nil:
		return User{}, nil, err
	case live.value.Held != nil && (user.ID == "" || user.AwaitsFirstCode()):
		return user, live.value.Held, nil
	case user.ID == "":
		return User{}, nil, ErrUnknownEmail
	}
	return user, nil, nil
}

// ResendVerification mails a new code for a sign-up or a pending account.
func (s *Service) ResendVerification(ctx context.Context, call *Call, email string) error {
	if err := s.admit(ctx, call, ActionResend); err != nil {
		return err
	}
	order := verificationOrder(call, cleanEmail(email), MailVerificationAgain)
	var err error
	if order.user, order.held, err = s.unconfirmed(ctx, order.email); err != nil {
		return err
	}
	if order.held != nil {
		order.held.applyTo(&order.user)
	}
	if _, err = s.sendCode(ctx, call, order); err == nil && order.user.ID != "" {
		s.record(ctx, call, EventCodeSent, order.user, nil)
	}
	return err
}

// VerifyEmail confirms an address by its code and starts a session.
// attempts are the sign-ups that the caller made, so that they never activate a stranger's password.
func (s *Service) VerifyEmail(ctx context.Context, call *Call, email, code string, attempts []string) (Grant, error) {
	if err := s.admit(ctx, call, ActionVerify); err != nil {
		return Grant{}, err
	}
	email = cleanEmail(email)
	user, held, err := s.unconfirmed(ctx, email)
	if err != nil {
		return Grant{}, err
	}
	if err := s.refuseIfReplaced(ctx, attempts, email, user, held); err != nil {
		return Grant{}, err
	}
	_, err = s.tryCode(ctx, slot{ForVerification, email}, code, discard, func(live item[storedCode]) bool {
		if held != nil {
			return live.value.Held != nil && *live.value.Held == *held
		}
		return live.value.Held == nil && live.Owner == user.ID
	})
	if err != nil {
		return Grant{}, err
	}
	if user.ID == "" {
		user, err = s.createVerified(ctx, call, email, *held, MethodPassword, nil)
	} else {
		user, err = s.confirm(ctx, call, user, held)
	}
	if err != nil {
		return Grant{}, err
	}
	return s.startSession(ctx, call, proof{method: MethodVerification, user: user})
}

// createVerified makes the account of somebody who has proved their address.
func (s *Service) createVerified(ctx context.Context, call *Call, email string, details applicant, method string, finish func(*User)) (User, error) {
	user := s.newUser(email, details, s.rules.firstStatus(details.Role))
	user.EmailVerified = true
	if finish != nil {
		finish(&user)
	}
	var err error
	if user.Number, err = s.numberIfNeeded(ctx, call.Flow.NeedsNumber && method != MethodCommand); err != nil {
		return User{}, err
	}
	if err := s.store.Users.Create(ctx, user); err != nil {
		return User{}, err
	}
	s.record(ctx, call, EventRegistered, user, Details{"method": method})
	if call.Flow.Welcome {
		s.notify(ctx, s.mailTo(call, user, MailWelcome))
	}
	return user, nil
}

// confirm verifies a pending account, unless it has changed since it was seen.
func (s *Service) confirm(ctx context.Context, call *Call, seen User, held *applicant) (User, error) {
	user, err := s.changeUser(ctx, seen.ID, func(user *User) error {
		switch {
		case user.Status != Pending || user.Email != seen.Email || held != nil && !user.AwaitsFirstCode():
			return ErrAlreadyVerified
		case user.CredentialVersion != seen.CredentialVersion:
			return ErrReplaced
		case held != nil:
			held.applyTo(user)
			user.endSessions(s.now(), "")
		}
		user.EmailVerified = true
		user.setStatus(s.rules.firstStatus(user.Role))
		return nil
	})
	if errors.Is(err, ErrUserNotFound) {
		return User{}, ErrUnknownEmail
	}
	if err == nil {
		s.record(ctx, call, EventEmailVerified, user, nil)
	}
	return user, err
}
