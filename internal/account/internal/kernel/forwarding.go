package kernel

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
)

// CheckForwarding fails unless the call's token may be shown to an old backend, which checks little more than
// its signature. If the account's state is the reason, the Error has its User.
func (k *Kernel) CheckForwarding(ctx context.Context, call *Call) error {
	ability := account.SeeProfiles // which any active account has, even a read-only one
	if call.Flow.Compat.BackendChecksState {
		ability = account.SeeSelf
	}
	user, err := k.Authorize(ctx, call, ability)
	if err == nil {
		err = cmp.Or(call.RefuseScoped(), k.checkRequiredFactor(call.actor, account.Manage))
	}
	if err == nil && call.actor.named.Typed != "" && !call.actor.named.IsSpellingOf(user) {
		return account.ErrBadToken // there it would open whichever account now has that email or username
	}
	if !errors.Is(err, account.ErrBadToken) {
		return err
	}
	// A deletion ends the sessions too, but the old backend would have told of the deletion.
	if claims, unreadable := k.tokens.Read(call.Tokens[0]); unreadable == nil {
		if user, _ := k.FindUser(ctx, claims.User); user.Status == account.Deleted {
			return account.ErrDeleted.About(user)
		}
	}
	return err
}
