package account

import (
	"context"
	"net/netip"
	"slices"
	"time"
)

// Action is a class of operations that is limited by address.
type Action int

// The actions. A Flow may count several under one Limit, and leave others unlimited.
const (
	ActionRegister Action = iota + 1
	ActionLogin
	ActionVerify
	ActionResend
	ActionRecover
	// ActionRequest is any request at all, for a door that limits those.
	ActionRequest
)

// Limit allows one address Max operations in each Window. Limits of one Name share a counter.
type Limit struct {
	Name   string
	Max    int64
	Window time.Duration
}

// Quota is the state of a counter after an operation. It is zero where nothing is limited.
type Quota struct {
	Limit     Limit
	Remaining int64
	ResetIn   time.Duration
	Exceeded  bool
}

// Limiter counts operations.
type Limiter interface {
	Take(ctx context.Context, limit Limit, network string) (Quota, error)
}

// Admit counts a call against its address's limit, once. Each use case does this itself;
// a door calls it earlier only if its contract counts requests before it validates them.
func (s *Service) Admit(ctx context.Context, call *Call, action Action) (Quota, error) {
	limit, limited := call.Flow.Limits[action]
	if !limited || s.limiter == nil || slices.Contains(call.admitted, action) {
		return Quota{}, nil
	}
	quota, err := s.limiter.Take(ctx, limit, network(call.Address))
	if err != nil {
		return Quota{}, err
	}
	if quota.Exceeded {
		return quota, ErrRateLimited.after(quota.ResetIn)
	}
	call.admitted = append(call.admitted, action)
	return quota, nil
}

func (s *Service) admit(ctx context.Context, call *Call, action Action) error {
	_, err := s.Admit(ctx, call, action)
	return err
}

// network widens an IPv6 address to its /64, which is what one subscriber holds.
func network(address string) string {
	ip, err := netip.ParseAddr(address)
	if err != nil || ip.Is4() {
		return address
	}
	return netip.PrefixFrom(ip, 64).Masked().String()
}

// allowance is a limit for each email address, whoever asks.
type allowance struct {
	Limit
	refusal *Error
}

var (
	mailedCodes = allowance{Limit{"mailed-codes", 10, time.Hour}, ErrMailCapped}
	mailedLinks = allowance{Limit{"mailed-links", 10, time.Hour}, ErrMailCapped}
	// Without this, an account whose address was never verified could flood its real owner.
	mailedNotices = allowance{Limit{"mailed-notices", 10, time.Hour}, ErrMailCapped}
	wrongCodes    = allowance{Limit{"wrong-codes", 25, 24 * time.Hour}, ErrSlowed}
)

func (a allowance) key(subject string) string { return a.Name + ":" + digest(subject) }

// spend takes one from an allowance, or refuses.
func (s *Service) spend(ctx context.Context, a allowance, subject string) error {
	now := s.now()
	used, until, err := s.store.Counters.Add(ctx, a.key(subject), 1, now, a.Window)
	if err == nil && used > a.Max {
		return a.refusal.after(until.Sub(now))
	}
	return err
}

// refund gives back what spend took for something that did not happen.
func (s *Service) refund(ctx context.Context, a allowance, subject string) {
	_, _, err := s.store.Counters.Add(ctx, a.key(subject), -1, s.now(), a.Window)
	s.afterwards(ctx, "refunding an allowance", err)
}

// peek refuses if an allowance is used up, and takes nothing from it.
func (s *Service) peek(ctx context.Context, a allowance, subject string) error {
	now := s.now()
	used, until, err := s.store.Counters.Add(ctx, a.key(subject), 0, now, a.Window)
	if err == nil && used >= a.Max {
		return a.refusal.after(until.Sub(now))
	}
	return err
}
