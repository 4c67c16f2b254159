package account

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"
)

// DeliveryKind is what a queue delivers.
type DeliveryKind string

// The kinds of delivery.
const (
	DeliveryMail    DeliveryKind = "MAIL"
	DeliveryWebhook DeliveryKind = "WEBHOOK"
)

// DeliveryState is how far a delivery has got.
type DeliveryState string

// The states of a delivery.
const (
	DeliveryQueued   DeliveryState = "QUEUED"
	DeliveryRetrying DeliveryState = "RETRYING"
	DeliveryFailed   DeliveryState = "FAILED"
)

// Delivery is a mail or webhook that has not arrived. It holds no code or link.
type Delivery struct {
	ID               string
	State            DeliveryState
	Recipient, Topic string
	Attempts         int
	Cause            string
	LastAttemptAt    time.Time
	// NextAttemptAt is zero for one that has failed.
	NextAttemptAt time.Time
	Retryable     bool
}

// Deliveries are some of those that have not arrived, with the counts of all.
type Deliveries struct {
	Listed        []Delivery
	Total, Failed int
}

// The refusals of a DeliveryQueue.
var (
	ErrDeliveryNotFound = &Error{Code: CodeNotFound, Message: "There is no such delivery. It may have just arrived."}
	ErrDeliveryExpired  = &Error{Code: CodeForbidden, Message: "The code or link in this mail has expired, so it cannot be sent again."}
	ErrDeliveryQueued   = &Error{Code: CodeForbidden, Message: "This delivery is still queued. Only a failed one can be discarded."}
)

// DeliveryQueue is a queue of mail or webhooks, as an admin sees it.
type DeliveryQueue interface {
	// Undelivered lists, in no order, the failed deliveries and up to limit others.
	Undelivered(ctx context.Context, limit int) (Deliveries, error)
	// Retry makes a delivery due at once.
	Retry(ctx context.Context, id string) error
	// Discard forgets a failed delivery.
	Discard(ctx context.Context, id string) error
}

// Delivers reports whether a kind of delivery is set up.
func (s *Service) Delivers(kind DeliveryKind) bool { return len(s.queues[kind]) > 0 }

// Deliveries lists the failed ones of a kind, newest first, and then the others as they are due.
func (s *Service) Deliveries(ctx context.Context, call *Call, kind DeliveryKind, first int) (all Deliveries, err error) {
	if _, err := s.Authorize(ctx, call, Inspect); err != nil {
		return all, err
	}
	var f form
	if f.page(Page{First: first}); f.err() != nil {
		return all, f.err()
	}
	for _, queue := range s.queues[kind] {
		found, err := queue.Undelivered(ctx, max(first, 1))
		if err != nil {
			return Deliveries{}, err
		}
		all = Deliveries{append(all.Listed, found.Listed...), all.Total + found.Total, all.Failed + found.Failed}
	}
	slices.SortFunc(all.Listed, func(a, b Delivery) int {
		return cmp.Or(a.NextAttemptAt.Compare(b.NextAttemptAt), b.LastAttemptAt.Compare(a.LastAttemptAt), cmp.Compare(a.ID, b.ID))
	})
	all.Listed, _ = cut(all.Listed, first)
	return all, nil
}

// RetryDelivery has a queued or failed delivery tried at once.
func (s *Service) RetryDelivery(ctx context.Context, call *Call, kind DeliveryKind, id string) error {
	return s.changeDelivery(ctx, call, kind, id, DeliveryQueue.Retry)
}

// DiscardDelivery forgets a failed delivery.
func (s *Service) DiscardDelivery(ctx context.Context, call *Call, kind DeliveryKind, id string) error {
	return s.changeDelivery(ctx, call, kind, id, DeliveryQueue.Discard)
}

func (s *Service) changeDelivery(ctx context.Context, call *Call, kind DeliveryKind, id string, change func(DeliveryQueue, context.Context, string) error) error {
	if _, err := s.Authorize(ctx, call, Administer); err != nil {
		return err
	}
	var f form
	if id = f.line("id", id, true, MaxNameLength); f.err() != nil {
		return f.err()
	}
	for _, queue := range s.queues[kind] {
		if err := change(queue, ctx, id); !errors.Is(err, ErrDeliveryNotFound) {
			return err
		}
	}
	return ErrDeliveryNotFound
}
