package kernel

import (
	"context"
	"sync/atomic"

	"github.com/portero/portero/internal/account"
)

// Call is one operation arriving at an API: who is calling, and which flow applies. It remembers who the caller turned out to be
// and which limits it has passed, so it must not serve a second operation.
type Call struct {
	account.Caller
	Flow *account.Flow
	// KeepsCookies is set by a logout that has ended only an impersonation.
	KeepsCookies bool

	actor    *Actor
	admitted []account.Action
	// proved says that the caller has given fresh proof.
	proved bool
	// queued says that the operation has stored a mail or a webhook.
	queued atomic.Bool
	// onRightGuess, if set, wants to know as early as can be that the caller's credential was right.
	onRightGuess func(context.Context)
}

// Actor is who the caller turned out to be, or nil before an authorization.
func (c *Call) Actor() *Actor { return c.actor }

// RefuseScoped guards what an organisation's token must not do, though it has the ability. The call is authorized.
func (c *Call) RefuseScoped() error {
	if c.actor != nil && c.actor.Scope.Organization != "" {
		return account.ErrScopedToken
	}
	return nil
}

// Again returns a new operation of the same caller.
func (c *Call) Again() *Call { return &Call{Caller: c.Caller, Flow: c.Flow} }

func (c *Call) noteRightGuess(ctx context.Context) error {
	if c.onRightGuess != nil {
		c.onRightGuess(ctx)
	}
	return nil
}
