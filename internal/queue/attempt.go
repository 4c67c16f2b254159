package queue

import (
	"context"
	"fmt"
	"time"

	"github.com/portero/portero/internal/account"
)

// attempt claims a due record, delivers its job and stores what came of it. It returns the store's error.
func (q *Queue) attempt(ctx context.Context, record account.Record) error {
	start := q.opts.Now()
	if !record.ExpiresAt.IsZero() && !record.ExpiresAt.After(start) {
		if err := q.delete(ctx, record.Key, record.Version); err != nil {
			return err
		}
		q.opts.Log.Warn("dropped a job that expired before it could be delivered", "job", record.Key)
		return nil
	}

	job, err := q.open(record)
	if err != nil {
		// It is kept, because a replica with the right secret may yet take it.
		q.complain("a queued job was put off", err)
		later := record
		later.DueAt, later.Version = start.Add(claimFor), account.NewVersion()
		return q.put(ctx, later, record.Version)
	}

	tried := job
	tried.Attempts++
	claim := q.seal(tried, start.Add(claimFor))
	bounded, cancel := context.WithTimeout(ctx, q.opts.Timeout) // from before the claim, so it cannot outlast it
	defer cancel()
	if err := q.put(ctx, claim, record.Version); err != nil {
		return err
	}

	failure := q.deliver(bounded, job)
	if failure == nil {
		return q.delete(ctx, job.ID, 0)
	}
	wait := q.opts.Backoff(tried)
	err = q.put(ctx, q.seal(tried, start.Add(wait)), claim.Version)
	q.opts.Log.Warn("a delivery failed", "job", job.ID, "attempt", tried.Attempts,
		"retry_after", wait.Round(time.Second).String(), "error", failure)
	return err
}

// deliver keeps one bad job from stopping the server at every start.
func (q *Queue) deliver(ctx context.Context, job Job) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return q.opts.Deliver(ctx, job)
}

func (q *Queue) put(ctx context.Context, record account.Record, expected int64) error {
	ctx, cancel := forWrite(ctx)
	defer cancel()
	return q.opts.Records.Put(ctx, record, expected)
}

func (q *Queue) delete(ctx context.Context, key string, expected int64) error {
	ctx, cancel := forWrite(ctx)
	defer cancel()
	return q.opts.Records.Delete(ctx, q.opts.Kind, key, expected)
}

// forWrite outlives ctx, so that an outcome is stored even during shutdown.
func forWrite(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
}
