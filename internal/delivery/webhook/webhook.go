// Package webhook tells other services of account events, and asks blocking hooks, signed as Standard Webhooks.
package webhook

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/credential/keyring"
	"github.com/portero/portero/internal/delivery/queue"
)

const (
	timeout     = 15 * time.Second
	firstWait   = 2 * time.Second
	longestWait = time.Hour
	giveUpAfter = 3 * 24 * time.Hour
)

// Options are what a Sender is made from.
type Options struct {
	// Attributes are those that a payload shows, the admins' own included.
	Attributes attribute.Schema
	URLs       []string
	// Secret is the raw signing key.
	Secret  []byte
	Events  []account.EventType
	Records kv.Store
	Keys    *keyring.Ring
	Now     func() time.Time
	Log     *slog.Logger
	Poll    time.Duration
}

// Sender implements account.Publisher.
type Sender struct {
	options Options
	// Each URL has a queue of its own, so that one that is down does not hold up another.
	queues []*queue.Queue
	// kinds names each of them in the store.
	kinds   []string
	history kv.Table[history]
	// hasStarted is set once the history has the URLs.
	hasStarted atomic.Bool
}

// New returns a Sender. With no URLs it does nothing.
func New(options Options) *Sender {
	s := &Sender{options: options}
	poster := newPoster(options.Secret, options.Now)
	s.history = kv.NewTable[history]("webhook urls", options.Records, options.Now)
	for _, target := range options.URLs {
		name := sha256.Sum256([]byte(target))
		kind := fmt.Sprintf("%s%x", account.WebhookQueues, name[:6])
		deliver := func(ctx context.Context, job queue.Job) error {
			return poster.post(ctx, target, job.ID, job.Payload, nil)
		}
		s.kinds, s.queues = append(s.kinds, kind), append(s.queues, s.newQueue(kind, hostOf(target), deliver))
	}
	return s
}

func (s *Sender) newQueue(kind, host string, deliver func(context.Context, queue.Job) error) *queue.Queue {
	o := s.options
	return queue.New(queue.Options{
		Kind: kind, Records: o.Records, Keys: o.Keys, Now: o.Now, Log: o.Log, Poll: o.Poll, Timeout: timeout, Deliver: deliver,
		Backoff:  func(job queue.Job) time.Duration { return min(firstWait<<min(max(job.Attempts-1, 0), 20), longestWait) },
		Describe: func(job queue.Job) queue.Summary { return describe(host, job) },
	})
}

// Jobs returns the records that queue an event for every URL.
func (s *Sender) Jobs(event account.Event, subject account.User) (jobs []kv.Record, err error) {
	isAboutNothing := subject.ID == "" && event.Details[account.DetailOrganization] == ""
	if len(s.queues) == 0 || isAboutNothing || !slices.Contains(s.options.Events, event.Type) {
		return nil, nil
	}
	body, err := payload(event, subject, s.options.Attributes)
	for _, q := range s.queues {
		jobs = append(jobs, q.Record(queue.Job{ID: "msg_" + event.ID, Owner: subject.ID, Payload: body, ExpiresAt: event.At.Add(giveUpAfter)}))
	}
	return jobs, err
}

// Published wakes the queues that have a new job.
func (s *Sender) Published(_ []account.LogEntry, jobs []kv.Record) {
	for _, q := range s.queues {
		q.Wake(jobs)
	}
}

// Run delivers until ctx ends.
func (s *Sender) Run(ctx context.Context) {
	var running sync.WaitGroup
	for _, q := range s.queues {
		running.Go(func() { q.Run(ctx) })
	}
	running.Wait()
}

// Backlog counts the deliveries that are waiting.
func (s *Sender) Backlog(ctx context.Context) (total int, err error) {
	for _, q := range s.queues {
		waiting, failed := q.Backlog(ctx)
		total, err = total+waiting, errors.Join(err, failed)
	}
	return total, err
}

// Queues returns the queue of each URL, and those that former URLs have left, for admins.
func (s *Sender) Queues() (all []account.DeliveryQueue) {
	for _, q := range s.queues {
		all = append(all, q)
	}
	return append(all, formers{s})
}

// hostOf is all that is shown of a URL, since the rest may hold a secret.
func hostOf(target string) string {
	parsed, err := url.Parse(target)
	if err != nil {
		return ""
	}
	return parsed.Host
}

func describe(host string, job queue.Job) queue.Summary {
	var event struct{ Type string }
	_ = json.Unmarshal(job.Payload, &event) // payload wrote it
	return queue.Summary{Recipient: host, Topic: event.Type, Renewal: giveUpAfter}
}
