package oauthapi

import (
	"slices"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/portero/portero/internal/account"
)

// metadata serves both OpenID Connect Discovery and RFC 8414.
func (a *API) metadata() any {
	rules := a.Core.Rules()
	withSecret := []oidc.AuthMethod{oidc.AuthMethodBasic, oidc.AuthMethodPost}
	anyMethod := append(slices.Clone(withSecret), oidc.AuthMethodNone)
	standard := oidc.DiscoveryConfiguration{
		Issuer: a.issuer, JwksURI: a.issuer + keysPath, AuthorizationEndpoint: a.issuer + authorizePath, TokenEndpoint: a.issuer + tokenPath,
		UserinfoEndpoint: a.issuer + userInfoPath, IntrospectionEndpoint: a.issuer + introspectPath, RevocationEndpoint: a.issuer + revokePath,
		EndSessionEndpoint: a.issuer + logoutPath, DeviceAuthorizationEndpoint: a.issuer + devicePath,

		ScopesSupported: slices.Concat(account.OpenIDScopes, rules.OAuth.ScopeNames()), GrantTypesSupported: grantTypes,
		ResponseTypesSupported: []string{"code"}, ResponseModesSupported: []string{"query"}, SubjectTypesSupported: []string{"public"},
		IDTokenSigningAlgValuesSupported: rules.OAuth.IDAlgorithms, CodeChallengeMethodsSupported: []oidc.CodeChallengeMethod{oidc.CodeChallengeMethodS256},
		TokenEndpointAuthMethodsSupported: anyMethod, RevocationEndpointAuthMethodsSupported: anyMethod, IntrospectionEndpointAuthMethodsSupported: withSecret,
		ClaimsSupported: []string{
			"iss", "sub", "aud", "exp", "iat", "auth_time", "amr", "nonce", "email", "email_verified", "name", "given_name", "family_name", "preferred_username", "updated_at",
		},
		AuthorizationResponseIssParameterSupported: true, ClientIDMetadataDocumentSupported: rules.OAuth.OpenRegistration,
	}
	if rules.OAuth.OpenRegistration {
		standard.RegistrationEndpoint = a.issuer + registerPath
	}
	return struct {
		oidc.DiscoveryConfiguration
		// Audience is not a field of OpenID's. It is that of the sessions' tokens, for a verifier.
		Audience string `json:"audience,omitempty"`
	}{standard, rules.Audience}
}
