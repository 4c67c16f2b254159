package account

import (
	"context"
	"errors"
	"net/url"
)

// RequestResetLink mails a reset link, which replaces any earlier one.
// It answers alike for an unknown address, a deleted account and one that has had its share of links.
func (s *Service) RequestResetLink(ctx context.Context, call *Call, email string) error {
	if err := s.admit(ctx, call, ActionRecover); err != nil {
		return err
	}
	email = cleanEmail(email)
	user, err := s.findByEmail(ctx, email)
	if err != nil || user.ID == "" || user.Status == Deleted {
		return err
	}
	link, err := url.Parse(call.Flow.ResetURL)
	if err != nil {
		return err
	}
	if err := s.spend(ctx, mailedLinks, email); errors.Is(err, ErrMailCapped) {
		return nil
	} else if err != nil {
		return err
	}
	token, err := s.issueTicket(ctx, resetTicket, user, nil)
	if err != nil {
		return err
	}
	query := link.Query()
	query.Set("token", token)
	link.RawQuery = query.Encode()
	mail := s.mailTo(call, user, MailResetLink)
	mail.Link, mail.ValidFor = link.String(), resetTicket.lifetime
	if err = s.mailer.Queue(ctx, mail); err == nil {
		s.record(ctx, call, EventResetRequested, user, nil)
	}
	return err
}

// ResetWithLink sets a new password by a reset link's token. Only success uses the token up.
func (s *Service) ResetWithLink(ctx context.Context, call *Call, token, plain string) error {
	if err := s.admit(ctx, call, ActionRecover); err != nil {
		return err
	}
	if err := s.checkNewPassword(plain); err != nil {
		return err
	}
	_, user, err := s.readTicket(ctx, resetTicket, token)
	if err != nil {
		return err
	}
	return s.resetPassword(ctx, call, user, plain, ErrDeadToken)
}

// resetPassword serves somebody who has proved to read the account's mail. The write that stores the hash
// also raises the credential version, and so spends the link or code: a race has one winner, and a
// failure leaves it usable.
func (s *Service) resetPassword(ctx context.Context, call *Call, seen User, plain string, spent error) error {
	hash, err := s.hash(ctx, plain)
	if err != nil {
		return err
	}
	if err := s.evictStranger(ctx, seen); err != nil {
		return err
	}
	user, err := s.changeUser(ctx, seen.ID, func(user *User) error {
		if user.CredentialVersion != seen.CredentialVersion || user.Email != seen.Email {
			return spent
		}
		if !user.EmailVerified {
			user.GoogleID = "" // it was linked under another address, perhaps by a thief
		}
		user.PasswordHash = hash
		user.EmailVerified = user.EmailVerified || user.Status == Active // a pending account keeps its state
		user.endSessions(s.now(), "")
		return nil
	})
	if errors.Is(err, ErrUserNotFound) {
		return spent
	} else if err != nil {
		return err
	}
	s.afterwards(ctx, "removing passkeys", s.evictStranger(ctx, seen))
	if user.AwaitsFirstCode() {
		_, err := s.issueTicket(ctx, ownPasswordTicket, user, nil)
		s.afterwards(ctx, "noting who set a password", err)
	}
	s.passwordChanged(ctx, call, user, "reset")
	s.afterwards(ctx, "remembering an address", s.trustAddress(ctx, call, user, true))
	return nil
}
