package oauthapi

import (
	"context"
	"maps"
	"net/http"
	"strings"

	httphelper "github.com/zitadel/oidc/v3/pkg/http"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/portero/portero/internal/account/oauth"
	"github.com/portero/portero/internal/web"
)

var grantTypes = []oidc.GrantType{oidc.GrantTypeCode, oidc.GrantTypeRefreshToken, oidc.GrantTypeClientCredentials, oidc.GrantTypeDeviceCode}

// client lets every grant through, for the core to decide. The library asks it nothing else at these endpoints.
type client struct {
	op.Client
	oauth.Caller
}

func (client) GrantTypes() []oidc.GrantType { return grantTypes }
func (client) AuthMethod() oidc.AuthMethod  { return oidc.AuthMethodBasic }

func callerOf(verified op.Client) oauth.Caller { return verified.(client).Caller }

func (a *API) authenticate(ctx context.Context, given *op.ClientCredentials) (oauth.Caller, error) {
	if given.ClientAssertion != "" {
		return oauth.Caller{}, oauth.Refuse(oauth.InvalidClient, "Client assertions are not supported. Use a secret, or a public client.")
	}
	return a.Core.OAuth.Authenticate(ctx, given.ClientID, given.ClientSecret)
}

func (a *API) VerifyClient(ctx context.Context, r *op.Request[op.ClientCredentials]) (op.Client, error) {
	caller, err := a.authenticate(ctx, r.Data)
	if err != nil {
		return nil, a.failure(ctx, err)
	}
	return client{Caller: caller}, nil
}

func (a *API) answer(ctx context.Context, data any, err error) (*op.Response, error) {
	if err != nil {
		return nil, a.failure(ctx, err)
	}
	return op.NewResponse(data), nil
}

func responseOf(tokens oauth.Tokens) *oidc.AccessTokenResponse {
	return &oidc.AccessTokenResponse{
		AccessToken: tokens.Access, TokenType: oidc.BearerToken, ExpiresIn: uint64(tokens.Lifetime.Seconds()),
		RefreshToken: tokens.Refresh, IDToken: tokens.ID, Scope: tokens.Scopes,
	}
}

func (a *API) CodeExchange(ctx context.Context, r *op.ClientRequest[oidc.AccessTokenRequest]) (*op.Response, error) {
	tokens, err := a.Core.OAuth.Redeem(ctx, exchangeOf(ctx).call, callerOf(r.Client), oauth.Redemption{
		Code: r.Data.Code, Verifier: r.Data.CodeVerifier, RedirectURI: strings.TrimPrefix(r.Data.RedirectURI, noRedirectURI), Resources: r.Form["resource"],
	})
	return a.answer(ctx, responseOf(tokens), err)
}

func (a *API) RefreshToken(ctx context.Context, r *op.ClientRequest[oidc.RefreshTokenRequest]) (*op.Response, error) {
	tokens, err := a.Core.OAuth.Refresh(ctx, exchangeOf(ctx).call, callerOf(r.Client), r.Data.RefreshToken, oauth.Wish{Scopes: r.Data.Scopes, Resources: r.Form["resource"]})
	return a.answer(ctx, responseOf(tokens), err)
}

func (a *API) ClientCredentialsExchange(ctx context.Context, r *op.ClientRequest[oidc.ClientCredentialsRequest]) (*op.Response, error) {
	tokens, err := a.Core.OAuth.ActAlone(ctx, callerOf(r.Client), oauth.Wish{Scopes: r.Data.Scope, Resources: r.Form["resource"]})
	return a.answer(ctx, responseOf(tokens), err)
}

func (a *API) DeviceAuthorization(ctx context.Context, r *op.ClientRequest[oidc.DeviceAuthorizationRequest]) (*op.Response, error) {
	deviceCode, userCode, err := a.Core.OAuth.BeginDevice(ctx, exchangeOf(ctx).call, callerOf(r.Client), oauth.Wish{Scopes: r.Data.Scopes, Resources: r.Form["resource"]})
	return a.answer(ctx, &oidc.DeviceAuthorizationResponse{
		DeviceCode: deviceCode, UserCode: userCode, VerificationURI: a.Pages.DeviceURL(""), VerificationURIComplete: a.Pages.DeviceURL(userCode),
		ExpiresIn: web.Seconds(oauth.DeviceLasts), Interval: web.Seconds(oauth.PollEvery),
	}, err)
}

func (a *API) DeviceToken(ctx context.Context, r *op.ClientRequest[oidc.DeviceAccessTokenRequest]) (*op.Response, error) {
	tokens, err := a.Core.OAuth.Poll(ctx, exchangeOf(ctx).call, callerOf(r.Client), r.Data.DeviceCode, r.Form["resource"])
	return a.answer(ctx, responseOf(tokens), err)
}

func (a *API) Introspect(ctx context.Context, r *op.Request[op.IntrospectionRequest]) (*op.Response, error) {
	caller, err := a.authenticate(ctx, r.Data.ClientCredentials)
	if err != nil {
		return nil, a.failure(ctx, err)
	}
	claims, err := a.Core.OAuth.Introspect(ctx, exchangeOf(ctx).call, caller, r.Data.Token)
	answer := map[string]any{}
	maps.Copy(answer, claims)
	answer["active"] = claims != nil
	return a.answer(ctx, answer, err)
}

func (a *API) UserInfo(ctx context.Context, r *op.Request[oidc.UserInfoRequest]) (*op.Response, error) {
	claims, err := a.Core.OAuth.UserInfo(ctx, exchangeOf(ctx).call, r.Data.AccessToken)
	return a.answer(ctx, claims, err)
}

func (a *API) Revocation(ctx context.Context, r *op.ClientRequest[oidc.RevocationRequest]) (*op.Response, error) {
	return a.answer(ctx, struct{}{}, a.Core.OAuth.Revoke(ctx, exchangeOf(ctx).call, callerOf(r.Client), r.Data.Token))
}

// usePersonalToken is for a verifier. It is no grant of the token endpoint, since that needs a client.
func (a *API) usePersonalToken(w http.ResponseWriter, r *http.Request) {
	tokens, err := a.Core.OAuth.UsePersonalToken(r.Context(), exchangeOf(r.Context()).call, web.Bearer(r.Header.Get("Authorization")), r.Form["resource"])
	if err != nil {
		a.refuse(w, r, err)
		return
	}
	httphelper.MarshalJSON(w, responseOf(tokens))
}

func (a *API) register(w http.ResponseWriter, r *http.Request) {
	r = r.WithContext(a.begin(w, r))
	var made oauth.Registration
	body, err := web.ReadBody(w, r, oauth.MaxMetadata)
	switch {
	case r.Method != http.MethodPost:
		err = errNotPost
	case err != nil:
		err = oauth.Refuse("invalid_client_metadata", "The metadata must have at most %d KiB.", oauth.MaxMetadata>>10)
	default:
		made, err = a.Core.OAuth.Register(r.Context(), exchangeOf(r.Context()).call, body)
	}
	if err != nil {
		a.refuse(w, r, err)
		return
	}
	answer := map[string]any{
		"client_id": made.ID, "client_id_issued_at": made.At.Unix(), "client_name": made.Name, "redirect_uris": made.RedirectURIs,
		"id_token_signed_response_alg": made.IDAlgorithm,
		"token_endpoint_auth_method":   made.Method, "grant_types": grantTypes[:2], "response_types": []oidc.ResponseType{oidc.ResponseTypeCode},
	}
	if made.Secret != "" {
		answer["client_secret"], answer["client_secret_expires_at"] = made.Secret, 0
	}
	httphelper.MarshalJSONWithStatus(w, answer, http.StatusCreated)
}
