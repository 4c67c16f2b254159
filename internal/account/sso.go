package account

import (
	"context"
	"strings"
)

const (
	// ProviderSSO stands for the provider of an email's organisation. With a colon and that organisation's id, it names one.
	ProviderSSO = "sso"
	// SSOPath and SCIMPath come before an organisation's id.
	SSOPath, SCIMPath = "/auth/sso/", "/scim/v2/"
	// MaxMetadata is the most bytes of a SAML provider's metadata, and MaxAssertion of its answer.
	MaxMetadata, MaxAssertion = 128 << 10, 128 << 10
)

// ErrSSORequired refuses every other way into an account of such an organisation's domains.
var ErrSSORequired = &Error{Code: CodeSSORequired, Message: "Your organisation requires single sign-on. Log in with that."}

// SSOName is the provider name of an organisation's connection.
func SSOName(organization ID) string { return ProviderSSO + ":" + string(organization) }

// SSOMethod is that of a session which the connection has started.
func SSOMethod(organization ID) string { return ProviderMethod(SSOName(organization)) }

// OrganizationOfSSO reverses SSOName, after which more may follow a colon. It is empty for any other name.
func OrganizationOfSSO(name string) ID {
	if parts := strings.Split(name, ":"); len(parts) > 1 && parts[0] == ProviderSSO {
		return ID(parts[1])
	}
	return ""
}

// SSOEntityID is what an organisation's provider knows Portero as, and SSOCallbackURL where it returns the browser.
func (r Rules) SSOEntityID(organization ID) string { return r.Issuer + SSOPath + string(organization) }

func (r Rules) SSOCallbackURL(organization ID) string {
	return r.SSOEntityID(organization) + "/callback"
}

// Connection describes an organisation's provider: OpenID Connect by the first three fields, or SAML by one of the others.
type Connection struct {
	Issuer       string `json:"issuer,omitempty"`
	ClientID     string `json:"clientId,omitempty"`
	ClientSecret string `json:"clientSecret,omitempty"`
	MetadataURL  string `json:"metadataUrl,omitempty"`
	Metadata     string `json:"metadata,omitempty"`
}

// Connector reaches what customers run. Its errors may be shown to them.
type Connector interface {
	// Connect fails with the field that is wrong. The provider trusts emails at domains alone.
	Connect(connection Connection, entityID string, domains []string) (Provider, error)
	LookupTXT(ctx context.Context, name string) ([]string, error)
}
