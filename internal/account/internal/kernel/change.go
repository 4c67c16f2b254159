package kernel

import (
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
)

var errNeedsLease = errors.New("removing an admin needs the lease")

// UserChange alters an account and says what follows. It may run more than once, and must not use the store.
type UserChange func(user *account.User, then *Consequences) error

// CreateUser is the only way to a new account, but for an import.
func (k *Kernel) CreateUser(ctx context.Context, call *Call, user account.User, follow func(then *Consequences)) error {
	return k.commitDecided(ctx, call, func(then *Consequences) {
		follow(then)
		if then.ActorID != "" { // somebody else has chosen these
			then.logChanges(account.User{}, user)
		}
		if user.IsAdmin() {
			then.announceAdmin(user)
		}
	}, func(effects *account.Effects) error { return k.store.Users.Create(ctx, user, effects) })
}

// ChangeUser is the only way to change an account, so that no change can remove the last active admin.
// That rule spans accounts: such a change runs under a lease that all replicas share.
func (k *Kernel) ChangeUser(ctx context.Context, call *Call, id account.ID, change UserChange) (account.User, error) {
	attempt := func(ctx context.Context, ifAdminIsLost error) (changed account.User, err error) {
		err = k.commit(ctx, call, func(then *Consequences) error {
			then.Changed = id
			changed, err = k.store.Users.Update(ctx, id, func(user *account.User) error {
				return then.gather(func() error {
					now := k.Now()
					*user = user.At(now)
					user.UpdatedAt = now
					before := *user
					if err := change(user, then); err != nil {
						return err
					}
					if err := checkImpersonatedChange(call, before, *user); err != nil {
						return err
					}
					if user.IsAdmin() && user.Role != before.Role && before.Role != account.RoleSuperadmin {
						then.announceAdmin(*user)
					}
					then.changing(before, *user)
					then.logChanges(before, *user)
					if account.IsActiveAdmin(before) && !account.IsActiveAdmin(*user) {
						return ifAdminIsLost
					}
					return nil
				})
			}, &then.Effects)
			return err
		})
		return changed, err
	}
	user, err := attempt(ctx, errNeedsLease)
	if errors.Is(err, errNeedsLease) {
		err = k.WithLease(ctx, "admins", func(ctx context.Context) error {
			admins, err := k.store.Users.List(ctx, account.ActiveAdmins(k.Now()), "", 2)
			if err != nil {
				return err
			}
			var refusal error = account.ErrLastAdmin
			for _, admin := range admins {
				if admin.ID != id {
					refusal = nil
				}
			}
			user, err = attempt(ctx, refusal)
			return err
		})
	}
	if errors.Is(err, account.ErrMissing) {
		return account.User{}, account.ErrUserNotFound
	}
	return user, err
}

// ChangeSelf changes the caller's account. It checks their ability and session again inside the write,
// so that a ban or a password reset that lands in between wins.
func (k *Kernel) ChangeSelf(ctx context.Context, call *Call, ability account.Ability, change UserChange) (account.User, error) {
	me, err := k.Authorize(ctx, call, ability)
	if err != nil {
		return account.User{}, err
	}
	user, err := k.ChangeUser(ctx, call, me.ID, func(user *account.User, then *Consequences) error {
		if err := k.stillPermitted(me, *user, ability); err != nil {
			return err
		}
		return change(user, then)
	})
	if errors.Is(err, account.ErrUserNotFound) {
		return account.User{}, account.ErrOrphanedToken
	}
	if err == nil {
		call.actor.User = user
	}
	return user, err
}

// ChangeAsAdmin changes somebody's account for an admin. check cleans the input first.
func (k *Kernel) ChangeAsAdmin(ctx context.Context, call *Call, rawID string, check func(*form.Form) error, change UserChange) (account.User, error) {
	admin, err := k.Authorize(ctx, call, account.Administer)
	if err != nil {
		return account.User{}, err
	}
	var f form.Form
	id := f.ID("id", rawID)
	if check != nil {
		if err := check(&f); err != nil {
			return account.User{}, err
		}
	}
	if err := f.Err(); err != nil {
		return account.User{}, err
	}
	unproved := k.RequireRecent(ctx, call, "")
	return k.ChangeUser(ctx, call, id, func(user *account.User, then *Consequences) error {
		if id == admin.ID {
			// Or a request in flight could undo its own admin's demotion, ban or new password.
			if err := k.stillPermitted(admin, *user, account.Administer); err != nil {
				return err
			}
		}
		before := *user
		if err := change(user, then); err != nil {
			return err
		}
		if err := call.actor.MayHandle(before.Role, user.Role); err != nil {
			return err
		}
		// A stolen session must not decide who administers, nor whom other services take an account for.
		movesAdmin := (user.IsAdmin() || before.IsAdmin()) && (user.Role != before.Role || user.State() != before.State())
		if movesAdmin || user.ExternalID != before.ExternalID {
			return unproved
		}
		return nil
	})
}

// stillPermitted repeats an authorization against the caller's account as it is being written.
func (k *Kernel) stillPermitted(authorized, current account.User, ability account.Ability) error {
	if current.CredentialVersion != authorized.CredentialVersion {
		return k.Rules.RefuseEnded(current, true, account.ErrBadToken)
	}
	return k.Rules.Permit(current, ability)
}

// NumberIfNeeded returns a new integer id, or 0.
func (k *Kernel) NumberIfNeeded(ctx context.Context, needed bool) (int64, error) {
	if !needed {
		return 0, nil
	}
	return k.store.Users.NextNumber(ctx)
}
