package oauth

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// Redemption is what a client gives for a code. RedirectURI may be empty where PKCE stands in for it, as in OAuth 2.1.
type Redemption struct {
	Code, Verifier, RedirectURI string
	Resources                   []string
}

// Redeem trades a code for tokens. A second use ends the grant.
func (s *Service) Redeem(ctx context.Context, call *kernel.Call, by Caller, r Redemption) (Tokens, error) {
	grant, err := s.grants.Get(ctx, keyOf(codePurpose, account.Trim(r.Code)))
	switch bound := grant.Value.Code; {
	case err != nil:
	case bound == nil || !grant.Value.areOf(by.client):
		err = Refuse(InvalidGrant, "The code is wrong, has expired or is another client's. One lasts a minute.")
	case r.RedirectURI != bound.RedirectURI && (r.RedirectURI != "" || bound.Challenge == ""):
		err = Refuse(InvalidGrant, "redirect_uri is not that of the authorization request.")
	case bound.Challenge == "" && r.Verifier != "": // somebody may have taken the challenge out
		err = Refuse(InvalidGrant, "There is a code_verifier, but the authorization request had no code_challenge.")
	case bound.Challenge != "" && (len(r.Verifier) < 43 || len(r.Verifier) > 128):
		err = Refuse(InvalidGrant, "code_verifier is missing, or does not have 43 to 128 characters.")
	case bound.Challenge != "" && !account.MeetsChallenge(bound.Challenge, r.Verifier):
		err = Refuse(InvalidGrant, "code_verifier does not match the code_challenge.")
	default:
		return s.renew(ctx, call, by, grant, Wish{Resources: r.Resources}, "")
	}
	return Tokens{}, err
}

// Refresh trades a refresh token for new tokens, by the rules of a session's.
func (s *Service) Refresh(ctx context.Context, call *kernel.Call, by Caller, token string, wish Wish) (Tokens, error) {
	token = account.Trim(token)
	grant, err := s.grantOfRefreshToken(ctx, token)
	if err != nil || !grant.Value.areOf(by.client) {
		return Tokens{}, cmp.Or(err, Refuse(InvalidGrant, "The refresh token is wrong, has ended or is another client's."))
	}
	return s.renew(ctx, call, by, grant, wish, token)
}

// grantOfRefreshToken returns the zero item for any other text.
func (s *Service) grantOfRefreshToken(ctx context.Context, token string) (none kv.Item[storedGrant], _ error) {
	key, _, ok := kernel.SplitRefreshToken(token)
	if !ok {
		return none, nil
	}
	grant, err := s.grants.Get(ctx, key)
	if !grant.Value.Refresh.Issued(token) {
		return none, err
	}
	return grant, err
}

// renew spends a refresh token, or the code if that is empty. Whatever can refuse comes before the write.
func (s *Service) renew(ctx context.Context, call *kernel.Call, by Caller, grant kv.Item[storedGrant], wish Wish, spent string) (none Tokens, _ error) {
	l, err := s.resume(ctx, grant, by.client)
	if err != nil {
		return none, err
	}
	if l.Value.terms, err = s.narrow(grant.Value.terms, by.client, wish); err != nil {
		return none, err
	}
	ofApp, err := s.appClaims(ctx, call, l)
	if err != nil {
		return none, err
	}
	var next string
	err = kernel.ChangeItem(ctx, s.k, call, s.grants, grant, func(current *kv.Item[storedGrant], then *kernel.Consequences) (kv.Verdict, error) {
		now, g := s.k.Now(), &current.Value
		switch {
		case !current.Exists:
			return kv.Leave, errEnded
		case spent == "" && g.Refresh != nil:
			ending(then, *current, l.principal.User, "code reused")
			return kv.Discard, Refuse(InvalidGrant, "The code was used before, so its grant has been ended.")
		case spent == "":
			g.Refresh = &kernel.RefreshChain{}
		case !g.Refresh.Trade(spent, now):
			ending(then, *current, l.principal.User, "refresh token reused")
			return kv.Discard, Refuse(InvalidGrant, "The refresh token was used before, so its grant has been ended.")
		}
		if err := s.k.Limits.CountRefresh(g.Refresh); err != nil {
			return kv.Leave, err
		}
		next = g.Refresh.Next(current.Key, spent)
		current.ExpiresAt = kernel.Earlier(now.Add(kernel.RefreshIdle), g.CreatedAt.Time().Add(account.LongestSession))
		l.ExpiresAt = current.ExpiresAt
		return kv.Save, nil
	})
	if err != nil {
		return none, err
	}
	tokens, err := s.accessToken(l, ofApp)
	if tokens.Refresh = next; err == nil && l.Value.has(account.ScopeOpenID) {
		tokens.ID, err = s.idToken(l, ofApp, spent == "")
	}
	return tokens, err
}

// ActAlone gives a client a token for no account. With no scope asked, it has all that it may.
func (s *Service) ActAlone(ctx context.Context, by Caller, wish Wish) (none Tokens, _ error) {
	if !by.client.ActsAlone() {
		return none, Refuse("unauthorized_client", "Client credentials are for the operator's clients with a secret, which are trusted or sign nobody in.")
	}
	t, err := s.termsOf(by.client, wish)
	if err != nil {
		return none, err
	} else if len(both(t.Scopes, account.OpenIDScopes)) > 0 {
		return none, Refuse("invalid_scope", "This token is for no account, so it can have no scope of OpenID Connect.")
	} else if len(t.Scopes) == 0 {
		t.Scopes = both(s.scopesOf(by.client), s.rules.ScopeNames())
	}
	now := s.k.Now()
	grant := kv.Item[storedGrant]{ // so that it can be revoked
		Record: kv.Record{Key: account.RandomHex(16), ExpiresAt: now.Add(kernel.ClientTokenLifetime)}, Value: storedGrant{terms: t, CreatedAt: kv.ToMillis(now)}, Exists: true,
	}
	l, err := s.resume(ctx, grant, by.client)
	if err := errors.Join(err, s.grants.Write(ctx, s.grants.Saving(grant))); err != nil {
		return none, err
	}
	return s.accessToken(l, nil)
}
