package queue

import (
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account/kv"
)

const (
	maxInFlight = 16
	// A delivery stops counting towards maxInFlight after slowAfter, so that hung ones do not hold up the rest.
	slowAfter   = 20 * time.Second
	maxWithSlow = 128

	shutdownGrace = 3 * time.Second
	storeTimeout  = 5 * time.Second
	storeFailed   = "the queue cannot use the store, and keeps trying"
)

// outcome is the end of the work on one record. err is a failure of the store, not of the delivery.
type outcome struct {
	key string
	err error
}

// deliveries holds when each job in flight started.
type deliveries map[string]time.Time

func (d deliveries) haveRoom(now time.Time) bool {
	recent := 0
	for _, start := range d {
		if now.Sub(start) < slowAfter {
			recent++
		}
	}
	return recent < maxInFlight && len(d) < maxWithSlow
}

// Run delivers jobs until ctx ends, then gives the deliveries in flight a few seconds to finish.
func (q *Queue) Run(ctx context.Context) {
	work, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	poll := time.NewTicker(q.opts.Poll)
	defer poll.Stop()

	inFlight := deliveries{}
	done := make(chan outcome, maxWithSlow)
	for look := true; ctx.Err() == nil; {
		if look && inFlight.haveRoom(q.opts.Now()) {
			for _, record := range q.due(ctx) {
				now := q.opts.Now()
				if _, running := inFlight[record.Key]; running || !inFlight.haveRoom(now) {
					continue
				}
				if record.Expired(now) || q.opts.Admit(record.Key) {
					inFlight[record.Key] = now
					go func() { done <- outcome{record.Key, q.attempt(work, record)} }()
				}
			}
		}
		look = true
		select {
		case <-ctx.Done():
		case <-poll.C:
		case <-q.wake:
		case ended := <-done:
			delete(inFlight, ended.key)
			// A store that reads but cannot write would offer the same job again at once.
			look = q.settled(ended)
		}
	}

	defer time.AfterFunc(shutdownGrace, abort).Stop()
	for range inFlight {
		q.settled(<-done)
	}
}

func (q *Queue) due(ctx context.Context) []kv.Record {
	bounded, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	query := kv.Query{Kind: q.opts.Kind, DueBy: q.opts.Now(), Limit: maxInFlight}
	records, err := q.opts.Records.Find(bounded, query)
	if err != nil && ctx.Err() == nil {
		q.complain(storeFailed, err)
	}
	return records
}

// settled reports whether the store did its part. A conflict only means that the job is another worker's, or gone.
func (q *Queue) settled(ended outcome) bool {
	if ended.err == nil || errors.Is(ended.err, kv.ErrConflict) {
		return true
	}
	q.complain(storeFailed, ended.err)
	return false
}
