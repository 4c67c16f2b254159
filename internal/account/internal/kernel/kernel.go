// Package kernel alone holds the store and signs tokens. Features authorize, change accounts and start sessions
// through it, so none of them can forget a rule that it keeps.
package kernel

import (
	"context"
	"log/slog"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/credential/keyring"
	"github.com/portero/portero/internal/credential/password"
)

// Options are what the core is made from.
type Options struct {
	Rules        account.Rules
	Store        account.Store
	Hasher       *password.Hasher
	Abuse        account.AbuseChecks
	Tokens       account.Tokens
	ClientTokens account.ClientTokens
	// Outside fetches the URLs that strangers give.
	Outside account.Fetcher
	// Connector reaches organisations' providers.
	Connector account.Connector
	// SharedRefresh is for the flows that say SharesRefresh.
	SharedRefresh account.SharedRefresh
	Keys          *keyring.Ring
	Mailer        account.Mailer
	Publisher     account.Publisher
	// Queues has those of the kinds that are set up.
	Queues    map[account.DeliveryKind][]account.DeliveryQueue
	WebAuthn  account.WebAuthn
	Providers []account.Provider
	// Hooks is nil unless the app has any.
	Hooks account.AppHooks
	Now   func() time.Time
	Log   *slog.Logger
	// WatchEvery is the real time between the polls for watchers. The default is a second.
	WatchEvery time.Duration
}

// Kernel is what every feature stands on.
type Kernel struct {
	Rules  account.Rules
	View   View
	Keys   *keyring.Ring
	Mailer account.Mailer
	Queues map[account.DeliveryKind][]account.DeliveryQueue
	// Now is in UTC, and in whole milliseconds.
	Now func() time.Time
	Log *slog.Logger

	Limits    *Limits
	Passwords *Passwords
	Sessions  *Sessions
	Tickets   *Tickets
	Secrets   *Secrets

	Factors      kv.Table[StoredFactor]
	ServiceKeys  kv.Table[StoredKey]
	Revocations  kv.Table[Versions]
	FormerStates kv.Table[account.State]
	// Touches has a record for an account, whose version changes with each Touch.
	Touches kv.Table[struct{}]

	store        account.Store
	abuse        account.AbuseChecks
	tokens       account.Tokens
	clientTokens account.ClientTokens
	publisher    account.Publisher
	leases       kv.Leases
	eventIDs     eventIDs
	hooks        []Hooks
	kinds        []string
	totals       *lru.Cache[string, total]
}

// New returns the Kernel, and the one way past it.
func New(o Options) (*Kernel, Loader) {
	k := &Kernel{
		Rules: o.Rules, View: ViewOf(o.Store), Keys: o.Keys, Mailer: o.Mailer, Queues: o.Queues, Log: o.Log,
		Now:   func() time.Time { return o.Now().UTC().Truncate(time.Millisecond) },
		store: o.Store, abuse: o.Abuse, tokens: o.Tokens, clientTokens: o.ClientTokens, publisher: o.Publisher,
	}
	k.Limits, k.Sessions, k.Secrets = newLimits(k), newSessions(k, o.SharedRefresh), &Secrets{k}
	k.Passwords = &Passwords{k, o.Hasher, NewTable[Guard](k, "guard")}
	k.Tickets = &Tickets{k, NewTable[ticket](k, account.KindTicket)}
	k.Factors, k.ServiceKeys = NewTable[StoredFactor](k, "factor"), NewTable[StoredKey](k, "key")
	k.FormerStates, k.leases = NewTable[account.State](k, "former state"), kv.Leases{Table: NewTable[string](k, "lease")}
	k.Revocations, k.Touches = NewTable[Versions](k, "revocation"), NewTable[struct{}](k, "touch")
	k.totals, _ = lru.New[string, total](1024) // fails only for a size below 1
	return k, Loader{o.Store.Users, o.Store.Businesses}
}

// LogFailure logs the failure of housekeeping that follows a stored change. Failing the request
// would tell the caller that the change had not happened.
func (k *Kernel) LogFailure(ctx context.Context, step string, err error) {
	if err != nil {
		k.Log.ErrorContext(ctx, step+" failed", "error", err)
	}
}
