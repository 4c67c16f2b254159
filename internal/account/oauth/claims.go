package oauth

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
)

// Tokens is the answer of the token endpoint. Refresh and ID may be empty.
type Tokens struct {
	Access, Refresh, ID string
	Lifetime            time.Duration
	Scopes              []string
}

// appClaims asks the hook even for a client that is shown none of them, as it may refuse.
func (s *Service) appClaims(ctx context.Context, call *kernel.Call, l live) (map[string]any, error) {
	claims, err := s.k.AppClaims(ctx, call, l.principal, l.member)
	maps.DeleteFunc(claims, func(name string, _ any) bool { return name == "name" || slices.Contains(account.ClientClaims, name) })
	return claims, err
}

// profile is what the scopes of OpenID Connect show. A trusted client also learns the app's own claims.
func (l live) profile(ofApp map[string]any) map[string]any {
	user, claims := l.principal.User, map[string]any{}
	if l.client.Trusted {
		maps.Copy(claims, ofApp)
	}
	if l.Value.has(account.ScopeEmail) {
		claims["email"], claims["email_verified"] = user.Email, user.EmailVerified
	}
	if l.Value.has(account.ScopeProfile) {
		claims["updated_at"] = user.UpdatedAt.Unix()
		for name, value := range map[string]string{"name": user.FullName(), "given_name": user.FirstName, "family_name": user.LastName, "preferred_username": user.Username} {
			if value != "" {
				claims[name] = value
			}
		}
	}
	claims["sub"] = user.ID
	return claims
}

func (s *Service) idToken(l live, ofApp map[string]any, isFirst bool) (string, error) {
	claims := l.profile(ofApp)
	if claims["aud"] = l.client.ID; isFirst && l.Value.Code.Nonce != "" {
		claims["nonce"] = l.Value.Code.Nonce
	}
	return s.k.SignID(l.principal, s.rules.IDAlgorithmOf(l.client), claims)
}

// accessClaims has the app's own only if the token is of use at the app's services, since the client can read it too.
func (s *Service) accessClaims(l live, ofApp map[string]any) map[string]any {
	g, claims := l.Value, map[string]any{"sub": l.client.ID}
	if l.client.Trusted || !covers(account.OpenIDScopes, g.Scopes) {
		maps.Copy(claims, ofApp)
	}
	if l.principal != nil {
		user := l.principal.User
		if claims["sub"] = user.ID; g.Personal != nil || g.has(account.ScopeEmail) {
			claims["email"], claims["email_verified"] = user.Email, user.EmailVerified
		}
		if g.Personal != nil || g.has(account.ScopeProfile) {
			claims["name"] = user.FullName()
		}
	}
	if rules := s.k.Rules.Organizations; l.member != nil {
		maps.Copy(claims, rules.Claims(*l.member))
		claims["permissions"] = both(rules.Permissions(l.member.Role), g.Scopes)
	}
	claims["client_id"], claims["scope"], claims["aud"] = cmp.Or(g.Client, account.PersonalClient), strings.Join(g.Scopes, " "), cmp.Or(g.Resource, s.k.Rules.Issuer)
	return claims
}

// accessToken names its grant in jti, before the dot.
func (s *Service) accessToken(l live, ofApp map[string]any) (tokens Tokens, err error) {
	claims := s.accessClaims(l, ofApp)
	claims["jti"], tokens.Scopes = l.Key+"."+account.RandomHex(8), l.Value.Scopes
	tokens.Access, tokens.Lifetime, err = s.k.SignAccess(l.principal, claims, l.ExpiresAt, l.bases)
	return tokens, err
}
