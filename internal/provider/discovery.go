package provider

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/portero/portero/internal/account"
)

const discoveryPath = "/.well-known/openid-configuration"

const (
	// discoveryLifetime also ends the trust in a signing key that the provider has withdrawn.
	discoveryLifetime = time.Hour
	// discoveryRetry is how long an old answer serves after a failure to renew it.
	discoveryRetry = time.Minute
)

// signatures has neither none nor HMAC, whatever a provider announces.
var signatures = []string{
	oidc.RS256, oidc.RS384, oidc.RS512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.EdDSA,
}

// discovered is what an issuer says of itself.
type discovered struct {
	issuer, userInfoURL      string
	sendsIss, hasGroupsScope bool
	flow                     *oauth2.Config
	verifier                 *oidc.IDTokenVerifier
	renewAt                  time.Time
}

// discover shares the first request among its callers. Each may give up without failing the others.
func (o *openID) discover(ctx context.Context) (*discovered, error) {
	if found := o.found.Load(); found != nil {
		return o.renew(ctx, found), nil
	}
	result := o.discovering.DoChan("", func() (any, error) {
		found, err := o.fetchDiscovery(context.WithoutCancel(ctx))
		if err == nil {
			o.found.Store(found)
		} else if !errors.Is(err, account.ErrProviderDown) { // no failure here is the person's
			err = account.ProviderUnreachable(err)
		}
		return found, err
	})
	select {
	case <-ctx.Done():
		return nil, unreachable("discovery", ctx.Err())
	case done := <-result:
		return done.Val.(*discovered), done.Err
	}
}

// renew makes one caller wait for a new answer when that is due. The others go on with the old one.
func (o *openID) renew(ctx context.Context, old *discovered) *discovered {
	if o.now().Before(old.renewAt) {
		return old
	}
	kept := *old
	kept.renewAt = o.now().Add(discoveryRetry)
	if o.found.CompareAndSwap(old, &kept) {
		if found, err := o.fetchDiscovery(ctx); err == nil {
			o.found.Store(found)
			return found
		}
	}
	return old
}

func (o *openID) isIssuer(name string) bool {
	if o.quirks.isIssuer != nil {
		return o.quirks.isIssuer(o.Settings, name)
	}
	return name == o.Issuer || name != "" && name == o.quirks.issuerAlias && o.Issuer == o.quirks.defaults.Issuer
}

func (o *openID) fetchDiscovery(ctx context.Context) (*discovered, error) {
	metadata, err := o.get(ctx, "discovery", strings.TrimSuffix(o.Issuer, "/")+discoveryPath, "")
	if err != nil {
		return nil, err
	}
	issuer := metadata.text("issuer")
	// With or without a last slash, the setting leads to this document.
	if !o.isIssuer(issuer) && strings.TrimSuffix(issuer, "/") != strings.TrimSuffix(o.Issuer, "/") {
		return nil, fmt.Errorf("discovery names the issuer %.200q, which the setting must match", issuer)
	}
	needed := []string{"jwks_uri", "authorization_endpoint", "token_endpoint"}
	if o.IDTokensOnly {
		needed = needed[:1]
	}
	for _, key := range needed {
		if parsed, err := url.Parse(metadata.text(key)); err != nil || !isSecure(parsed, o.AllowHTTP) {
			return nil, fmt.Errorf("discovery has no https URL in %s", key)
		}
	}
	algorithms := slices.DeleteFunc(metadata.texts("id_token_signing_alg_values_supported"), func(name string) bool {
		return !slices.Contains(signatures, name)
	})
	keys := oidc.NewRemoteKeySet(oidc.ClientContext(context.Background(), o.client), metadata.text("jwks_uri"))
	found := &discovered{
		issuer:      issuer,
		userInfoURL: metadata.text("userinfo_endpoint"),
		sendsIss:    metadata.flag("authorization_response_iss_parameter_supported"),
		flow: o.codeFlow(oauth2.Endpoint{
			AuthURL: metadata.text("authorization_endpoint"), TokenURL: metadata.text("token_endpoint"), AuthStyle: o.authStyle(metadata),
		}, o.ClientSecret),
		// The library knows one issuer and one client, so verify checks those. With no algorithm, it takes RS256.
		verifier: oidc.NewVerifier(issuer, keys, &oidc.Config{
			SkipIssuerCheck: true, SkipClientIDCheck: true, SupportedSigningAlgs: algorithms, Now: o.now,
		}),
		renewAt: o.now().Add(discoveryLifetime),
	}
	if found.hasGroupsScope = o.quirks.hasGroups && slices.Contains(metadata.texts("scopes_supported"), "groups"); found.hasGroupsScope {
		found.flow.Scopes = slices.Concat(o.Scopes, []string{"groups"})
	}
	return found, nil
}

// authStyle leaves it to a trial where Basic may work, since an issuer that knows both ways may hold a client to one.
func (o *openID) authStyle(metadata document) oauth2.AuthStyle {
	methods := metadata.texts("token_endpoint_auth_methods_supported")
	if slices.Contains(methods, "client_secret_post") && !slices.Contains(methods, "client_secret_basic") {
		return oauth2.AuthStyleInParams
	}
	return o.quirks.authStyle
}
