package graph

import (
	"context"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/account/providers"
)

func (m mutation) BeginProviderLogin(ctx context.Context, input model.ProviderLoginInput) (*model.ProviderRedirect, error) {
	url, err := m.Core.Providers.BeginRedirect(ctx, m.call(ctx), providers.RedirectOrder{
		Provider: input.Provider, RedirectURL: input.RedirectURL, CodeChallenge: input.CodeChallenge, Fresh: given(input.Fresh),
		Email: given(input.Email), Tested: given(input.TestOrganizationID),
	})
	return &model.ProviderRedirect{URL: url}, err
}

func (m mutation) LoginWithProvider(ctx context.Context, code, codeVerifier string, details *model.ProviderDetails) (*model.AuthPayload, error) {
	return m.loginWith(ctx, account.ProviderCredential{Code: code, CodeVerifier: codeVerifier}, valueOf(details))
}

func (m mutation) LoginWithIDToken(ctx context.Context, provider, idToken string, nonce *string, details *model.ProviderDetails) (*model.AuthPayload, error) {
	return m.loginWith(ctx, account.ProviderCredential{Provider: provider, IDToken: idToken, Nonce: valueOf(nonce)}, valueOf(details))
}

func (m mutation) loginWith(ctx context.Context, credential account.ProviderCredential, d model.ProviderDetails) (*model.AuthPayload, error) {
	return m.signingIn(ctx, func(call *core.Call) (account.Grant, error) {
		return m.Core.Providers.Login(ctx, withCaptcha(call, d.CaptchaToken.Value()), credential, providers.ProviderDetails{
			Email: given(d.Email), Password: given(d.Password), Role: given(d.Role), FirstName: given(d.FirstName), LastName: given(d.LastName),
		})
	})
}

func (m mutation) LinkIdentity(ctx context.Context, code, codeVerifier string, password *string) (*model.LinkedIdentity, error) {
	return m.link(ctx, account.ProviderCredential{Code: code, CodeVerifier: codeVerifier}, password)
}

func (m mutation) LinkIdentityWithIDToken(ctx context.Context, provider, idToken string, nonce, password *string) (*model.LinkedIdentity, error) {
	return m.link(ctx, account.ProviderCredential{Provider: provider, IDToken: idToken, Nonce: valueOf(nonce)}, password)
}

func (m mutation) link(ctx context.Context, credential account.ProviderCredential, password *string) (*model.LinkedIdentity, error) {
	added, err := m.Core.Providers.Link(ctx, m.call(ctx), credential, valueOf(password))
	return new(model.NewLinkedIdentity(added)), err
}

func (m mutation) UnlinkIdentity(ctx context.Context, id string, password *string) (bool, error) {
	return done(m.Core.Providers.Unlink(ctx, m.call(ctx), id, valueOf(password)))
}

func (m mutation) AdminUnlinkIdentity(ctx context.Context, id, identityID string) (*model.User, error) {
	return m.showing(ctx, func(call *core.Call) (account.User, error) {
		return m.Core.Providers.AdminUnlink(ctx, call, id, identityID)
	})
}
