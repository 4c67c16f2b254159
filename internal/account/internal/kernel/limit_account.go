package kernel

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/throttle"
)

// allowance is a limit for each email or account.
type allowance struct {
	throttle.Limit
	refusal *account.Error
}

func (a allowance) key(subject string) string { return a.Name + ":" + account.Digest(subject) }

// Take takes one from an allowance, or refuses. GiveBack undoes it.
func (l *Limits) Take(ctx context.Context, a allowance, subject string) (throttle.Quota, error) {
	quota, err := l.limiter.Take(ctx, a.Limit, a.key(subject))
	return quota, refusalOf(quota, a.refusal, err)
}

// Peek refuses if an allowance is used up, and takes nothing from it.
func (l *Limits) Peek(ctx context.Context, a allowance, subject string) error {
	quota, err := l.limiter.Peek(ctx, a.Limit, a.key(subject))
	return refusalOf(quota, a.refusal, err)
}

// CountEdit bounds the changes that a session can make with no further proof, as each adds to the audit log.
// A new password or a deletion is not one of them: a thief must not be able to use those up.
func (l *Limits) CountEdit(ctx context.Context, me account.User) error {
	return l.countAsEdit(ctx, string(me.ID))
}

// CountHandOver bounds the sessions and grants that one login starts in apps, or in one OAuth client. It is apart from the edits, which a thief can use up.
func (l *Limits) CountHandOver(ctx context.Context, call *Call, client string) error {
	return l.countAsEdit(ctx, "hand-over:"+call.actor.SessionID+client)
}

func (l *Limits) countAsEdit(ctx context.Context, subject string) error {
	if !l.k.Rules.RateLimits {
		return nil
	}
	_, err := l.Take(ctx, l.edits, subject)
	return err
}

// routineEvents is how many refused logins, and how many refreshes, a process logs for one account.
// Both are cheap to cause from many IP addresses, and the log keeps them for long. Unknown accounts count as one.
var routineEvents = throttle.Rate{Max: 500, Window: time.Hour}

func (l *Limits) hasRoomInLog(what account.EventType, user account.User) bool {
	return !l.k.Rules.RateLimits || l.routineEvents.Take(string(what)+":"+string(user.ID), l.k.Now())
}

// RecordRefusedLogin logs a wrong credential, while there is room for that.
func (l *Limits) RecordRefusedLogin(ctx context.Context, call *Call, user account.User, method string) {
	l.RecordRefusal(ctx, call, user, account.Details{"method": method})
}

// RecordRefusedStanding logs a right credential, if err is the refusal of its account's state.
func (l *Limits) RecordRefusedStanding(ctx context.Context, call *Call, err error, method string) {
	if refusal := account.AsError(err); refusal != nil && refusal.User != nil {
		l.RecordRefusal(ctx, call, *refusal.User, account.Details{"method": method, "status": string(refusal.User.Status)})
	}
}

// RecordRefusal logs a refused login, whatever has refused it.
func (l *Limits) RecordRefusal(ctx context.Context, call *Call, user account.User, details account.Details) {
	if l.hasRoomInLog(account.EventLoginFailed, user) {
		l.k.LogEvent(ctx, call, account.EventLoginFailed, user, details)
		return
	}
	// One write either way, or the time would tell which accounts exist.
	total, _, err := l.k.store.Counters.Add(ctx, "unlogged refusals", 1, l.k.Now(), routineEvents.Window)
	l.k.LogFailure(ctx, "counting a refused login", err)
	if total%routineEvents.Max == 1 {
		l.k.Log.WarnContext(ctx, "there are too many refused logins for the audit log to have each", "left_out_this_hour", total)
	}
	l.k.publisher.Published([]account.LogEntry{{Event: account.Event{Type: account.EventLoginFailed, UserID: user.ID, Details: details}}}, nil) // for the metrics
}
