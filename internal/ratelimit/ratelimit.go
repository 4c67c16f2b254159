// Package ratelimit limits operations by address with ulule/limiter. Its counters live in
// Portero's own store, so they survive a restart and replicas share them.
package ratelimit

import (
	"context"
	"time"

	"github.com/ulule/limiter/v3"

	"github.com/portero/portero/internal/account"
)

// Limiter implements account.Limiter.
type Limiter struct{ store counterStore }

// New returns a Limiter.
func New(counters account.Counters, now func() time.Time) *Limiter {
	return &Limiter{counterStore{counters, now}}
}

// Take counts one operation.
func (l *Limiter) Take(ctx context.Context, limit account.Limit, network string) (account.Quota, error) {
	rate := limiter.Rate{Period: limit.Window, Limit: limit.Max}
	state, err := limiter.New(l.store, rate).Get(ctx, "address:"+limit.Name+":"+network)
	if err != nil {
		return account.Quota{}, err
	}
	secondsLeft := max(1, state.Reset-l.store.now().Unix())
	return account.Quota{
		Limit: limit, Remaining: state.Remaining, Exceeded: state.Reached, ResetIn: time.Duration(secondsLeft) * time.Second,
	}, nil
}

// counterStore implements limiter.Store.
type counterStore struct {
	counters account.Counters
	now      func() time.Time
}

func (s counterStore) Increment(ctx context.Context, key string, n int64, rate limiter.Rate) (limiter.Context, error) {
	used, until, err := s.counters.Add(ctx, key, n, s.now(), rate.Period)
	return limiter.Context{
		Limit: rate.Limit, Remaining: max(0, rate.Limit-used), Reset: until.Unix(), Reached: used > rate.Limit,
	}, err
}

func (s counterStore) Get(ctx context.Context, key string, rate limiter.Rate) (limiter.Context, error) {
	return s.Increment(ctx, key, 1, rate)
}

func (s counterStore) Peek(ctx context.Context, key string, rate limiter.Rate) (limiter.Context, error) {
	return s.Increment(ctx, key, 0, rate)
}

func (s counterStore) Reset(ctx context.Context, key string, rate limiter.Rate) (limiter.Context, error) {
	if err := s.counters.Reset(ctx, key); err != nil {
		return limiter.Context{}, err
	}
	return s.Peek(ctx, key, rate)
}
