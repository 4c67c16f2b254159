package provider

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/portero/portero/internal/account"
)

// preset is a service's defaults, and the ways in which it departs from the standards.
type preset struct {
	defaults Settings
	// check finds what is wrong with the settings that only this preset has.
	check func(Settings) []Problem

	// params go to the consent page, and so does freshParams when the person must log in again.
	params, freshParams map[string]string
	noPKCE              bool
	// hasPublicClients says that PKCE can do without a secret.
	hasPublicClients bool
	// authStyle is how the client secret is sent. Unless set, discovery or a trial tells.
	authStyle oauth2.AuthStyle
	// secret makes a client secret for one request.
	secret func(Settings, time.Time) (string, error)
	// neverVerifies says that the service does not tell whether it checked an email.
	neverVerifies bool
	// hostsMailbox reports whether the service knows who reads a verified email today.
	hostsMailbox func(email string, claims document) bool

	// These are for OpenID Connect.
	noNonce, noUserInfo bool
	// hasGroups reads the claim groups, and asks for that scope where there is one.
	hasGroups bool
	// issuerAlias is another name that the default issuer has gone by.
	issuerAlias string
	// isIssuer and issued replace the comparison of an issuer's name, outside an ID token and in one.
	isIssuer func(s Settings, name string) bool
	issued   func(s Settings, claims document) bool
	// optionalIss lets a callback lack iss, although discovery promises it.
	optionalIss bool
	// appInAzp lets a token for us alone name any client in azp.
	appInAzp bool
	// amend corrects what the standard claims say. answer is empty for a native login.
	amend func(identity *account.Identity, claims document, answer account.ProviderAnswer)

	// identify takes the place of an OAuth 2 service's mapping.
	identify func(ctx context.Context, s *service, accessToken string) (account.Identity, error)
}

var presets = map[string]preset{
	"apple": apple, "discord": discord, "facebook": facebook, "github": github, "gitlab": gitlab,
	account.ProviderGoogle: google, "linkedin": linkedin, "microsoft": microsoft, "slack": slack,
}

// Presets lists the presets' names.
func Presets() []string { return slices.Sorted(maps.Keys(presets)) }

// logInAgain is how OpenID Connect asks for a new login.
var logInAgain = map[string]string{"prompt": "login", "max_age": "0"}

// presetName is empty for a service that has no preset.
func (s Settings) presetName() string {
	if _, known := presets[s.Name]; known {
		return cmp.Or(s.Preset, s.Name)
	}
	return s.Preset
}

// withPreset fills in the defaults.
func (s Settings) withPreset() (Settings, preset) {
	s.Preset = s.presetName()
	p := presets[s.Preset]
	if s.Preset == "" && s.Issuer != "" {
		p.freshParams = logInAgain
	}
	d := p.defaults
	s.Label, s.Tenant = cmp.Or(s.Label, d.Label, s.Name), strings.ToLower(cmp.Or(s.Tenant, d.Tenant))
	s.Issuer = cmp.Or(s.Issuer, d.Issuer)
	// Another issuer hosts none of the service's mailboxes. One with tenants has a cloud in several countries.
	if s.Issuer != d.Issuer && d.Tenant == "" && !s.StandIn {
		p.hostsMailbox = nil
	}
	if s.Tenant != "" {
		s.Issuer = strings.ReplaceAll(s.Issuer, tenantPlaceholder, s.Tenant)
	}
	s.AuthorizationURL, s.TokenURL = cmp.Or(s.AuthorizationURL, d.AuthorizationURL), cmp.Or(s.TokenURL, d.TokenURL)
	s.UserInfoURL = cmp.Or(s.UserInfoURL, d.UserInfoURL)
	if s.Issuer != "" {
		s.Mapping = s.Mapping.orStandard()
	}
	if len(s.Scopes) == 0 {
		s.Scopes = d.Scopes
	}
	if s.Issuer != "" && len(s.Scopes) == 0 {
		s.Scopes = []string{"profile", "email"}
	}
	if s.Issuer != "" && !slices.Contains(s.Scopes, "openid") {
		s.Scopes = append([]string{"openid"}, s.Scopes...)
	}
	return s, p
}

// atDomain reports whether an email is at one of these domains. Only ASCII letters match in either case.
func atDomain(email string, domains ...string) bool {
	return slices.ContainsFunc(domains, func(domain string) bool {
		start := len(email) - len(domain) - 1
		return start > 0 && strings.EqualFold(email[start:], "@"+domain)
	})
}
