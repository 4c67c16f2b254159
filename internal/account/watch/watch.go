package watch

import (
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/hub"
	"github.com/portero/portero/internal/account/internal/kernel"
)

// A watcher looks at the store when a hub says so, and only as fast as its reader takes the results.
// Each look authorizes the caller afresh, so the hubs decide nothing about access.

// Watcher waits for the next thing to report, and returns it with the call that read it.
// It checks the session each time that it looks, and fails once that or ctx has ended.
type Watcher[T any] func(ctx context.Context) (T, *kernel.Call, error)

// longestOutage is how long a watcher waits for the store. It outlasts the election of a replica set's primary.
const longestOutage = 30 * time.Second

// patiently repeats try through a short outage of the store.
func (s *Service) patiently(ctx context.Context, try func() error) error {
	for began := s.k.Now(); ; {
		if err := try(); !errors.Is(err, account.ErrStoreDown) || s.k.Now().Sub(began) > longestOutage {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(s.watchEvery):
		}
	}
}

// watching is one caller's place in the hub of accounts.
type watching struct {
	service *Service
	call    *kernel.Call
	ability account.Ability
	// withBusiness includes the caller's business profile in what is watched.
	withBusiness bool
	signal       hub.Signal
	place        *hub.Subscriber[callerView]
}

func (s *Service) startWatching(ctx context.Context, call *kernel.Call, ability account.Ability) *watching {
	w := &watching{service: s, call: call.Again(), ability: ability}
	w.place = s.hubs.accounts.Subscribe(ctx, &w.signal)
	return w
}

// look authorizes the caller, and tells the hub what that rested on.
func (w *watching) look(ctx context.Context) (account.User, callerView, error) {
	s, call := w.service, w.call.Again()
	me, err := s.k.Authorize(ctx, call, w.ability)
	if err != nil {
		return account.User{}, callerView{}, err
	}
	view := callerView{id: me.ID, user: userDigest(me), sessionID: call.Actor().SessionID, sessionVersion: call.Actor().SessionVersion}
	if view.withBusiness = w.withBusiness && s.k.Rules.NeedsApproval(me.Role); view.withBusiness {
		businesses, err := s.k.View.Businesses.ForUsers(ctx, []account.ID{me.ID})
		if err != nil {
			return account.User{}, callerView{}, err
		}
		view.business = businessDigest(businesses[me.ID])
	}
	touches, err := s.touches(ctx, me.ID)
	if err != nil {
		return account.User{}, callerView{}, err
	}
	view.touch = touches[me.ID]
	due := call.Actor().EndsAt
	if me.Status == account.Suspended {
		due = kernel.Earlier(due, me.SuspendedUntil)
	}
	w.place.Saw(view, due, string(me.ID))
	return me, view, nil
}

// watcher calls find after each wake, until that finds something new.
func watcher[T any](w *watching, find func(context.Context) (T, bool, error)) Watcher[T] {
	s := w.service
	return func(ctx context.Context) (none T, current *kernel.Call, err error) {
		var news T
		for found := false; !found && err == nil; {
			if err = w.signal.Wait(ctx); err == nil {
				err = s.patiently(ctx, func() (err error) {
					news, found, err = find(ctx)
					return err
				})
			}
		}
		if err == nil { // the look may have waited for the store, and the caller's rights ended meanwhile
			err = s.patiently(ctx, func() error {
				current = w.call.Again()
				_, err := s.k.Authorize(ctx, current, w.ability)
				return err
			})
		}
		if err != nil {
			return none, nil, err
		}
		return news, current, nil
	}
}

// Session returns the caller's account. Until ctx ends, it calls run on a new goroutine whenever the session may
// have ended. run must call check, which returns why the session is no longer good for anything, if that is so.
func (s *Service) Session(ctx context.Context, call *kernel.Call, run func(check func() error)) (account.User, error) {
	w := s.startWatching(ctx, call, account.SeeSelf)
	me, _, err := w.look(ctx)
	if err != nil {
		return account.User{}, err
	}
	var woken func(error)
	woken = func(err error) {
		run(func() error {
			if err == nil {
				err = s.patiently(ctx, func() error {
					_, _, err := w.look(ctx)
					return err
				})
			}
			if err == nil {
				w.signal.Next(woken)
			}
			return err
		})
	}
	w.signal.Next(woken)
	return me, nil
}

// Self reports the caller's account whenever it, its business profile or a membership has changed, until ctx ends.
// A login is no change.
func (s *Service) Self(ctx context.Context, call *kernel.Call) (Watcher[account.User], error) {
	w := s.startWatching(ctx, call, account.SeeSelf)
	w.withBusiness = true
	_, last, err := w.look(ctx)
	if err != nil {
		return nil, err
	}
	return watcher(w, func(ctx context.Context) (account.User, bool, error) {
		me, current, err := w.look(ctx)
		if err != nil {
			return account.User{}, false, err
		}
		changed := current.user != last.user || current.business != last.business || current.touch != last.touch
		last = current
		return me, changed, nil
	}), nil
}

// Events reports new events to an admin, up to a page at a time, until ctx ends.
func (s *Service) Events(ctx context.Context, call *kernel.Call) (Watcher[[]account.Event], error) {
	w, events := s.startWatching(ctx, call, account.Administer), s.hubs.log.Open()
	if _, _, err := w.look(ctx); err != nil {
		return nil, err
	}
	s.hubs.events.Subscribe(ctx, &w.signal).Saw(struct{}{}, time.Time{}, anyEvent)
	if _, err := events.Skip(ctx); err != nil { // these came before the subscription
		return nil, err
	}
	return watcher(w, func(ctx context.Context) ([]account.Event, bool, error) {
		if _, _, err := w.look(ctx); err != nil {
			return nil, false, err
		}
		unread, more, err := events.Next(ctx)
		if more {
			w.signal.Wake()
		}
		return unread, len(unread) > 0, err
	}), nil
}
