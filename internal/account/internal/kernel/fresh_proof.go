package kernel

import (
	"cmp"
	"context"
	"time"

	"github.com/portero/portero/internal/account"
)

// ProveToAppoint keeps a stolen session from making an admin who outlives it.
func (k *Kernel) ProveToAppoint(ctx context.Context, call *Call, role, plain string) error {
	if !account.IsAdminRole(role) {
		return nil
	}
	return k.RequireRecent(ctx, call, plain)
}

// RecentLogin is how long a login counts as fresh proof.
const RecentLogin = 10 * time.Minute

func (k *Kernel) isRecent(session storedSession) bool {
	return k.Now().Sub(session.CreatedAt.Time()) <= RecentLogin
}

// RequireProof guards a change of email, factor, identity or keys, or an erasure. It needs the password or a recent
// Reauthenticate. For an account with no password, any recent login serves.
func (k *Kernel) RequireProof(ctx context.Context, call *Call, ability account.Ability, plain string) (account.User, error) {
	me, err := k.Authorize(ctx, call, ability)
	if err := cmp.Or(err, call.RefuseImpersonator()); err != nil {
		return account.User{}, err
	}
	switch session := call.actor.Session; {
	case me.PasswordHash == "" && !k.isRecent(session):
		err = account.ErrStaleLogin
	case me.PasswordHash == "":
	case plain != "":
		err = k.Passwords.Confirm(ctx, call, me, plain)
	case ability == account.Enroll && call.actor.inBrowser && k.lacksFactor(me, session) && k.isRecent(session): // a step of that login
	case !session.Reauthenticated || !k.isRecent(session):
		err = account.ErrNoProof
	}
	if err != nil {
		return account.User{}, err
	}
	err = k.RequireFactorPassed(ctx, call.actor)
	call.proved = err == nil
	return me, err
}

// RequireFactorPassed fails if the account has a second factor that the session has not passed lately.
func (k *Kernel) RequireFactorPassed(ctx context.Context, who *Actor) error {
	if who.Session.Impersonation != nil {
		return account.ErrImpersonating
	}
	if who.Session.SecondFactor && k.isRecent(who.Session) {
		return nil
	}
	on, err := k.hasFactor(ctx, who.User)
	if on {
		return account.ErrStaleLogin
	}
	return err
}

// RequireRecent guards a change for which any recent login is proof enough. The caller is authorized.
// plain, where the operation has it, may be the caller's password.
func (k *Kernel) RequireRecent(ctx context.Context, call *Call, plain string) error {
	switch who := call.actor; {
	case who.Session.Impersonation != nil:
		return account.ErrImpersonating
	case call.proved, who.key != nil: // a key has nobody to ask
		return nil
	case call.Flow.Compat.Dialect && cmp.Or(who.Session.API, call.Flow.API) == call.Flow.API: // so no other API's session gains by coming this way
		return nil
	case k.isRecent(who.Session):
		return k.RequireFactorPassed(ctx, who)
	case plain == "":
		return account.ErrStaleLogin
	}
	_, err := k.RequireProof(ctx, call, account.SeeSelf, plain)
	return err
}
