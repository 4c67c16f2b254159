package graph

import (
	"context"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account/oauth"
)

func (m mutation) CreatePersonalToken(ctx context.Context, input model.PersonalTokenInput, password *string) (*model.NewPersonalToken, error) {
	order := oauth.PersonalOrder{Name: input.Name, Scopes: input.Scopes, ExpiresAt: given(input.ExpiresAt), Organization: given(input.OrganizationID)}
	token, secret, err := m.Core.OAuth.CreatePersonalToken(ctx, m.call(ctx), order, valueOf(password))
	return &model.NewPersonalToken{ID: string(token.ID), Secret: secret}, err
}

func (m mutation) RevokePersonalToken(ctx context.Context, id string) (bool, error) {
	return done(m.Core.OAuth.RevokePersonalToken(ctx, m.call(ctx), id))
}

func (m mutation) RevokeConnectedApp(ctx context.Context, clientID string) (bool, error) {
	return done(m.Core.OAuth.Disconnect(ctx, m.call(ctx), clientID))
}

func (q query) OauthClients(ctx context.Context) ([]model.OAuthClient, error) {
	clients, err := q.Core.OAuth.Clients(ctx, q.call(ctx))
	return model.NewOAuthClients(clients), err
}

func (q query) RegisteredOAuthClients(ctx context.Context, first *int, after *string) (*model.OAuthClientConnection, error) {
	page, err := q.Core.OAuth.Strangers(ctx, q.call(ctx), model.PageOf(first, after))
	return &model.OAuthClientConnection{Connection: model.ConnectionOf(ctx, page, after, model.NewOAuthClient)}, err
}

func clientOrder(input model.OAuthClientInput) oauth.ClientOrder {
	return oauth.ClientOrder{
		Name: input.Name, RedirectURIs: input.RedirectUris, LogoutURIs: input.PostLogoutRedirectUris, Scopes: input.Scopes.Value(), Trusted: input.Trusted, Device: input.Device,
	}
}

func (m mutation) AdminCreateOAuthClient(ctx context.Context, input model.OAuthClientInput, confidential bool, password *string) (*model.OAuthClientSecret, error) {
	client, secret, err := m.Core.OAuth.CreateClient(ctx, m.call(ctx), clientOrder(input), confidential, valueOf(password))
	return &model.OAuthClientSecret{Client: model.NewOAuthClient(client), Secret: model.Nullable(secret)}, err
}

func (m mutation) AdminUpdateOAuthClient(ctx context.Context, id string, input model.OAuthClientInput, password *string) (*model.OAuthClient, error) {
	client, err := m.Core.OAuth.UpdateClient(ctx, m.call(ctx), id, clientOrder(input), valueOf(password))
	return new(model.NewOAuthClient(client)), err
}

func (m mutation) AdminRenewOAuthClientSecret(ctx context.Context, id string, password *string) (*model.OAuthClientSecret, error) {
	client, secret, err := m.Core.OAuth.RenewSecret(ctx, m.call(ctx), id, valueOf(password))
	return &model.OAuthClientSecret{Client: model.NewOAuthClient(client), Secret: &secret}, err
}

func (m mutation) AdminDeleteOAuthClient(ctx context.Context, id string) (bool, error) {
	return done(m.Core.OAuth.DeleteClient(ctx, m.call(ctx), id))
}
