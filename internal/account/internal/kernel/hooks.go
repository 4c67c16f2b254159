package kernel

import (
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
)

// Hooks are what the kernel does for a feature without knowing it. Each may be nil. Of SigningUp and the five after it, only one feature may have each.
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
	// Distrusting stops what an admin has set up lately, as they may have been a thief, and names it.
	Distrusting func(then *Consequences, admin account.User) []string
	// OwnData adds the feature's part of the export of a person's data.
	OwnData func(ctx context.Context, call *Call, data *account.OwnData) error
	// CheckProof checks a proof for Reauthenticate, and returns its method. That is empty unless it is of the feature's kind.
	CheckProof func(ctx context.Context, call *Call, me account.User, given account.Reauthentication) (method string, _ error)
	// SigningUp may refuse an account that somebody asks for themselves, or change its attributes.
	SigningUp func(ctx context.Context, call *Call, user *account.User, method string) error
	// LoggingIn may refuse a login that nothing else would.
	LoggingIn func(ctx context.Context, call *Call, about account.HookQuestion) error
	// Claims adds to a token. The kernel's own claims win.
	Claims func(ctx context.Context, about account.HookQuestion) (map[string]any, error)
	// CheckScope fails unless an organisation's token still says what is so.
	CheckScope func(ctx context.Context, user account.User, scope account.Scope) error
	// RequiresSSO returns the organisation whose provider is the account's only way in, or "".
	RequiresSSO func(ctx context.Context, user account.User) (account.ID, error)
	// Guest finds an invitation of the feature's by its token, or fails with ErrDeadToken.
	Guest func(ctx context.Context, token string) (Guest, error)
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

// Guest is somebody whom a feature has invited.
type Guest struct {
	account.Invitation
	// ByAdmin says that an admin or a service key has sent the invitation.
	ByAdmin bool
	// Join accepts it for their new account.
	Join func(ctx context.Context, call *Call, user account.User) error
}

// FindGuest fails with ErrDeadToken.
func (k *Kernel) FindGuest(ctx context.Context, token string) (Guest, error) {
	for _, hooks := range k.hooks {
		if hooks.Guest != nil {
			return hooks.Guest(ctx, token)
		}
	}
	return Guest{}, account.ErrDeadToken
}

// SigningUp comes before any account that somebody asks for themselves is stored, or is promised to them.
func (k *Kernel) SigningUp(ctx context.Context, call *Call, user *account.User, method string) error {
	if err := k.RefuseUnlessSSO(ctx, account.User{Email: user.Email}, method); err != nil {
		return err
	}
	for _, hooks := range k.hooks {
		if hooks.SigningUp != nil {
			return hooks.SigningUp(ctx, call, user, method)
		}
	}
	return nil
}

// loggingIn takes the id of an OAuth client, or "".
func (k *Kernel) loggingIn(ctx context.Context, call *Call, user account.User, method, client string) error {
	for _, hooks := range k.hooks {
		if hooks.LoggingIn != nil {
			return hooks.LoggingIn(ctx, call, account.HookQuestion{Hook: account.HookLogin, User: user, Method: method, IP: call.IP, Client: client})
		}
	}
	return nil
}

func (k *Kernel) appClaims(ctx context.Context, call *Call, who *Actor, member *account.Membership) (map[string]any, error) {
	for _, hooks := range k.hooks {
		if hooks.Claims != nil {
			return hooks.Claims(ctx, account.HookQuestion{
				Hook: account.HookClaims, User: who.User, Method: who.Session.Method, IP: call.IP, Membership: member, Impersonator: who.Session.actorID(""),
				Client: who.client,
			})
		}
	}
	return nil, nil
}

// scopeOf is zero in an app with no organisations, where an attribute may have the name of such a claim.
func (k *Kernel) scopeOf(ctx context.Context, user account.User, claimed account.Scope) (account.Scope, error) {
	for _, hooks := range k.hooks {
		if hooks.CheckScope != nil && claimed.Organization != "" {
			return claimed, hooks.CheckScope(ctx, user, claimed)
		}
	}
	return account.Scope{}, nil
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
func (k *Kernel) CheckProof(ctx context.Context, call *Call, me account.User, given account.Reauthentication) (method string, _ error) {
	for _, hooks := range k.hooks {
		if hooks.CheckProof == nil {
			continue
		}
		if method, err := hooks.CheckProof(ctx, call, me, given); method != "" {
			return method, err
		}
	}
	return "", account.ErrNoProof
}

// SameAccount passes a proof's failure on, and refuses a good proof of another account.
func SameAccount(me, proved account.User, err error, refusal *account.Error) error {
	if err == nil && proved.ID != me.ID {
		return refusal
	}
	return err
}
