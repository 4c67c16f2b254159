package model

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account"
)

func (u User) ConnectedApps(ctx context.Context) ([]account.ConnectedApp, error) {
	return shareOf(ctx, u, &u.group.apps, u.group.services.OAuth.ConnectedApps)
}

func (u User) PersonalTokens(ctx context.Context) ([]PersonalToken, error) {
	tokens, err := shareOf(ctx, u, &u.group.tokens, u.group.services.OAuth.PersonalTokens)
	return each(tokens, func(t account.PersonalToken) PersonalToken { return PersonalToken{t} }), err
}

// PersonalToken is the schema's type.
type PersonalToken struct{ account.PersonalToken }

func (t PersonalToken) ID() string { return string(t.PersonalToken.ID) }
func (t PersonalToken) OrganizationID() *string {
	return Nullable(string(t.PersonalToken.OrganizationID))
}
func (t PersonalToken) LastUsedAt() *time.Time { return Nullable(t.PersonalToken.LastUsedAt) }

// OAuthClient is the schema's type.
type OAuthClient struct{ account.Client }

// NewOAuthClient shows one.
func NewOAuthClient(c account.Client) OAuthClient { return OAuthClient{c} }

// NewOAuthClients shows some.
func NewOAuthClients(clients []account.Client) []OAuthClient { return each(clients, NewOAuthClient) }

func (c OAuthClient) Confidential() bool               { return !c.IsPublic() }
func (c OAuthClient) PostLogoutRedirectUris() []string { return c.LogoutURIs }

// OAuthClientConnection is the schema's type.
type OAuthClientConnection struct{ Connection[OAuthClient] }

// OAuthSettings is the schema's type.
type OAuthSettings struct {
	*account.OAuthRules
	Issuer string
}

// NewOAuthSettings is nil unless Portero is an OAuth server.
func NewOAuthSettings(rules account.Rules) *OAuthSettings {
	if rules.OAuth == nil {
		return nil
	}
	return &OAuthSettings{rules.OAuth, rules.Issuer}
}
