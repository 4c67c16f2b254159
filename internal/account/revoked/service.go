// Package revoked keeps the public list of tokens that no longer count. It reads the store only when it is asked,
// and no more often for many readers than for one.
package revoked

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const (
	// maxAge is this replica's share of the 3 seconds in which a revocation must arrive.
	maxAge = 500 * time.Millisecond
	// A write lands a little after the time in its key, so each read goes back by lookBack. One that a crash has held up
	// lands later still, so once in that time all are read.
	lookBack = 10 * time.Second
	// overlap lets a reader take its cursor to another replica, whose clock and reads differ.
	overlap = lookBack + 5*time.Second
)

// Service runs the use case of this package.
type Service struct {
	k *kernel.Kernel

	mu sync.Mutex
	// entries are by the key of their record.
	entries           map[string]entry
	readAt, allReadAt time.Time
	failure           error
	failedAt          time.Time
}

type entry struct {
	ended             kernel.Versions
	seenAt, expiresAt time.Time
}

// New returns the Service.
func New(k *kernel.Kernel) *Service { return &Service{k: k, entries: map[string]entry{}} }

// List is a part of the feed.
type List struct {
	// Ended has the highest version of each key that no longer counts. A reader keeps it for Lasts.
	Ended map[string]int64
	Lasts time.Duration
	// Cursor is the next call's since.
	Cursor time.Time
}

// Since returns what a reader may not have, and some that it has. A zero time gives all.
func (s *Service) Since(ctx context.Context, since time.Time) (List, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if now := s.k.Now(); now.Sub(s.failedAt).Abs() >= maxAge && now.Sub(s.readAt).Abs() >= maxAge {
		if s.failure = s.read(ctx, now); s.failure != nil {
			s.failedAt = s.k.Now()
		}
	}
	list := List{Ended: map[string]int64{}, Lasts: kernel.RevocationLasts, Cursor: s.readAt}
	if since.After(s.readAt) { // a clock that was ahead has given it
		since = s.readAt
	}
	for _, e := range s.entries {
		if !e.seenAt.Before(since.Add(-overlap)) {
			for key, version := range e.ended {
				list.Ended[key] = max(list.Ended[key], version)
			}
		}
	}
	return list, s.failure
}

func (s *Service) read(ctx context.Context, now time.Time) error {
	query, readsAll := kv.Query{Order: kv.Rising, Limit: 1000}, now.Sub(s.allReadAt).Abs() >= lookBack
	if !readsAll {
		query.After = account.EventIDAt(s.readAt.Add(-lookBack))
	}
	for more := true; more; {
		page, hasMore, err := s.k.Revocations.Page(ctx, query)
		if err != nil {
			return err
		}
		for _, record := range page {
			if _, isKnown := s.entries[record.Key]; !isKnown {
				s.entries[record.Key] = entry{record.Value, now, record.ExpiresAt}
			}
			query.After = record.Key
		}
		more = hasMore
	}
	if s.readAt = now; readsAll {
		s.allReadAt = now
		maps.DeleteFunc(s.entries, func(_ string, e entry) bool { return e.expiresAt.Before(now) })
	}
	return nil
}
