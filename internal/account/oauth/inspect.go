package oauth

import (
	"cmp"
	"context"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

var errBadToken = &Error{InvalidToken, "The token is wrong, has expired or was revoked."}

// grantOfAccessToken returns no claims for any other text.
func (s *Service) grantOfAccessToken(ctx context.Context, token string) (grant kv.Item[storedGrant], claims map[string]any, err error) {
	claims = s.k.ReadAccess(token)
	id, _ := claims["jti"].(string)
	if key, _, found := strings.Cut(id, "."); found {
		grant, err = s.grants.Get(ctx, key)
	}
	return grant, claims, err
}

// checkAccessToken fails with errBadToken unless the token still says what is so. The grant has the token's own scopes.
func (s *Service) checkAccessToken(ctx context.Context, token string) (l live, claims map[string]any, _ error) {
	grant, claims, err := s.grantOfAccessToken(ctx, account.Trim(token))
	if err != nil || !grant.Exists {
		return l, nil, cmp.Or[error](err, errBadToken)
	}
	client, err := s.findClient(ctx, grant.Value.Client)
	if err == nil {
		l, err = s.resume(ctx, grant, client)
	}
	if AsError(err) != nil || err == nil && l.isAfter(claims) {
		return l, nil, errBadToken
	}
	scope, _ := claims["scope"].(string)
	l.Value.Scopes = strings.Fields(scope)
	return l, claims, err
}

// isAfter reports that a role or a slug has changed since a token was made.
func (l live) isAfter(claims map[string]any) bool {
	role, hasRole := claims["role"]
	return hasRole && role != l.principal.User.Role || l.member != nil && (claims["org_role"] != l.member.Role || claims["org_slug"] != l.member.Organization.Slug)
}

// UserInfo returns what an access token's scopes show of its account.
func (s *Service) UserInfo(ctx context.Context, call *kernel.Call, token string) (map[string]any, error) {
	l, _, err := s.checkAccessToken(ctx, token)
	if err != nil {
		return nil, err
	} else if !l.Value.has(account.ScopeOpenID) {
		return nil, Refuse("insufficient_scope", "The token lacks the scope openid.")
	}
	var ofApp map[string]any
	if l.client.Trusted {
		ofApp, err = s.appClaims(ctx, call, l)
	}
	return l.profile(ofApp), err
}

// Introspect returns a token's claims, or nil unless it counts. A stranger learns only of its own tokens,
// and any client only of its own refresh tokens.
func (s *Service) Introspect(ctx context.Context, call *kernel.Call, by Caller, token string) (map[string]any, error) {
	if by.client.IsPublic() {
		return nil, Refuse(InvalidClient, "Only a client with a secret may introspect.")
	}
	claims, err := s.introspect(ctx, call, by, account.Trim(token))
	if refusal := account.AsError(err); AsError(err) != nil || refusal != nil && refusal.Code == account.CodeRefused {
		return nil, nil //nolint:nilerr // such a token is inactive
	} else if by.client.IsStranger() && claims["client_id"] != by.client.ID {
		return nil, err
	}
	delete(claims, "rev")
	return claims, err
}

func (s *Service) introspect(ctx context.Context, call *kernel.Call, by Caller, token string) (map[string]any, error) {
	grant, err := s.grantOfRefreshToken(ctx, token)
	if err != nil {
		return nil, err
	}
	if grant.Exists {
		l, err := s.resume(ctx, grant, by.client)
		if err != nil || grant.Value.Refresh.IsSpent(token) {
			return nil, cmp.Or[error](err, errBadToken)
		}
		return map[string]any{"iss": s.k.Rules.Issuer, "sub": l.Owner, "client_id": l.client.ID, "scope": strings.Join(l.Value.Scopes, " "), "exp": l.ExpiresAt.Unix()}, nil
	}
	if strings.HasPrefix(token, account.PersonalTokenPrefix) {
		tokens, err := s.UsePersonalToken(ctx, call, token, nil)
		if token = tokens.Access; err != nil {
			return nil, err
		}
	}
	_, claims, err := s.checkAccessToken(ctx, token)
	if err == nil {
		claims["token_type"] = "Bearer"
	}
	return claims, err
}

// Revoke ends the whole grant of a client's access or refresh token. One that is wrong or has ended is no failure.
func (s *Service) Revoke(ctx context.Context, call *kernel.Call, by Caller, token string) error {
	grant, err := s.grantOfRefreshToken(ctx, account.Trim(token))
	if err == nil && !grant.Exists {
		grant, _, err = s.grantOfAccessToken(ctx, account.Trim(token))
	}
	if err != nil || !grant.Exists {
		return err
	} else if !grant.Value.areOf(by.client) {
		return Refuse(InvalidGrant, "The token is another client's.")
	}
	var user account.User
	if grant.Owner != "" {
		if user, err = s.k.FindUser(ctx, account.UserKey{ID: grant.Owner}); err != nil {
			return err
		}
	}
	return kernel.ChangeItem(ctx, s.k, call, s.grants, grant, func(current *kv.Item[storedGrant], then *kernel.Consequences) (kv.Verdict, error) {
		if !current.Exists {
			return kv.Leave, nil
		}
		ending(then, *current, user, "revoked by the client")
		return kv.Discard, nil
	})
}
