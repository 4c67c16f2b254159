package kernel

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/throttle"
	"github.com/portero/portero/internal/credential/totp"
)

const (
	// RecoveryCodeLength in base32 is 120 bits, too many to guess from a plain hash.
	RecoveryCodeLength = 24
	// TOTPPurpose, followed by the account's id, is what a secret is sealed for.
	TOTPPurpose = "totp:"
)

// StoredFactor is an account's TOTP, in a record keyed by the account's id.
// The record's alias names the key that sealed the secret.
type StoredFactor struct {
	Sealed string `json:"sealed"`
	// On is false between enrolling and confirming.
	On bool `json:"on,omitempty"`
	// EnrolledBy is the session that may confirm it, and EnrolledAt the account's credential version then.
	EnrolledBy string `json:"enrolledBy,omitempty"`
	EnrolledAt int64  `json:"enrolledAt,omitempty"`
	// UsedSteps are the recent time steps whose codes are spent.
	UsedSteps []int64 `json:"usedSteps,omitempty"`
	// Recovery holds the digests of the unused recovery codes.
	Recovery []string          `json:"recovery,omitempty"`
	Wrong    throttle.Failures `json:"wrong"`
}

// factorBackoff allows about 30 wrong codes a day. Only somebody who has passed the first factor can cause the wait.
var factorBackoff = throttle.Backoff{Free: 5, First: 30 * time.Second, Longest: time.Hour, Memory: 24 * time.Hour}

func (k *Kernel) hasFactor(ctx context.Context, user account.User) (bool, error) {
	factor, err := k.Factors.Get(ctx, string(user.ID))
	return factor.Value.On, err
}

func cleanFactorCode(typed string) string {
	return strings.ToUpper(strings.ReplaceAll(account.CleanCode(typed), "-", ""))
}

// IsRecoveryCode tells one from an authenticator's by its form.
func IsRecoveryCode(typed string) bool { return len(cleanFactorCode(typed)) == RecoveryCodeLength }

// ConsumeFactorCode checks a TOTP or a recovery code, uses it up and counts a wrong one, all in one conditional write.
// ready says whether the factor is in the state that the caller needs. One that is not on yet is for the caller to store.
func (k *Kernel) ConsumeFactorCode(ctx context.Context, table kv.Table[StoredFactor], user account.User, guess string, ready func(StoredFactor) error) (used kv.Item[StoredFactor], err error) {
	guess = cleanFactorCode(guess)
	err = table.Change(ctx, string(user.ID), func(stored *kv.Item[StoredFactor]) (kv.Verdict, error) {
		now, factor := k.Now(), &stored.Value
		if err := ready(*factor); err != nil {
			return kv.Leave, err
		}
		if !isCode(guess) && !IsRecoveryCode(guess) {
			return kv.Leave, account.ErrMalformedCode
		}
		if wait := factor.Wrong.Wait(now, factorBackoff); wait > 0 {
			return kv.Leave, account.ErrSlowed.After(wait)
		}
		step, err := k.matchingStep(user, *factor, guess, now)
		switch recovery := slices.Index(factor.Recovery, account.Digest(guess)); {
		case recovery >= 0: // even if the secret can no longer be opened
			factor.Recovery = slices.Delete(factor.Recovery, recovery, recovery+1)
		case err != nil:
			return kv.Leave, err
		case step == 0:
			factor.Wrong.Add(now, factorBackoff)
			return kv.Save, account.ErrWrongCode
		case slices.Contains(factor.UsedSteps, step):
			return kv.Leave, account.ErrWrongCode
		default:
			factor.UsedSteps = totp.MarkUsed(factor.UsedSteps, step)
		}
		factor.Wrong = throttle.Failures{}
		used = *stored
		if !factor.On {
			return kv.Leave, nil
		}
		return kv.Save, nil
	})
	return used, err
}

// matchingStep returns the time step whose code is guess, or 0.
func (k *Kernel) matchingStep(user account.User, factor StoredFactor, guess string, now time.Time) (int64, error) {
	secret, err := k.Keys.Open(TOTPPurpose+string(user.ID), factor.Sealed)
	if err != nil {
		return 0, err
	}
	return totp.MatchingStep(string(secret), guess, now), nil
}

// ChallengeTicket carries a login from its first factor to its second.
var ChallengeTicket = TicketPurpose{"challenge", 5 * time.Minute, false}

// demandFactor stops a login to an account that has a second factor, whatever proved the first.
// An API that can finish such a login gets a challenge for CompleteLogin.
func (k *Kernel) demandFactor(ctx context.Context, call *Call, p Proof) error {
	switch {
	case p.SecondFactor || p.Method == MethodRenewal:
		return nil
	case !call.Flow.Session.Challenges && (p.Facts.HasFactor || k.Rules.NeedsFactor(p.Facts.Stored)):
		return account.ErrSecondFactor
	case !p.Facts.HasFactor:
		return nil
	}
	challenge, err := k.Tickets.Issue(ctx, ChallengeTicket, p.User, map[string]string{"method": p.Method, "by": p.By})
	if err != nil {
		return err
	}
	return account.ErrSecondFactor.With(func(e *account.Error) { e.Challenge = challenge })
}

// FactorChanged logs and mails a change to TOTP or a passkey.
func (c *Consequences) FactorChanged(user account.User, change string) {
	c.Event(account.EventFactorChanged, user, account.Details{"change": change})
	c.Warn(user, account.MailFactorChanged)
}

// ForgetFactor keeps sessions from meeting a later requirement with a factor that is gone.
func (k *Kernel) ForgetFactor(ctx context.Context, user account.User) error {
	sessions, err := k.Sessions.table.Find(ctx, kv.Query{Owners: []account.ID{user.ID}})
	for _, session := range sessions {
		if session.Value.SecondFactor {
			err = errors.Join(err, k.MarkFactor(ctx, user, session.Key, false))
		}
	}
	return err
}

// MarkFactor notes whether a session has passed a second factor.
func (k *Kernel) MarkFactor(ctx context.Context, user account.User, sessionID string, passed bool) error {
	return k.Sessions.table.Change(ctx, sessionID, func(session *kv.Item[storedSession]) (kv.Verdict, error) {
		if !isAlive(*session, user) {
			return kv.Leave, nil
		}
		session.Value.SecondFactor = passed
		return kv.Save, nil
	})
}

// statusLacksFactor is the status claim of a session that must yet pass a second factor. Other services take only ACTIVE.
const statusLacksFactor = "SECOND_FACTOR_REQUIRED"

func (k *Kernel) lacksFactor(user account.User, session storedSession) bool {
	return !session.SecondFactor && k.Rules.NeedsFactor(user)
}

func (k *Kernel) checkRequiredFactor(who *Actor, ability account.Ability) error {
	if ability.NeedsFactor() && k.lacksFactor(who.User, who.Session) {
		return account.ErrFactorRequired
	}
	return nil
}
