package blocking

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const (
	failureLasts = time.Hour
	// noteEvery keeps the same failure from causing a write with each request.
	noteEvery = 10 * time.Second
)

// Failure is a hook's latest.
type Failure struct {
	Hook  account.Hook `json:"hook"`
	Cause string       `json:"cause"`
	At    time.Time    `json:"at"`
}

func (s *Service) noteFailure(ctx context.Context, hook account.Hook, cause error) {
	now := s.k.Now()
	failure := Failure{hook, cause.Error(), now}
	if last, has := s.noted.Load(hook); has && last.(Failure).Cause == failure.Cause && now.Sub(last.(Failure).At).Abs() < noteEvery {
		return
	}
	s.noted.Store(hook, failure)
	s.k.Log.WarnContext(ctx, "a hook failed", "hook", hook, "error", cause)
	noted := kv.Item[Failure]{Record: kv.Record{Key: string(hook), ExpiresAt: now.Add(failureLasts)}, Value: failure}
	s.k.LogFailure(ctx, "noting a hook's failure", s.failures.Write(ctx, s.failures.Replacing(noted)))
}

// Failures lists, for an admin, the hooks that have failed on any replica in the last hour.
func (s *Service) Failures(ctx context.Context, call *kernel.Call) (all []Failure, _ error) {
	if _, err := s.k.Authorize(ctx, call, account.Inspect); err != nil || s.hooks == nil {
		return nil, err
	}
	stored, err := s.failures.Find(ctx, kv.Query{Order: kv.Rising})
	for _, one := range stored {
		all = append(all, one.Value)
	}
	return all, err
}
