package account

import (
	"cmp"
	"context"
	"crypto/rand"
	"math/big"
	"strconv"
	"time"
)

const (
	codeTries = 5
	// codeLingers keeps an expired code's record, to tell "expired" from "none" and to allow a resend.
	codeLingers = 24 * time.Hour
)

// CodePurpose binds a code to one use.
type CodePurpose string

// The purposes of a code.
const (
	ForVerification CodePurpose = "verification"
	ForRecovery     CodePurpose = "recovery"
	forLogin        CodePurpose = "login"
	forEmailChange  CodePurpose = "email change"
)

// slot is the place of the one live code that an address has for a purpose.
type slot struct {
	purpose CodePurpose
	email   string
}

func (s slot) key() string { return string(s.purpose) + ":" + digest(s.email) }

type storedCode struct {
	Tag string `json:"tag"`
	// InheritedHash takes the place of Tag in a code that an old backend sent.
	InheritedHash string `json:"inherited,omitempty"`
	SentAt        millis `json:"sentAt"`
	ExpiresAt     millis `json:"expiresAt"`
	Wrong         int    `json:"wrong,omitempty"`
	// CredentialVersion is the account's when the code was sent.
	CredentialVersion int64 `json:"version,omitempty"`
	// To is the address that got the code, if that is not the slot's.
	To string `json:"to,omitempty"`
	// Held is the account to be, in the HeldUntilCode style.
	Held *applicant `json:"held,omitempty"`
}

// codeOrder says how to send a code.
type codeOrder struct {
	slot
	// user is who to greet, and who owns the code unless held is set.
	user User
	held *applicant
	// to, unless empty, gets the mail in place of the slot's address.
	to                 string
	mail               MailKind
	lifetime, cooldown time.Duration
	wait               bool
	// prepare, if any, runs once the code is sure to be allowed, and may fill in user.
	prepare func(*codeOrder) error
}

func newCode() string {
	n, err := rand.Int(rand.Reader, big.NewInt(900_000))
	if err != nil {
		panic(err) // crypto/rand is documented never to fail
	}
	return strconv.FormatInt(100_000+n.Int64(), 10)
}

// liveCode reads a slot, after moving into it any code that an old backend left. user is zero if there is no account.
func (s *Service) liveCode(ctx context.Context, at slot, user User) (item[storedCode], error) {
	if err := s.inherit(ctx, at, user); err != nil {
		return item[storedCode]{}, err
	}
	return s.codes.get(ctx, at.key())
}

func (s *Service) coolingDown(live item[storedCode], cooldown time.Duration) error {
	if wait := live.value.SentAt.time().Add(cooldown).Sub(s.now()); live.exists && cooldown > 0 && wait > 0 {
		return ErrCooldown.after(wait)
	}
	return nil
}

// sendCode replaces a slot's code and mails the new one. A refusal or a failure leaves the live one alone.
func (s *Service) sendCode(ctx context.Context, call *Call, order codeOrder) (expires time.Time, err error) {
	live, err := s.liveCode(ctx, order.slot, order.user)
	if err != nil {
		return expires, err
	}
	if err := s.coolingDown(live, order.cooldown); err != nil {
		return expires, err
	}
	recipient := cmp.Or(order.to, order.email)
	if err := s.spend(ctx, mailedCodes, recipient); err != nil {
		return expires, err
	}
	defer func() {
		if err != nil {
			s.refund(ctx, mailedCodes, recipient)
		}
	}()
	if order.prepare != nil {
		if err := order.prepare(&order); err != nil {
			return expires, err
		}
	}

	code, now := newCode(), s.now()
	expires = now.Add(order.lifetime)
	fresh := storedCode{
		Tag: s.keys.Tag(order.key(), code), SentAt: toMillis(now), ExpiresAt: toMillis(expires),
		CredentialVersion: order.user.CredentialVersion, Held: order.held, To: order.to,
	}
	err = s.codes.change(ctx, order.key(), func(current *item[storedCode]) (verdict, error) {
		if err := s.coolingDown(*current, order.cooldown); err != nil {
			return leave, err
		}
		live = *current
		current.value, current.Owner, current.ExpiresAt = fresh, order.user.ID, expires.Add(codeLingers)
		return save, nil
	})
	if err != nil {
		return expires, err
	}

	mail := s.mailTo(call, order.user, order.mail)
	mail.To, mail.Code, mail.ValidFor = recipient, code, order.lifetime
	if !order.wait {
		err = s.mailer.Queue(ctx, mail)
	} else if err = s.mailer.Send(ctx, mail); err != nil {
		err = ErrMailFailed.because(err)
	}
	if err != nil {
		s.afterwards(ctx, "taking back an unsent code", s.restoreCode(ctx, fresh, live))
	}
	return expires, err
}

func (s *Service) restoreCode(ctx context.Context, unsent storedCode, earlier item[storedCode]) error {
	return s.codes.change(ctx, earlier.Key, func(current *item[storedCode]) (verdict, error) {
		switch {
		case current.value.Tag != unsent.Tag:
			return leave, nil
		case !earlier.exists:
			return discard, nil
		}
		current.value, current.Owner, current.ExpiresAt = earlier.value, earlier.Owner, earlier.ExpiresAt
		return save, nil
	})
}
