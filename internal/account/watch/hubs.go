package watch

import (
	"context"
	"hash/maphash"
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/feed"
	"github.com/portero/portero/internal/account/hub"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// hubs tell this process's watchers when to look again.
type hubs struct {
	// accounts has account ids as its topics, and events has only anyEvent.
	accounts *hub.Hub[callerView]
	events   *hub.Hub[struct{}]
	log      *feed.Log[account.Event]
}

const anyEvent = "event"

// eventLag is how late an event may reach the store and still be reported. It covers a slow write, another
// replica's clock, and the wait for Commits.Finish after a crash.
const eventLag = 15 * time.Second

func (s *Service) newHubs() hubs {
	accounts := hub.Options[callerView]{
		Every: s.watchEvery, Now: s.k.Now, Patience: longestOutage, Revision: s.k.View.Revision,
		NewPoll: func() hub.Poll[callerView] { return s.pollCallers },
	}
	events := hub.Options[struct{}]{Every: s.watchEvery, Now: s.k.Now, Patience: longestOutage, NewPoll: s.newEventPoll}
	return hubs{hub.New(accounts), hub.New(events), &feed.Log[account.Event]{
		Since: s.k.View.Events.Since, ID: func(e account.Event) string { return e.ID }, IDAt: account.EventIDAt, Now: s.k.Now,
		PageSize: account.MaxPageSize, Lag: eventLag, Outage: longestOutage,
	}}
}

// wakeWatchers tells of a change by this process. It must name every account whose fields, sessions or business profile
// were written: where the store has a Revision, no poll follows.
func (s *Service) wakeWatchers(made *kernel.Consequences) {
	if made.Changed != "" {
		s.hubs.accounts.Notify(string(made.Changed))
	}
	if made.Review != nil {
		s.hubs.accounts.Notify(string(made.Review.UserID))
	}
	for _, entry := range made.Events {
		if entry.UserID != made.Changed && entry.Type != account.EventLoginFailed { // a refusal changes nothing, and any stranger can cause one
			s.hubs.accounts.Notify(string(entry.UserID))
		}
	}
	for _, write := range made.Writes {
		if write.Kind == s.k.Touches.Kind {
			s.hubs.accounts.Notify(write.Key)
		}
	}
	if len(made.Events) > 0 {
		s.hubs.events.Notify(anyEvent)
	}
}

// callerView is what a watcher saw of its caller. It covers whole accounts, since an old backend
// writes no event and may leave UpdatedAt as it is.
type callerView struct {
	id             account.ID
	sessionID      string
	sessionVersion int64
	user, business uint64
	withBusiness   bool
	touch          int64
}

var digestSeed = maphash.MakeSeed()

func userDigest(user account.User) uint64 {
	user.LastLoginAt, user.UpdatedAt = time.Time{}, time.Time{}
	return maphash.Comparable(digestSeed, user)
}

func businessDigest(business account.Business) uint64 {
	return maphash.Comparable(digestSeed, business)
}

// touches returns the version of each account's. Only memberships cause any.
func (s *Service) touches(ctx context.Context, ids ...account.ID) (map[account.ID]int64, error) {
	if !s.k.Rules.Organizations.On() {
		return nil, nil
	}
	found, err := s.k.Touches.Find(ctx, kv.Query{Owners: ids})
	versions := make(map[account.ID]int64, len(found))
	for _, touch := range found {
		versions[touch.Owner] = touch.Version
	}
	return versions, err
}

// pollCallers takes at most four store calls, however many watch.
func (s *Service) pollCallers(ctx context.Context, views []hub.View[callerView]) error {
	var (
		ids, businessOwners []account.ID
		sessionIDs          []string
	)
	for _, view := range views {
		ids, sessionIDs = append(ids, view.Seen.id), append(sessionIDs, view.Seen.sessionID)
		if view.Seen.withBusiness {
			businessOwners = append(businessOwners, view.Seen.id)
		}
	}
	ids, sessionIDs, businessOwners = distinct(ids), distinct(sessionIDs), distinct(businessOwners)

	users, err := s.k.View.Users.List(ctx, account.UserFilter{IDs: ids}, "", len(ids))
	if err != nil {
		return err
	}
	sessions, err := s.k.View.Records.Find(ctx, kv.Query{Kind: kernel.KindSession, Keys: sessionIDs})
	if err != nil {
		return err
	}
	touches, err := s.touches(ctx, ids...)
	if err != nil {
		return err
	}
	var businesses map[account.ID]account.Business
	if len(businessOwners) > 0 {
		if businesses, err = s.k.View.Businesses.ForUsers(ctx, businessOwners); err != nil {
			return err
		}
	}

	now, digests, versions := s.k.Now(), make(map[account.ID]uint64, len(users)), make(map[string]int64, len(sessions))
	for _, user := range users {
		digests[user.ID] = userDigest(user.At(now))
	}
	for _, session := range sessions {
		versions[session.Key] = session.Version
	}
	for _, view := range views {
		current := view.Seen
		current.user, current.sessionVersion, current.touch = digests[current.id], versions[current.sessionID], touches[current.id]
		if current.withBusiness {
			current.business = businessDigest(businesses[current.id])
		}
		if current != view.Seen {
			view.Wake()
		}
	}
	return nil
}

func distinct[T ~string](values []T) []T {
	slices.Sort(values)
	return slices.Compact(values)
}

// newEventPoll finds out only that there are new events. Each admin then reads them at their own pace.
func (s *Service) newEventPoll() hub.Poll[struct{}] {
	events := s.hubs.log.Open()
	return func(ctx context.Context, _ []hub.View[struct{}]) error {
		found, err := events.Skip(ctx)
		if found {
			s.hubs.events.Notify(anyEvent) // which includes whoever subscribed during the read
		}
		return err
	}
}
