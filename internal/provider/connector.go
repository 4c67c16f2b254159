package provider

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/portero/portero/internal/account"
)

// Outside is the guarded way to what customers run.
type Outside interface {
	http.RoundTripper
	LookupTXT(ctx context.Context, name string) ([]string, error)
}

// Connector implements account.Connector.
type Connector struct {
	Outside
	now func() time.Time
	// made keeps what each provider has fetched. A change of any setting is another key.
	made *lru.Cache[string, account.Provider]
}

// NewConnector returns a Connector.
func NewConnector(outside Outside, now func() time.Time) *Connector {
	made, _ := lru.New[string, account.Provider](512) // fails only for a size below 1
	return &Connector{outside, now, made}
}

// Connect reaches no network.
func (c *Connector) Connect(connection account.Connection, entityID string, domains []string) (made account.Provider, err error) {
	key := account.Digest(fmt.Sprintf("%q", []any{connection, entityID, domains}))
	if known, isKnown := c.made.Get(key); isKnown {
		return known, nil
	}
	if connection.Issuer == "" {
		made, err = newSAML(connection, entityID, domains, newClient(c, false), c.now)
	} else {
		made, err = c.openID(connection, domains)
	}
	if err == nil {
		c.made.Add(key, made)
	}
	return made, err
}

func (c *Connector) openID(connection account.Connection, domains []string) (account.Provider, error) {
	settings := Settings{
		Name: account.ProviderSSO, Issuer: strings.TrimSuffix(connection.Issuer, discoveryPath),
		ClientID: connection.ClientID, ClientSecret: connection.ClientSecret, TrustedDomains: domains,
	}
	if problems := settings.Check(); len(problems) > 0 {
		return nil, account.BadField(cmp.Or(problems[0].Key, "issuer"), problems[0].Text)
	}
	settings, quirks := settings.withPreset()
	quirks.hasGroups = true
	quirks.amend = func(identity *account.Identity, claims document, _ account.ProviderAnswer) {
		switch issuer, _ := url.Parse(settings.Issuer); { // Check has parsed it
		case issuer.Hostname() == "accounts.google.com" && claims.text("hd") == "": // anybody's own account can have a former employer's address
			identity.EmailVerified = false
		case issuer.Hostname() == "login.microsoftonline.com" && identity.Email == "": // somebody with no mailbox, by their principal name
			identity.Email, identity.EmailVerified = claims.text("preferred_username"), true
		}
	}
	return &openID{service: service{Settings: settings, quirks: quirks, now: c.now, client: newClient(c, false)}}, nil
}
