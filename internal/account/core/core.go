// Package core puts the kernel and the features together. Every API calls these use cases, and nothing else
// decides who may do what. They know nothing of HTTP, GraphQL, SQL or BSON.
package core

import (
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/admin"
	"github.com/portero/portero/internal/account/blocking"
	"github.com/portero/portero/internal/account/bulk"
	"github.com/portero/portero/internal/account/impersonate"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/invite"
	"github.com/portero/portero/internal/account/mfa"
	"github.com/portero/portero/internal/account/oauth"
	"github.com/portero/portero/internal/account/org"
	"github.com/portero/portero/internal/account/passkeys"
	"github.com/portero/portero/internal/account/providers"
	"github.com/portero/portero/internal/account/recovery"
	"github.com/portero/portero/internal/account/review"
	"github.com/portero/portero/internal/account/revoked"
	"github.com/portero/portero/internal/account/self"
	"github.com/portero/portero/internal/account/signin"
	"github.com/portero/portero/internal/account/signup"
	"github.com/portero/portero/internal/account/sso"
	"github.com/portero/portero/internal/account/throttle"
	"github.com/portero/portero/internal/account/watch"
)

type (
	// Options are what the Services are made from.
	Options = kernel.Options
	// Call is one operation arriving at an API.
	Call = kernel.Call
)

// Services are the use cases, by group.
type Services struct {
	SignUp      *signup.Service
	Invite      *invite.Service
	SignIn      *signin.Service
	Recovery    *recovery.Service
	Passkeys    *passkeys.Service
	Providers   *providers.Service
	MFA         *mfa.Service
	Self        *self.Service
	Admin       *admin.Service
	Review      *review.Service
	Watch       *watch.Service
	Bulk        *bulk.Service
	Revoked     *revoked.Service
	Blocking    *blocking.Service
	Impersonate *impersonate.Service
	Orgs        *org.Service
	SSO         *sso.Service
	OAuth       *oauth.Service
	Sessions    *kernel.Sessions
	Secrets     *kernel.Secrets

	k *kernel.Kernel
}

// New returns them.
func New(o Options) *Services {
	k, loader := kernel.New(o)
	codes := mailcode.New(k)
	ways := waysin.New(k, codes, o.Providers)
	newcomers := newcomer.New(k, ways)
	members := roster.New(k)
	return &Services{
		Admin:       admin.New(k, ways, newcomers), // first, as its sweep counts the events that the others may remove
		SignUp:      signup.New(k, codes, ways, newcomers),
		Invite:      invite.New(k, newcomers),
		SignIn:      signin.New(k, codes, ways, newcomers),
		Recovery:    recovery.New(k, codes, ways, newcomers),
		Passkeys:    passkeys.New(k, ways, o.WebAuthn),
		Providers:   providers.New(k, codes, ways, newcomers),
		MFA:         mfa.New(k, ways),
		Self:        self.New(k, codes, ways, newcomers),
		Review:      review.New(k),
		Watch:       watch.New(k, o.WatchEvery),
		Bulk:        bulk.New(k, codes, ways, members, loader),
		Revoked:     revoked.New(k),
		Blocking:    blocking.New(k, o.Hooks),
		Impersonate: impersonate.New(k),
		Orgs:        org.New(k, members),
		SSO:         sso.New(k, ways, newcomers, members, o.Connector),
		OAuth:       oauth.New(k, members, o.Outside),
		Sessions:    k.Sessions,
		Secrets:     k.Secrets,
		k:           k,
	}
}

// Rules returns the settings that the Services were made with.
func (s *Services) Rules() account.Rules { return s.k.Rules }

// Captcha returns the one that is demanded, or nil.
func (s *Services) Captcha() *account.Captcha { return s.k.Limits.Captcha() }

// Authorize returns the caller's account if it has an ability.
func (s *Services) Authorize(ctx context.Context, call *Call, ability account.Ability) (account.User, error) {
	return s.k.Authorize(ctx, call, ability)
}

// RequireProof fails as a sensitive change would, so that a page can ask for fresh proof before it shows the form.
func (s *Services) RequireProof(ctx context.Context, call *Call, ability account.Ability) (account.User, error) {
	return s.k.RequireProof(ctx, call, ability, "")
}

// RequireFactorPassed is RequireProof for a change that takes the password itself. The caller is authorized.
func (s *Services) RequireFactorPassed(ctx context.Context, call *Call) error {
	return s.k.RequireFactorPassed(ctx, call.Actor())
}

// Admit counts a call against its IP address's limit, once. Each use case does this itself;
// an API calls it earlier only if its contract counts requests before it validates them.
func (s *Services) Admit(ctx context.Context, call *Call, action account.Action) (throttle.Quota, error) {
	return s.k.Limits.Count(ctx, call, action)
}

// PermitOperation comes before each operation of Portero's own API. The use case still authorizes its caller.
func (s *Services) PermitOperation(ctx context.Context, call *Call, operation string) error {
	return s.k.PermitOperation(ctx, call, operation)
}

// CheckForwarding fails unless the call's token may be shown to an old backend.
func (s *Services) CheckForwarding(ctx context.Context, call *Call) error {
	return s.k.CheckForwarding(ctx, call)
}

// Sweep is the housekeeping of all of them.
func (s *Services) Sweep(ctx context.Context) error { return s.k.Sweep(ctx) }
