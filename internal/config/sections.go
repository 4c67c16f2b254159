package config

import (
	"cmp"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/credential/keyring"
	"github.com/portero/portero/internal/credential/password"
	"github.com/portero/portero/internal/takeover"
)

func (c *Config) readServer(r *reader) {
	c.Host = strings.Trim(r.text("HOST"), "[]")
	if c.Host == "" && !c.Production {
		c.Host = "127.0.0.1"
	}
	c.Port = r.number("PORT", 8080, 0, 65535)
	if c.MetricsAddress = r.text("METRICS_ADDR"); c.MetricsAddress != "" {
		if _, _, err := net.SplitHostPort(c.MetricsAddress); err != nil {
			r.refuse("METRICS_ADDR", "must be a host and port such as 127.0.0.1:9090")
		}
	}
	c.DataDir = cmp.Or(r.text("DATA_DIR"), "data")
	c.MongoURI = r.text("MONGODB_URI")
	if c.MongoURI != "" && !strings.HasPrefix(c.MongoURI, "mongodb://") && !strings.HasPrefix(c.MongoURI, "mongodb+srv://") {
		r.refuse("MONGODB_URI", "must start with mongodb:// or mongodb+srv://")
	}
	if c.MySQLURL = r.text("MYSQL_URL"); c.MySQLURL != "" && !strings.HasPrefix(c.MySQLURL, "mysql://") {
		r.refuse("MYSQL_URL", "must be mysql://user:password@host:3306/database")
	} else if c.MySQLURL != "" && c.MongoURI != "" {
		r.refuse("MYSQL_URL", "and MONGODB_URI are both set; Portero keeps its data in one of them, so unset the other")
	}
	c.Playground = r.flag("PLAYGROUND", !c.Production)
	c.PlaygroundAssets = cmp.Or(r.text("PLAYGROUND_ASSETS"), "playground-assets")
	c.Console = r.flag("CONSOLE", true)
	c.Introspection = r.flag("INTROSPECTION", !c.Production || c.Playground)
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	c.LogLevel = levels[r.choice("LOG_LEVEL", "info", "debug", "info", "warn", "error")]
	format := "text"
	if c.Production {
		format = "json"
	}
	c.LogJSON = r.choice("LOG_FORMAT", format, "text", "json") == "json"
}

func (c *Config) readDialects(r *reader) {
	names := r.list("REST_DIALECTS")
	if c.DialectsChosen = len(names) > 0; !c.DialectsChosen {
		c.Dialects = takeover.All
		if c.Production {
			c.Warnings = append(c.Warnings, "REST_DIALECTS is not set, so the REST dialects "+dialectNames()+" are all on, "+
				"with routes that mail in Spanish and tell which emails are registered. Set REST_DIALECTS=none unless you need one.")
		}
	}
	if slices.Equal(names, []string{takeover.None.Name}) {
		return
	}
	for _, name := range names {
		index := slices.IndexFunc(takeover.All, func(d *takeover.App) bool { return d.Name == strings.ReplaceAll(name, "-", "") })
		if index < 0 {
			r.refuse("REST_DIALECTS", "has %q; it takes any of %s, or none by itself", name, dialectNames())
		} else if !slices.Contains(c.Dialects, takeover.All[index]) {
			c.Dialects = append(c.Dialects, takeover.All[index])
		}
	}
}

func (c *Config) readLayout(r *reader) {
	c.OwnLayout = r.choice("MONGODB_LAYOUT", "", takeover.Own.Name) != ""
	if lead := c.Lead(); c.OwnLayout && lead.Described != nil {
		r.refuse("MONGODB_LAYOUT", "cannot be set while %s has a takeover section, which says where the accounts are; remove it", FileName)
	} else if c.OwnLayout && c.MongoURI != "" && lead.Mongo != nil {
		r.refuse("MONGODB_LAYOUT", "cannot be %s while the first of REST_DIALECTS is %s, which has a layout of its own; "+
			"set REST_DIALECTS=none, or remove MONGODB_LAYOUT", takeover.Own.Name, lead.Name)
	}
}

func dialectNames() string {
	var names []string
	for _, d := range takeover.All {
		names = append(names, d.Name)
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// withDialectRoles adds to first the roles that pick finds in each dialect.
func (c *Config) withDialectRoles(first []string, pick func(*takeover.App) []string) []string {
	roles := slices.Clone(first)
	for _, d := range c.Dialects {
		for _, role := range pick(d) {
			if !slices.Contains(roles, role) {
				roles = append(roles, role)
			}
		}
	}
	return roles
}

var roleName = regexp.MustCompile(`^[\pL\pN_-]+$`)

const badRoleName = "has %q; a role is one word of letters, digits, - and _"

func (c *Config) readRoles(r *reader) {
	if c.Roles = r.list("ROLES"); len(c.Roles) == 0 {
		c.Roles = c.Lead().Roles
		if len(c.Dialects) > 1 {
			c.Roles = c.withDialectRoles(takeover.None.Roles, func(d *takeover.App) []string { return d.Roles })
		}
	}
	for _, role := range c.Roles {
		if role == account.RoleAdmin || role == account.RoleSuperadmin {
			r.refuse("ROLES", "lists the roles that anybody may choose, so it cannot have %q", role)
		} else if c.Lead().Described != nil && !slices.Contains(c.Lead().Roles, role) {
			r.refuse("ROLES", "has %q, which takeover.roles.signUp does not; list it there, and leave ROLES unset", role)
		} else if !roleName.MatchString(role) {
			r.refuse("ROLES", badRoleName, role)
		}
	}
	switch c.ApprovalRoles = r.list("ROLES_NEEDING_APPROVAL"); {
	case slices.Equal(c.ApprovalRoles, []string{"none"}):
		c.ApprovalRoles = nil
	case len(c.ApprovalRoles) == 0:
		// Even if nobody can choose them any more: stored accounts must not approve themselves with a code.
		c.ApprovalRoles = c.withDialectRoles(nil, func(d *takeover.App) []string { return d.ApprovalRoles })
	default:
		for _, role := range c.ApprovalRoles {
			if !slices.Contains(c.Roles, role) {
				r.refuse("ROLES_NEEDING_APPROVAL", "has %q, which is not in ROLES (%s)", role, strings.Join(c.Roles, ", "))
			}
		}
	}
}

func (c *Config) readRules(r *reader) {
	c.readRoles(r)
	lead := c.Lead()
	c.Passwords = password.Policy{
		MinLength:   r.number("PASSWORD_MIN_LENGTH", lead.Passwords.MinLength, 1, password.MaxLength),
		Mixed:       r.flag("PASSWORD_MIXED", lead.Passwords.Mixed),
		BlockCommon: r.flag("PASSWORD_BLOCK_COMMON", c.Production),
	}
	cheapest := 4
	if c.Production {
		cheapest = 10
	}
	c.BcryptCost = r.number("BCRYPT_COST", lead.BcryptCost, cheapest, password.MaxCost)
	if r.lower("AUDIT_RETENTION") != "forever" {
		c.AuditRetention = r.duration("AUDIT_RETENTION", 365*24*time.Hour, time.Hour)
	}
}

func (c *Config) readTokens(r *reader) {
	// Not trimmed: the old backend signs with these very bytes.
	c.Secret = r.env["JWT_SECRET"]
	allowShort := r.flag("ALLOW_SHORT_JWT_SECRET", false)
	switch {
	case r.text("JWT_SECRET") == "":
		if c.Secret = ""; c.Production {
			r.refuse("JWT_SECRET", "is required in production; make one with: openssl rand -hex 32")
		}
	case len(c.Secret) >= keyring.MinSecretBytes:
	case c.Production && !allowShort:
		r.refuse("JWT_SECRET", "must have at least %d bytes in production; to keep an old backend's shorter one, set ALLOW_SHORT_JWT_SECRET=true", keyring.MinSecretBytes)
	default:
		c.Warnings = append(c.Warnings, fmt.Sprintf(
			"JWT_SECRET is shorter than %d bytes: anybody who holds a token can try to guess it. Replace it when you can.", keyring.MinSecretBytes))
	}
	c.TokenLifetime = r.duration("JWT_EXPIRES_IN", 0, time.Second)
	c.LegacyTokens = r.flag("ACCEPT_LEGACY_TOKENS", len(c.Dialects) > 0)
}

func (c *Config) readGoogle(r *reader) {
	c.Google = Google{
		Issuer: cmp.Or(r.url("GOOGLE_ISSUER"), "https://accounts.google.com"), ClientIDs: r.words("GOOGLE_CLIENT_ID"),
		ClientSecret: r.text("GOOGLE_CLIENT_SECRET"), CallbackURL: r.text("GOOGLE_CALLBACK_URL"),
	}
	if !strings.HasPrefix(c.Google.CallbackURL, "/") { // Passport also takes a path on its own server
		r.url("GOOGLE_CALLBACK_URL")
	}
}

func (c *Config) readUpstream(r *reader) {
	text := r.baseURL("UPSTREAM_URL")
	if text == "" {
		return
	}
	c.Upstream, _ = url.Parse(text) // baseURL has checked it
	local := slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, c.Upstream.Hostname())
	switch {
	case c.Upstream.Path != "" || c.Upstream.User != nil:
		r.refuse("UPSTREAM_URL", "must be a scheme, host and port, such as http://127.0.0.1:3000: paths are passed on as they come")
	case strings.EqualFold(text, c.PublicURL) || local && c.Upstream.Port() == strconv.Itoa(c.Port):
		r.refuse("UPSTREAM_URL", "is this server's own URL; move the old backend to another port")
	}
}
