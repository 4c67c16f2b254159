package kernel

import (
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
)

// Hooks are what the kernel does for a feature without knowing it. Each may be nil.
type Hooks struct {
	// Sweep is housekeeping, which every replica runs now and then. Those that were registered first run first.
	Sweep func(context.Context) error
	// Committed hears of each change that this process has stored.
	Committed func(made *Consequences)
	// Changing adds to any change of an account that has been decided.
	Changing func(then *Consequences, before, after account.User)
	// Erasing adds to an account's erasure, or vetoes it. Records that the account owns go anyway.
	Erasing func(then *Consequences, user account.User, by string) error
	// Evicting removes what a stranger may have added to an account whose email is being proved for the first time.
	Evicting func(then *Consequences, user *account.User)
	// OwnData adds the feature's part of the export of a person's data.
	OwnData func(ctx context.Context, call *Call, data *account.OwnData) error
	// CheckProof checks a proof for Reauthenticate, if it is of the feature's kind.
	CheckProof func(ctx context.Context, call *Call, me account.User, given account.Reauthentication) (isOwnKind bool, _ error)
	// Sealed is the feature's records that hold something under the secret.
	Sealed *SealedKind
}

// AddHooks comes before the first call.
func (k *Kernel) AddHooks(hooks Hooks) { k.hooks = append(k.hooks, hooks) }

func (c *Consequences) changing(before, after account.User) {
	c.revokeIfChanged(before, after)
	if before.HoldsAdminRole() != after.HoldsAdminRole() { // also on the way back, as an old backend may have taken it
		c.RevokeRecentKeys(after)
	}
	for _, hooks := range c.k.hooks {
		if hooks.Changing != nil {
			hooks.Changing(c, before, after)
		}
	}
}

func (k *Kernel) committed(made *Consequences) {
	for _, hooks := range k.hooks {
		if hooks.Committed != nil {
			hooks.Committed(made)
		}
	}
}

// EvictStranger serves an account whose email is being proved for the first time: whoever used it may not be its owner.
func (c *Consequences) EvictStranger(user *account.User) {
	c.ForgetAddresses(*user)
	for _, hooks := range c.k.hooks {
		if hooks.Evicting != nil {
			hooks.Evicting(c, user)
		}
	}
}

// GatherOwnData returns what the kernel and the features hold of the caller, who is authorized.
func (k *Kernel) GatherOwnData(ctx context.Context, call *Call) (account.OwnData, error) {
	me := call.actor.User
	sessions, sessionErr := k.Sessions.List(ctx, call, []account.User{me})
	devices, deviceErr := k.Sessions.ownDevices(ctx, me)
	guard, guardErr := k.Passwords.Guards.Get(ctx, GuardKey(me))
	forgetFormerHolder(&guard, me)
	data := account.OwnData{User: me, Sessions: sessions[me.ID], Devices: devices, KnownIPs: guard.Value.Known}
	err := errors.Join(sessionErr, deviceErr, guardErr)
	for _, hooks := range k.hooks {
		if hooks.OwnData != nil {
			err = errors.Join(err, hooks.OwnData(ctx, call, &data))
		}
	}
	return data, err
}

// CheckProof has the feature of a proof's kind check it.
func (k *Kernel) CheckProof(ctx context.Context, call *Call, me account.User, given account.Reauthentication) error {
	for _, hooks := range k.hooks {
		if hooks.CheckProof == nil {
			continue
		}
		if isOwnKind, err := hooks.CheckProof(ctx, call, me, given); isOwnKind {
			return err
		}
	}
	return account.ErrNoProof
}

// SameAccount passes a proof's failure on, and refuses a good proof of another account.
func SameAccount(me, proved account.User, err error, refusal *account.Error) error {
	if err == nil && proved.ID != me.ID {
		return refusal
	}
	return err
}
