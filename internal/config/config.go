// Package config reads the settings. docs/settings.md describes each one.
package config

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/credential/password"
	"github.com/portero/portero/internal/credential/token"
	"github.com/portero/portero/internal/delivery/mail"
	"github.com/portero/portero/internal/provider"
	"github.com/portero/portero/internal/takeover"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser/view"
)

// Config is the checked settings, with their defaults filled in.
type Config struct {
	Production bool
	Host       string
	Port       int
	// MetricsAddress is empty if metrics are not served.
	MetricsAddress string
	DataDir        string
	MongoURI       string
	MySQLURL       string

	// Secret is empty in development until EnsureSecret has run.
	Secret          string
	PreviousSecrets []string
	Algorithm       token.Algorithm
	Audience        string
	ExternalIDClaim string
	// TokenLifetime, unless zero, replaces that of the dialects' tokens.
	TokenLifetime time.Duration
	LegacyTokens  bool

	SMTPURL  string
	MailFrom string
	AppName  string
	// AppNameChosen says that APP_NAME was set, so that the dialects use it too.
	AppNameChosen bool
	MailLanguage  string
	// MailLanguageChosen says that MailLanguage is the app's, and not only the default.
	MailLanguageChosen bool
	// LogoURL and Color (#rrggbb) are empty unless set.
	LogoURL, Color string
	// MailAPI is nil without MAIL_URL.
	MailAPI       *mail.APIAccess
	MailTemplates *mail.Templates

	// PublicURL is empty in development unless set: then it is the address that the server listens on.
	PublicURL   string
	FrontendURL string
	// ResetURL may be OwnPage.
	ResetURL    string
	CORSOrigins []string
	// AnyOrigin lets other pages call too, without cookies.
	AnyOrigin      bool
	CookieDomain   string
	CookieSameSite http.SameSite
	Proxies        web.Proxies

	Dialects []*takeover.App
	// DialectsChosen says that REST_DIALECTS was set or an app described, as when Portero stands in for an old backend.
	DialectsChosen bool
	Roles          []string
	ApprovalRoles  []string
	AssignedRoles  []string
	SignUp         account.SignUpRules
	Attributes     attribute.Schema
	Organizations  account.OrganizationRules
	PublicProfiles bool
	Passwords      password.Policy
	BcryptCost     int
	Abuse          Abuse
	RateLimits     bool
	Limits         Limits
	AuditRetention time.Duration

	LoginByCode    bool
	PasskeyDomain  string
	PasskeyOrigins []string
	Webhooks       Webhooks

	// FactorRoles must use a second factor.
	FactorRoles []string
	AppSchemes  []string

	Google Google
	// Providers has Google first if GOOGLE_CLIENT_ID is set, and then those of the file, in its order.
	Providers []provider.Settings
	// OAuth is nil unless Portero is an OAuth server.
	OAuth *account.OAuthRules
	// Upstream is the old backend, if requests that are not ours are passed on.
	Upstream *url.URL

	// Pages serves the ready-made pages below /auth.
	Pages         bool
	PageTemplates *view.Templates
	Console       bool
	Playground    bool
	// PlaygroundAssets is the folder that may hold GraphiQL's files.
	PlaygroundAssets string
	Introspection    bool
	LogLevel         slog.Level
	LogJSON          bool

	// Warnings are about settings that work but are unwise.
	Warnings []string
	// Mistakes are about settings that let the server start, and then keep something from working.
	Mistakes []string
}

// Lead is the dialect that wins overlapping paths and sets the defaults.
func (c Config) Lead() *takeover.App {
	if len(c.Dialects) == 0 {
		return takeover.None
	}
	return c.Dialects[0]
}

// IsNewApp reports that Portero stands in for no old backend, whose contract would set the defaults.
func (c Config) IsNewApp() bool { return len(c.Dialects) == 0 }

// Parse checks the settings in env. Its error names every bad one.
func Parse(env map[string]string) (Config, error) {
	c := &Config{}
	r := &reader{env: c.withoutQuotes(env)}
	mode := "development"
	if r.lower("NODE_ENV") == "production" {
		mode = "production"
	}
	c.Production = r.choice("APP_ENV", mode, "development", "production") == "production"
	refuseRemoved(r)
	c.AppName, c.AppNameChosen = cmp.Or(r.text("APP_NAME"), "Portero"), r.text("APP_NAME") != ""
	c.readServer(r)
	c.readURLs(r)
	c.readOrigins(r)
	c.readCookies(r)
	c.readProxies(r)
	sections, finishFile := openFile(r)
	if section := sections["takeover"]; section.Given() && !section.IsNull() {
		c.readTakeover(r, section)
	} else {
		c.readDialects(r)
	}
	c.readResetURL(r)
	c.readRoles(r)
	c.readPasswords(r)
	c.readAuditRetention(r)
	c.readAbuse(r)
	c.readSignUp(r)
	c.readLimits(r)
	c.readTokens(r)
	c.readMail(r)
	c.readGoogle(r)
	c.addGoogleProvider(r)
	c.readUpstream(r)
	c.readPages(r)
	c.readSigningKeys(r)
	c.readSignIn(r)
	c.readHooks(sections["hooks"])
	c.readWebhooks(r)
	c.readOrganizations(sections["organizations"])
	c.readOAuth(sections["oauth"])
	c.readAttributes(sections["attributes"])
	c.readProviders(sections["providers"])
	finishFile()
	c.readExternalIDClaim(r)
	return *c, r.err()
}
