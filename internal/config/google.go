package config

import (
	"cmp"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/provider"
)

// Google is the settings of signing in with Google. ID tokens need only ClientIDs; the redirect flow needs all.
type Google struct {
	Issuer, ClientSecret, CallbackURL string
	ClientIDs                         []string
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

// addGoogleProvider makes a provider of the GOOGLE_* settings.
func (c *Config) addGoogleProvider(r *reader) {
	if g := c.Google; len(g.ClientIDs) > 0 {
		c.Providers = append(c.Providers, provider.Settings{
			Name: account.ProviderGoogle, Issuer: g.Issuer, AllowHTTP: r.text("GOOGLE_ISSUER") != "",
			ClientID: g.ClientIDs[0], Audiences: g.ClientIDs[1:], ClientSecret: g.ClientSecret, IDTokensOnly: g.ClientSecret == "",
		})
	}
}

// GoogleRedirects reports whether the dialects' Google routes have what they need.
func (c Config) GoogleRedirects() bool {
	return c.Google.CallbackURL != "" &&
		slices.ContainsFunc(c.Providers, func(p provider.Settings) bool { return p.Name == account.ProviderGoogle && !p.IDTokensOnly })
}
