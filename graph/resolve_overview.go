package graph

import (
	"cmp"
	"context"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
)

// The schema's defaults, which an explicit null does not get.
const (
	defaultActivityDays = 30
	defaultDeliveries   = 50
)

func (q query) Activity(ctx context.Context, days *int) ([]model.DailyActivity, error) {
	activity, err := q.Core.Admin.Activity(ctx, q.call(ctx), *cmp.Or(days, new(defaultActivityDays)))
	shown := make([]model.DailyActivity, len(activity))
	for i, day := range activity {
		shown[i] = model.DailyActivity{Day: day.Day, SignUps: day.SignUps, Logins: day.Logins, FailedLogins: day.FailedLogins}
	}
	return shown, err
}

func (q query) Deliveries(ctx context.Context, kind account.DeliveryKind, first *int) (*model.DeliveryList, error) {
	call := q.call(ctx)
	found, err := q.Core.Admin.Deliveries(ctx, call, kind, *cmp.Or(first, new(defaultDeliveries)))
	if err != nil {
		return nil, err
	}
	nodes := model.NewDeliveries(q.Core, call, kind, found.Listed)
	return &model.DeliveryList{Nodes: nodes, TotalCount: found.Total, FailedCount: found.Failed, Enabled: found.Enabled}, nil
}

func (q query) HookFailures(ctx context.Context) ([]model.HookFailure, error) {
	failures, err := q.Core.Blocking.Failures(ctx, q.call(ctx))
	shown := make([]model.HookFailure, len(failures))
	for i, failure := range failures {
		shown[i] = model.HookFailure{Hook: string(failure.Hook), Cause: failure.Cause, At: failure.At}
	}
	return shown, err
}

func (m mutation) AdminRetryDelivery(ctx context.Context, kind account.DeliveryKind, id string) (bool, error) {
	return done(m.Core.Admin.RetryDelivery(ctx, m.call(ctx), kind, id))
}

func (m mutation) AdminDiscardDelivery(ctx context.Context, kind account.DeliveryKind, id string) (bool, error) {
	return done(m.Core.Admin.DiscardDelivery(ctx, m.call(ctx), kind, id))
}
