package account

import (
	"context"
	"time"
)

// Watchers read the store at intervals and only as fast as their reader takes the results. So they see what any
// replica or old backend wrote, and a slow reader holds up nobody and gathers nothing in memory.

// Watcher waits for the next thing to report, and returns it with the call that read it.
// It checks the session each time that it looks, and fails once that or ctx has ended.
type Watcher[T any] func(ctx context.Context) (T, *Call, error)

// again returns a new operation of the same caller.
func (c *Call) again() *Call {
	return &Call{Flow: c.Flow, Address: c.Address, UserAgent: c.UserAgent, Language: c.Language, Tokens: c.Tokens}
}

// watch calls look at once, for the state to start from, and then until it finds something new.
func watch[T any](ctx context.Context, s *Service, call *Call, look func(context.Context, *Call) (T, bool, error)) (Watcher[T], error) {
	if _, _, err := look(ctx, call); err != nil {
		return nil, err
	}
	return func(ctx context.Context) (none T, _ *Call, _ error) {
		for {
			current := call.again()
			if news, found, err := look(ctx, current); found || err != nil {
				return news, current, err
			}
			select {
			case <-ctx.Done():
				return none, nil, ctx.Err()
			case <-time.After(s.watchEvery):
			}
		}
	}, nil
}

// WatchSession returns why the call's session is no longer good for anything, once that is so.
func (s *Service) WatchSession(ctx context.Context, call *Call) error {
	next, err := watch(ctx, s, call, func(ctx context.Context, call *Call) (struct{}, bool, error) {
		_, err := s.Authorize(ctx, call, SeeSelf)
		return struct{}{}, false, err
	})
	if err == nil {
		_, _, err = next(ctx)
	}
	return err
}

// WatchSelf reports the caller's account whenever it or its business profile has changed. A login is no change.
func (s *Service) WatchSelf(ctx context.Context, call *Call) (Watcher[User], error) {
	type snapshot struct {
		user     User
		business Business
	}
	var last snapshot
	return watch(ctx, s, call, func(ctx context.Context, call *Call) (User, bool, error) {
		me, err := s.Authorize(ctx, call, SeeSelf)
		if err != nil {
			return User{}, false, err
		}
		current := snapshot{user: me}
		current.user.LastLoginAt, current.user.UpdatedAt = time.Time{}, time.Time{}
		if s.rules.needsApproval(me.Role) {
			businesses, err := s.store.Businesses.ForUsers(ctx, []ID{me.ID})
			if err != nil {
				return User{}, false, err
			}
			current.business = businesses[me.ID]
		}
		changed := current != last
		last = current
		return me, changed, nil
	})
}

// eventLag is how late an event may reach the store, by a slow write or another replica's clock, and still be reported.
const eventLag = 5 * time.Second

// WatchEvents reports new events to an admin, up to a page at a time.
func (s *Service) WatchEvents(ctx context.Context, call *Call) (Watcher[[]Event], error) {
	feed := eventFeed{events: s.store.Events, settled: EventIDAt(s.now().Add(-eventLag)), seen: map[string]bool{}}
	started := false
	return watch(ctx, s, call, func(ctx context.Context, call *Call) ([]Event, bool, error) {
		if _, err := s.Authorize(ctx, call, Administer); err != nil {
			return nil, false, err
		}
		events, err := feed.unseen(ctx, s.now())
		for !started && err == nil && len(events) > 0 { // skip all that came before the subscription
			events, err = feed.unseen(ctx, s.now())
		}
		started = true
		return events, len(events) > 0, err
	})
}

// eventFeed reads each event once, though they do not reach the store in the order of their ids.
type eventFeed struct {
	events Events
	// settled is the id up to which nothing more can arrive. seen holds the reported ids above it.
	settled string
	seen    map[string]bool
}

func (f *eventFeed) unseen(ctx context.Context, now time.Time) ([]Event, error) {
	horizon := EventIDAt(now.Add(-eventLag))
	for after := f.settled; ; {
		page, err := f.events.Since(ctx, after, MaxPageSize)
		if err != nil {
			return nil, err
		}
		var fresh []Event
		for _, event := range page {
			if !f.seen[event.ID] {
				fresh = append(fresh, event)
			}
			if after, f.seen[event.ID] = event.ID, true; event.ID < horizon {
				f.settled = event.ID
				delete(f.seen, event.ID)
			}
		}
		if len(fresh) > 0 || len(page) < MaxPageSize {
			return fresh, nil
		}
	}
}
