// Package provider signs people in through other services: any OpenID Connect issuer, any OAuth 2 service,
// and presets for the well-known ones.
package provider

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/portero/portero/internal/account"
)

// New returns the provider that settings describe. It reaches no network until it is used.
func New(settings Settings, now func() time.Time) (account.Provider, error) {
	return newProvider(settings, now, http.DefaultTransport)
}

func newProvider(settings Settings, now func() time.Time, transport http.RoundTripper) (account.Provider, error) {
	if problems := settings.Check(); len(problems) > 0 {
		return nil, fmt.Errorf("provider %s: %s", settings.Name, strings.TrimSpace(problems[0].Key+" "+problems[0].Text))
	}
	settings, quirks := settings.withPreset()
	shared := service{Settings: settings, quirks: quirks, now: now, client: newClient(transport, settings.AllowHTTP)}
	if settings.Issuer != "" {
		return &openID{service: shared}, nil
	}
	return newOAuth(shared), nil
}

// service is what both protocols need.
type service struct {
	Settings
	quirks preset
	now    func() time.Time
	client *http.Client
}

func (s *service) Info() account.ProviderInfo {
	return account.ProviderInfo{Name: s.Name, Label: s.Label, Redirects: !s.IDTokensOnly, IDTokens: s.Issuer != "" && !s.quirks.noNonce}
}

// read applies the mapping. A directory that does not say whether an email is verified is believed for its own domains.
func (s *service) read(d document) account.Identity {
	identity := s.Mapping.read(d)
	if s.quirks.hasGroups {
		identity.Groups = d.texts("groups")
	}
	if s.Preset == "" && d.at(s.Mapping.EmailVerified) == nil && atDomain(strings.TrimSpace(identity.Email), s.TrustedDomains...) {
		identity.EmailVerified = true
	}
	return identity
}

const longestSubject = 255 // OpenID Connect Core, section 2

// finish checks the subject, and decides what the email is good for. claims are the ID token's, if there is one.
func (s *service) finish(identity account.Identity, claims document) (account.Identity, error) {
	// The decoder turns every broken character into U+FFFD, which would make two subjects one.
	unusable := func(c rune) bool { return unicode.IsControl(c) || c == unicode.ReplacementChar }
	if strings.TrimSpace(identity.Subject) == "" || len(identity.Subject) > longestSubject || strings.ContainsFunc(identity.Subject, unusable) {
		return account.Identity{}, errors.New("the provider gave no usable subject")
	}
	identity.Email = strings.TrimSpace(identity.Email)
	identity.EmailVerified = identity.EmailVerified && identity.Email != ""
	hosted := atDomain(identity.Email, s.TrustedDomains...) || s.quirks.hostsMailbox != nil && s.quirks.hostsMailbox(identity.Email, claims)
	identity.TrustedEmail = identity.EmailVerified && (s.TrustEmail || hosted)
	identity.TrustedForAny = identity.TrustedEmail && !hosted
	return identity, nil
}
