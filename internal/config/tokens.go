package config

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/credential/keyring"
	"github.com/portero/portero/internal/credential/token"
	"github.com/portero/portero/internal/takeover"
)

func (c *Config) readTokens(r *reader) {
	// Not trimmed: the old backend signs with these very bytes.
	c.Secret = r.env["JWT_SECRET"]
	allowShort := r.flag("ALLOW_SHORT_JWT_SECRET", false)
	switch {
	case r.text("JWT_SECRET") == "":
		c.Secret = ""
		if c.Production {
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

var previousSecretName = regexp.MustCompile(`^JWT_PREVIOUS_SECRET(_\d+)?$`)

func (c *Config) readSigningKeys(r *reader) {
	algorithm := "hs256" // all that an old backend can verify
	if c.IsNewApp() && !c.LegacyTokens {
		algorithm = "es256"
	}
	c.Algorithm = token.Algorithm(strings.ToUpper(r.choice("JWT_ALGORITHM", algorithm, "hs256", "es256", "rs256")))
	c.readAudience(r)
	// Each has a setting of its own, since a secret may hold any separator.
	for _, name := range slices.Sorted(maps.Keys(r.env)) {
		if previousSecretName.MatchString(name) && r.text(name) != "" {
			c.PreviousSecrets = append(c.PreviousSecrets, r.env[name])
			if len(r.env[name]) < keyring.MinSecretBytes {
				c.Warnings = append(c.Warnings, fmt.Sprintf("%s is shorter than %d bytes. Remove it once its tokens have expired.", name, keyring.MinSecretBytes))
			}
		}
	}
	if c.Algorithm == token.ES256 && c.Secret != "" && len(c.Secret) < keyring.MinSecretBytes {
		r.refuse("JWT_ALGORITHM", "ES256 publishes a key made from JWT_SECRET, which must then have at least %d bytes; make one with: openssl rand -hex 32", keyring.MinSecretBytes)
	}
	if c.Algorithm.IsPublic() && c.Upstream != nil {
		c.Warnings = append(c.Warnings, "JWT_ALGORITHM is "+string(c.Algorithm)+": an old backend that checks tokens with JWT_SECRET will refuse them.")
	}
}

var plainWord = regexp.MustCompile(`[a-z0-9]+`)

// readAudience gives the new app "Team Notes" the audience team-notes. An old backend may refuse one that it does not expect.
func (c *Config) readAudience(r *reader) {
	const name, longest, longestDefault = "JWT_AUDIENCE", 200, 60
	switch given := r.text(name); {
	case len(given) > longest:
		r.refuse(name, "must have at most %d characters", longest)
	case strings.EqualFold(given, "none"):
	case given == "" && c.IsNewApp():
		words := strings.Join(plainWord.FindAllString(account.Fold(c.AppName), -1), "-")
		c.Audience = cmp.Or(strings.TrimSuffix(words[:min(len(words), longestDefault)], "-"), "app")
	default:
		c.Audience = given
	}
}

// readExternalIDClaim comes after the dialects and the attributes, whose claims it must not take.
func (c *Config) readExternalIDClaim(r *reader) {
	const name = "JWT_EXTERNAL_ID_CLAIM"
	claim := r.text(name)
	if claim == "" {
		return
	}
	ofDialect := func(app *takeover.App) bool { return app.Flow.Session.Claims[claim] != "" }
	ofAttribute := func(d attribute.Definition) bool { return d.Claim && d.Name == claim }
	ofOrganization := c.Organizations.On() && slices.Contains(account.OrganizationClaims, claim)
	if !attribute.IsFreeClaim(claim) || ofOrganization || slices.ContainsFunc(c.Dialects, ofDialect) || slices.ContainsFunc(c.Attributes, ofAttribute) {
		r.refuse(name, "must be a name such as external_id, of letters, digits and _, that no other claim of the tokens has")
	}
	c.ExternalIDClaim = claim
}
