package kernel

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/throttle"
)

// Consequences gathers the Effects of one change while that is being decided. It never uses the store.
type Consequences struct {
	account.Effects
	k       *Kernel
	Call    *Call
	ActorID account.ID
	// Changed is the account whose own fields or sessions are written, with or without an event.
	Changed account.ID
	// warned has the allowances that were taken for notices.
	warned []throttle.Quota
	// known is what need has read.
	known map[string]any
	// missing, unless nil, gets what the change needs from the store before it is decided again.
	missing func(context.Context) error
	err     error
	leases  []heldLease
}

var errDecideAgain = errors.New("the change needs more from the store first")

// Need returns what a change turns out to need from the store. The first time it fails, and the change is decided again
// after read has run, whether or not it passes that failure on.
func Need[T any](c *Consequences, name string, read func(context.Context) (T, error)) (T, error) {
	value, isKnown := c.known[name].(T)
	if isKnown {
		return value, nil
	}
	c.missing = func(ctx context.Context) (err error) {
		if c.known == nil {
			c.known = map[string]any{}
		}
		c.known[name], err = read(ctx)
		return err
	}
	return value, errDecideAgain
}

// commit runs write, which stores one change with the consequences that gather gives it.
// Every change goes through here, so that none is stored without its audit event, webhooks and mail.
func (k *Kernel) commit(ctx context.Context, call *Call, write func(then *Consequences) error) error {
	then := &Consequences{k: k, Call: call}
	if call.actor != nil {
		then.ActorID = call.actor.Session.actorID(call.actor.User.ID)
	}
	defer then.releaseLeases()
	err := write(then)
	for errors.Is(err, errDecideAgain) {
		if err = then.missing(ctx); err == nil {
			err = write(then)
		}
	}
	if err == nil || errors.Is(err, account.ErrStoreDown) { // a write that was reported as failed may have been made
		k.committed(then)
	}
	if err != nil {
		for _, taken := range then.warned {
			k.Limits.GiveBack(ctx, taken)
		}
		return err
	}
	if len(then.Jobs) > 0 {
		call.queued.Store(true)
		k.Mailer.Wake(then.Jobs)
	}
	k.publisher.Published(then.Events, then.Jobs)
	return nil
}

// gather starts afresh, since a change may be decided more than once, and reports why the effects cannot be stored.
func (c *Consequences) gather(decide func() error) error {
	c.Effects, c.missing, c.err = account.Effects{}, nil, nil
	switch err := decide(); {
	case err != nil:
		return err
	case c.missing != nil:
		return errDecideAgain
	}
	return c.err
}

// commitDecided is commit for a change that is already decided.
func (k *Kernel) commitDecided(ctx context.Context, call *Call, follow func(then *Consequences), write func(*account.Effects) error) error {
	return k.commit(ctx, call, func(then *Consequences) error {
		err := then.gather(func() error {
			follow(then)
			return nil
		})
		if err != nil {
			return err
		}
		return write(&then.Effects)
	})
}

// Event adds to the audit log and the webhooks. user is the account as the change leaves it.
func (c *Consequences) Event(what account.EventType, user account.User, details account.Details) {
	now := c.k.Now()
	event := account.Event{ID: c.k.eventIDs.next(now), At: now, Type: what, UserID: user.ID, ActorID: c.ActorID, IP: c.Call.IP, Details: details}
	if by := c.Call.actor; by != nil && by.key != nil {
		event.Details = account.Details{account.DetailServiceKey: by.key.Name}
		maps.Copy(event.Details, details)
	}
	if c.Call.Impersonator() != "" {
		event.Details = account.Details{account.DetailImpersonating: string(c.Call.actor.User.ID)}
		maps.Copy(event.Details, details)
	}
	if what == account.EventErased && event.ActorID == user.ID {
		event.IP = ""
	}
	webhooks, err := c.k.publisher.Jobs(event, user)
	c.Events = append(c.Events, account.LogEntry{Event: event, Email: user.Email, FirstName: user.FirstName, FullName: user.FullName()})
	c.Jobs, c.err = append(c.Jobs, webhooks...), errors.Join(c.err, err)
}

// Refuse makes the change fail, unless err is nil.
func (c *Consequences) Refuse(err error) { c.err = errors.Join(c.err, err) }

// Touch tells an account's watchers, on any replica, of a change in records that it shows.
func (c *Consequences) Touch(id account.ID) {
	c.Write(c.k.Touches.Replacing(kv.Item[struct{}]{Record: kv.Record{Key: string(id), Owner: id}}))
}

// Mail queues one.
func (c *Consequences) Mail(mail account.Mail) {
	job, err := c.k.Mailer.Job(mail)
	c.Jobs, c.err = append(c.Jobs, job), errors.Join(c.err, err)
}

// Notify mails an account about the change.
func (c *Consequences) Notify(user account.User, kind account.MailKind, reason string) {
	mail := c.Notice(user, kind)
	mail.Reason = reason
	c.Mail(mail)
}

// Notice starts a mail that links to the login page.
func (c *Consequences) Notice(user account.User, kind account.MailKind) account.Mail {
	mail := c.k.MailTo(c.Call, user, kind)
	mail.Link = c.k.Rules.LoginURL
	return mail
}

// Warn is notify for a change of credentials, which an account can cause as often as it likes.
func (c *Consequences) Warn(user account.User, kind account.MailKind) {
	if c.MayWarn(user) {
		c.Notify(user, kind, "")
	}
}

// MayWarn reports whether the account's allowance of notices has room.
func (c *Consequences) MayWarn(user account.User) bool {
	hasRoom, _ := Need(c, "notice to "+user.Email, func(ctx context.Context) (bool, error) {
		taken, err := c.k.Limits.Take(ctx, c.k.Limits.mailedNotices, user.Email)
		if err != nil && !taken.Exceeded {
			return false, err
		}
		c.warned = append(c.warned, taken)
		return !taken.Exceeded, nil
	})
	return hasRoom
}

// DropRecords removes the records of some kinds from the account that is changed.
func (c *Consequences) DropRecords(user account.User, kinds ...string) {
	c.Drop = cmp.Or(c.Drop, &account.Owned{Owner: user.ID})
	for _, kind := range kinds {
		if !slices.Contains(c.Drop.Kinds, kind) {
			c.Drop.Kinds = append(c.Drop.Kinds, kind)
		}
	}
}

// Write adds writes of records, each of which is left out if its condition fails.
func (c *Consequences) Write(writes ...kv.Write) { c.Writes = append(c.Writes, writes...) }

// LogEvent logs and publishes an event that changes nothing, such as a refusal.
func (k *Kernel) LogEvent(ctx context.Context, call *Call, what account.EventType, user account.User, details account.Details) {
	k.LogFailure(ctx, "writing the audit log", k.Apply(ctx, call, func(then *Consequences) { then.Event(what, user, details) }))
}

// Apply stores consequences that follow from no change.
func (k *Kernel) Apply(ctx context.Context, call *Call, follow func(then *Consequences)) error {
	return k.commitDecided(ctx, call, follow, func(effects *account.Effects) error { return k.store.Commits.Apply(ctx, effects) })
}
