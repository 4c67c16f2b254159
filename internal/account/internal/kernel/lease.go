package kernel

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

func (k *Kernel) acquire(ctx context.Context, name string) (release func(), _ error) {
	giveBack, err := k.leases.Acquire(ctx, name)
	if errors.Is(err, kv.ErrLeaseHeld) {
		err = account.ErrBusy
	}
	return func() { k.LogFailure(ctx, "releasing a lease", giveBack()) }, err
}

// WithLease runs work while no replica runs other work of that name, or fails with ErrBusy.
func (k *Kernel) WithLease(ctx context.Context, name string, work func(context.Context) error) error {
	release, err := k.acquire(ctx, name)
	if err != nil {
		return err
	}
	defer release()
	bounded, cancel := context.WithTimeout(ctx, kv.LeaseWork)
	defer cancel()
	return work(bounded)
}

type heldLease struct {
	name    string
	since   time.Time
	release func()
}

// Lease is WithLease for a change that turns out to need one. As with Need, it fails the first time, and the change is decided again.
// It is held until the change is stored.
func (c *Consequences) Lease(name string) error {
	switch at := slices.IndexFunc(c.leases, func(held heldLease) bool { return held.name == name }); {
	case at < 0:
	case time.Since(c.leases[at].since) > kv.LeaseWork:
		return account.ErrBusy
	default:
		return nil
	}
	c.missing = func(ctx context.Context) error {
		release, err := c.k.acquire(ctx, name)
		if err == nil {
			c.leases = append(c.leases, heldLease{name, time.Now(), release})
		}
		return err
	}
	return errDecideAgain
}

func (c *Consequences) releaseLeases() {
	for _, held := range slices.Backward(c.leases) {
		held.release()
	}
}
