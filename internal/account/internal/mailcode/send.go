package mailcode

import (
	"cmp"
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// Order says how to send a code.
type Order struct {
	Slot
	// User is who to greet, and who owns the code unless held is set.
	User account.User
	Held *account.Applicant
	// To, unless empty, gets the mail in place of the slot's email.
	To                 string
	Mail               account.MailKind
	Lifetime, Cooldown time.Duration
	// Holder, unless nil, has the email already. It is told so, and nobody is sent the code.
	Holder *account.User
	// WithLink is for a code that is all that signs in. One click must not confirm what a stranger has chosen, such as a password.
	WithLink bool
	// wait sends the mail at once, and fails with it.
	wait bool
	// Event, unless empty, is logged for an account that exists.
	Event   account.EventType
	Details account.Details
	// Live is the slot, if it has been read.
	Live *kv.Item[Stored]
}

func (s *Service) coolingDown(live kv.Item[Stored], cooldown time.Duration) error {
	if wait := live.Value.SentAt.Time().Add(cooldown).Sub(s.k.Now()); live.Exists && cooldown > 0 && wait > 0 {
		return account.ErrCooldown.After(wait)
	}
	return nil
}

// Allow runs store if a code may be sent. A refusal or a failure leaves the live one alone, and costs no allowance.
func (s *Service) Allow(ctx context.Context, order Order, store func(live kv.Item[Stored]) error) error {
	if order.Live == nil {
		live, err := s.Live(ctx, order.Slot, order.User)
		if err != nil {
			return err
		}
		order.Live = &live
	}
	if err := s.coolingDown(*order.Live, order.Cooldown); err != nil {
		return err
	}
	reader := cmp.Or(order.To, order.Email)
	if order.Holder != nil {
		reader = DecoySlot(*order.Holder).Email
	}
	taken, err := s.k.Limits.Take(ctx, s.k.Limits.MailedCodes, reader)
	if err != nil {
		return err
	}
	if err = store(*order.Live); err != nil {
		s.k.Limits.GiveBack(ctx, taken)
	}
	return err
}

// Send replaces or repeats a slot's code, and mails it.
func (s *Service) Send(ctx context.Context, call *kernel.Call, order Order) (expires time.Time, err error) {
	isLogged := order.Event != "" && order.User.ID != ""
	err = s.Allow(ctx, order, func(live kv.Item[Stored]) error {
		var mail account.Mail
		var sent Stored
		err := kernel.ChangeItem(ctx, s.k, call, s.Table, live, func(current *kv.Item[Stored], then *kernel.Consequences) (kv.Verdict, error) {
			if err := s.coolingDown(*current, order.Cooldown); err != nil {
				return kv.Leave, err
			}
			live = *current
			*current, mail = s.nextCode(call, order, live)
			sent, expires = current.Value, current.Value.ExpiresAt.Time()
			if !order.wait {
				then.Mail(mail)
				if isLogged {
					then.Event(order.Event, order.User, order.Details)
				}
			}
			return kv.Save, nil
		})
		if err != nil || !order.wait {
			return err
		}
		if err := s.k.Mailer.Send(ctx, mail); err != nil {
			s.k.LogFailure(ctx, "taking back an unsent code", s.restoreCode(ctx, sent, live))
			return account.ErrMailFailed.Because(err)
		}
		if isLogged {
			s.k.LogEvent(ctx, call, order.Event, order.User, order.Details)
		}
		return nil
	})
	return expires, err
}

// Queue makes a code and its mail follow from a change to its account, and returns when it expires.
func (s *Service) Queue(then *kernel.Consequences, order Order, live kv.Item[Stored]) time.Time {
	next, mail := s.nextCode(then.Call, order, live)
	if next.Value.Tag == live.Value.Tag { // the same code, whose wrong tries since the read must stand
		then.Write(s.Table.Saving(next))
	} else {
		then.Write(s.Table.Replacing(next))
	}
	then.Mail(mail)
	return next.Value.ExpiresAt.Time()
}

// nextCode returns a slot as it is to be, and the mail of its code. A repeated code keeps its wrong tries.
// Two live codes would serve as well, but each guess would then have two chances.
func (s *Service) nextCode(call *kernel.Call, order Order, live kv.Item[Stored]) (kv.Item[Stored], account.Mail) {
	now, earlier := s.k.Now(), live.Value
	next := Stored{
		SentAt: kv.ToMillis(now), ExpiresAt: kv.ToMillis(now.Add(order.Lifetime)), RepeatUntil: kv.ToMillis(now.Add(codeRepeats)),
		CredentialVersion: order.User.CredentialVersion, Unverified: !order.User.EmailVerified, Held: order.Held, To: order.To,
	}
	code := newCode(call.Flow)
	samePurpose := SentTo(order.User)(live) && earlier.To == next.To && earlier.Unverified == next.Unverified &&
		earlier.Held.GenerationIfAny() == next.Held.GenerationIfAny()
	// A code that opens a verified account is a login, and ASVS 6.6.2 ties that to one request.
	isLogin := order.User.EmailVerified && order.To == ""
	if !call.Flow.Compat.NewCodeOnResend && !isLogin && samePurpose && next.SentAt < min(earlier.ExpiresAt, earlier.RepeatUntil) {
		if plain, err := s.k.Keys.Open(order.Key(), earlier.Sealed); err == nil {
			code, next.Wrong, next.RepeatUntil = string(plain), earlier.Wrong, earlier.RepeatUntil
			if order.Mail == account.MailVerificationAgain {
				order.Mail = account.MailVerification // the other says that earlier codes have ended
			}
		}
	}
	next.Tag, next.Sealed = s.k.Keys.Tag(order.Key(), code), s.k.Keys.Seal(order.Key(), []byte(code))
	live.Value, live.Owner, live.ExpiresAt = next, order.User.ID, next.ExpiresAt.Time().Add(CodeLingers)

	if order.Holder != nil {
		live.ExpiresAt = live.ExpiresAt.Add(s.k.Rules.SignUp.Expiry) // as long as a sign-up would last
		if order.Holder.State().Blocks() {
			return live, s.k.MailTo(&kernel.Call{Flow: call.Flow}, *order.Holder, account.MailEmailBlocked)
		}
		mail := s.k.MailTo(&kernel.Call{Flow: call.Flow}, *order.Holder, account.MailEmailInUse)
		mail.Link = s.k.Rules.LoginURL
		return live, mail
	}
	mail := s.k.MailTo(call, order.User, order.Mail)
	mail.To, mail.Code, mail.Link, mail.ValidFor = cmp.Or(order.To, order.Email), code, s.linkFor(call, order, code), order.Lifetime
	return live, mail
}

func (s *Service) restoreCode(ctx context.Context, unsent Stored, earlier kv.Item[Stored]) error {
	return s.Table.Change(ctx, earlier.Key, func(current *kv.Item[Stored]) (kv.Verdict, error) {
		switch {
		case current.Value.Tag != unsent.Tag:
			return kv.Leave, nil
		case !earlier.Exists:
			return kv.Discard, nil
		}
		earlier.Value.Wrong = max(earlier.Value.Wrong, current.Value.Wrong) // it may be the same code
		current.Value, current.Owner, current.ExpiresAt = earlier.Value, earlier.Owner, earlier.ExpiresAt
		return kv.Save, nil
	})
}

func VerificationOrder(call *kernel.Call, email string, mail account.MailKind) Order {
	flow := call.Flow
	return Order{
		Slot: Slot{account.ForVerification, email}, Mail: mail,
		Lifetime: flow.SignUp.CodeLifetime, Cooldown: flow.SignUp.CodeCooldown, wait: flow.Compat.WaitForMail,
	}
}
