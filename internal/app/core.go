package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/app/metrics"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/credential/keyring"
	"github.com/portero/portero/internal/credential/password"
	"github.com/portero/portero/internal/credential/token"
	"github.com/portero/portero/internal/delivery/mail"
	"github.com/portero/portero/internal/delivery/mail/inbox"
	"github.com/portero/portero/internal/delivery/webhook"
	"github.com/portero/portero/internal/guarded"
	"github.com/portero/portero/internal/takeover"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser"
)

// Surroundings are what the program takes from outside its settings.
type Surroundings struct {
	// Program is how the user ran the binary, for commands that they can copy.
	Program string
	// Stdout takes the start-up message and development mail; Stderr the log.
	Stdout, Stderr io.Writer
	Now            func() time.Time
	// Poll is how often background workers look for work; zero is their default.
	Poll time.Duration
	// TuneRuntime allows changes to settings of the whole process.
	TuneRuntime bool
	// Network, unless zero, replaces the real one for the URLs that strangers give.
	Network guarded.Network
	// WrapStore, if set, lets a test watch or disturb the store.
	WrapStore func(account.Store) account.Store
}

// Core is the use cases on their store, without any API.
type Core struct {
	Service *core.Services
	Config  config.Config
	Log     *slog.Logger

	database Database
	store    account.Store
	keys     *keyring.Ring
	tokens   *token.Codec
	hasher   *password.Hasher
	mailer   *mail.Mailer
	webhooks *webhook.Sender
	metrics  *metrics.Metrics
	// inbox is nil when there is a mail server.
	inbox *inbox.Inbox
	// load is nil unless the runtime is tuned.
	load *load
}

// OpenCoreDespiteLocked is OpenCore without its check of the secret, for the command that gives data up.
func OpenCoreDespiteLocked(ctx context.Context, cfg config.Config, around Surroundings) (*Core, error) {
	if err := cfg.EnsureSecret(); err != nil {
		return nil, err
	}
	c := &Core{Config: cfg, metrics: metrics.New(), Log: newLogger(cfg, around.Stderr), keys: keysOf(cfg)}
	transport, err := c.mailTransport(around)
	if err != nil {
		return nil, err
	}
	providers, err := providersOf(cfg, around.Now)
	if err != nil {
		return nil, err
	}
	if c.hasher, err = password.New(cfg.BcryptCost, cores); err != nil {
		return nil, err
	}
	sharedRefresh, err := c.shareWithBackend()
	if err != nil {
		return nil, err
	}
	if around.TuneRuntime {
		c.tuneRuntime()
	}
	if c.database, err = openDatabase(ctx, cfg, c.Log, around.Now); err != nil {
		return nil, err
	}
	if c.inPlaceOnMySQL() != nil {
		c.hasher.ShareWithBackend(nil, 0) // so that every password works after a rollback
	}
	c.store = c.database.Store()
	if around.WrapStore != nil {
		c.store = around.WrapStore(c.store)
	}
	if err := c.openKeys(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("reading the signing keys: %w", err), c.Close())
	}
	c.mailer = mail.New(mail.Options{
		Records: c.store.Records, Keys: c.keys, Transport: transport, Now: around.Now, Log: c.Log, Poll: around.Poll,
		Observe: c.metrics.MailAttempt, Templates: cfg.MailTemplates,
	})
	c.webhooks = Webhooks(cfg, c.store.Records, around, c.Log)
	options := core.Options{
		Publisher: c.metrics.CountingLogins(c.webhooks), WebAuthn: relyingParty(cfg), Providers: providers, Connector: connector(cfg, around), Abuse: abuseChecks(cfg),
		Rules: rulesOf(cfg), Store: c.store, Hasher: c.hasher, Tokens: c.tokens, ClientTokens: c.tokens, Outside: guarded.New(around.Network), SharedRefresh: sharedRefresh, Keys: c.keys,
		Mailer: c.mailer, Now: around.Now, Log: c.Log, WatchEvery: around.Poll,
		Queues: map[account.DeliveryKind][]account.DeliveryQueue{
			account.DeliveryMail: c.mailer.Queues(), account.DeliveryWebhook: c.webhooks.Queues(), account.DeliveryWrite: FailedWrites(c.database),
		},
	}
	if urls := cfg.Webhooks.Blocking; len(urls) > 0 {
		options.Hooks = webhook.NewBlocking(urls, webhook.Options{Secret: cfg.Webhooks.Secret, Attributes: cfg.Attributes, Now: around.Now}, c.metrics.Hook)
	}
	c.Service = core.New(options)
	return c, nil
}

func (c *Core) openKeys(ctx context.Context) (err error) {
	options := TokenOptions(c.Config)
	if options.Algorithm == token.RS256 || c.Config.OAuth != nil {
		if options.RSA, err = token.StoredKeys(ctx, c.store.Records, options); err != nil {
			return err
		}
	}
	c.tokens, err = token.New(options)
	return err
}

// Close closes the store.
func (c *Core) Close() error { return c.database.Close() }

// MailBacklog returns how many mails are queued.
func (c *Core) MailBacklog(ctx context.Context) (int, error) { return c.mailer.Backlog(ctx) }

// WebhookBacklog returns how many deliveries are queued.
func (c *Core) WebhookBacklog(ctx context.Context) (int, error) { return c.webhooks.Backlog(ctx) }

// TokenOptions says which tokens count. With no dialect to say whose legacy tokens are meant, any app's are.
func TokenOptions(cfg config.Config) token.Options {
	options := token.Options{Secret: cfg.Secret, PreviousSecrets: cfg.PreviousSecrets, Algorithm: cfg.Algorithm, Audience: cfg.Audience}
	if !cfg.LegacyTokens {
		return options
	}
	options.Shape = cfg.Lead().Flow.Session.Shape
	apps := cfg.Dialects
	if len(apps) == 0 {
		apps = takeover.All
	}
	for _, d := range apps {
		options.Legacy = append(options.Legacy, d.Flow.Session.Claims)
	}
	return options
}

func rulesOf(cfg config.Config) account.Rules {
	rules := account.Rules{
		Roles: cfg.Roles, ApprovalRoles: cfg.ApprovalRoles, Passwords: cfg.Passwords,
		Language: cfg.MailLanguage, AuditRetention: cfg.AuditRetention, LoginByCode: cfg.LoginByCode,
		RateLimits: cfg.RateLimits, Limits: cfg.Limits.Account, Placeholders: takeover.Fallback.Placeholders,
		AssignedRoles: cfg.AssignedRoles, SignUp: cfg.SignUp, Attributes: cfg.Attributes, PublicProfiles: cfg.PublicProfiles,
		PublishesRevocations: cfg.Algorithm.IsPublic() || cfg.OAuth != nil, Organizations: cfg.Organizations, OAuth: cfg.OAuth,
		Issuer: cfg.PublicURL, Audience: cfg.Audience, InPlace: cfg.Lead().Described != nil, ExternalIDClaim: cfg.ExternalIDClaim,
		FactorRoles: cfg.FactorRoles, HidesAccounts: cfg.IsNewApp(), FrontendURL: cfg.FrontendURL, AppSchemes: cfg.AppSchemes, IsAllowedOrigin: originsOf(cfg).Lists,
	}
	rules.SignUp.InvitationURL = cmp.Or(rules.SignUp.InvitationURL, cfg.PublicURL+enduser.InvitationPath)
	if rules.InPlace {
		rules.Grants, rules.UsernameRule = &cfg.Lead().Described.Grants, cfg.Lead().Described.UsernameRule
	}
	if cfg.IsNewApp() || rules.InPlace {
		rules.Placeholders = takeover.None.Placeholders
	}
	rules.SSORecoveryURL = cfg.PublicURL + enduser.SSORecoveryPath
	if !cfg.Pages {
		rules.SSORecoveryURL = cfg.FrontendURL + "/sso-recovery"
	}
	if cfg.Pages && cfg.IsNewApp() {
		rules.LoginURL = cfg.PublicURL + enduser.LoginPath
	} else if cfg.FrontendURL != "" {
		rules.LoginURL = cfg.FrontendURL + "/login"
	}
	return rules
}

func newLogger(cfg config.Config, out io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: cfg.LogLevel}
	var handler slog.Handler = slog.NewTextHandler(out, options)
	if cfg.LogJSON {
		handler = slog.NewJSONHandler(out, options)
	}
	return slog.New(web.WithRequestIDs(handler))
}
