package kernel

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
)

// A browser keeps one cookie of a name for each domain and path, sends them all, and does not say which is which.
// So the cookies of earlier logins, perhaps other people's, can come along with that of the last.

// maxTokens bounds the work that a request with many cookies can cause.
const maxTokens = 16

// plausible returns, each once, those that look like a JWT or a refresh token. It starts with the last, which is a browser's newest.
func plausible(tokens []string) (kept []string) {
	for _, token := range slices.Backward(tokens) {
		_, _, refreshes := SplitRefreshToken(token)
		if len(kept) < maxTokens && (refreshes || strings.Contains(token, ".")) && !slices.Contains(kept, token) {
			kept = append(kept, token)
		}
	}
	return kept
}

// NewestToken returns the session token of the latest login, even if that has ended:
// somebody whose session is over must not become the person who used the browser before.
func (s *Sessions) NewestToken(ctx context.Context, tokens []string) (string, error) {
	if len(tokens) == 0 {
		return "", nil
	} else if len(tokens) == 1 {
		return tokens[0], nil
	}
	var newest *Actor
	var loggedIn, issued time.Time
	ended := map[string]account.Claims{}
	for _, token := range plausible(tokens) {
		claims, err := s.k.tokens.Read(token)
		if err != nil {
			continue
		}
		found, err := s.k.actorOf(ctx, token)
		if known := account.AsError(err); known != nil && (known.Code == account.CodeUnauthenticated || known.Code == account.CodeAccountBlocked) {
			ended[token] = claims
			continue
		} else if err != nil {
			return "", err
		}
		at := found.Session.CreatedAt.Time()
		if claims.Legacy {
			at = claims.IssuedAt
		}
		// An old backend's times are whole seconds. In a tie, its token is the earlier one.
		if newest == nil || at.After(loggedIn) || at.Equal(loggedIn) && newest.isLegacy && !claims.Legacy {
			newest, found.token, loggedIn, issued = found, token, at, claims.IssuedAt
		}
	}
	counts := tokens[0]
	if newest != nil {
		counts = newest.token
	}
	for token, claims := range ended {
		if claims.IssuedAt.After(issued) && (newest == nil || claims.User.ID != newest.User.ID) {
			counts, issued = token, claims.IssuedAt
		}
	}
	return counts, nil
}

// RefreshByCookie is Refresh for the latest login among the call's cookies.
func (s *Sessions) RefreshByCookie(ctx context.Context, call *Call) (account.Grant, error) {
	if len(call.Cookies.Refresh) == 0 {
		return account.Grant{}, account.ErrNoToken
	}
	var newest namedSession
	var token string
	for _, candidate := range plausible(call.Cookies.Refresh) {
		named, err := s.namedSessions(ctx, account.SessionTokens{Refresh: []string{candidate}})
		if err != nil {
			return account.Grant{}, err
		}
		if len(named) > 0 && (token == "" || named[0].startedAt().After(newest.startedAt())) {
			newest, token = named[0], candidate
		}
	}
	if superseded, err := s.isSuperseded(ctx, call, newest.stored.Owner, newest.startedAt()); superseded || err != nil {
		return account.Grant{}, cmp.Or[error](err, account.ErrDeadToken)
	}
	return s.Refresh(ctx, call, token)
}

// isSuperseded reports that somebody else has logged in on this browser since.
// A dialect's login, or the old backend's, replaces only the access cookie of the person before.
func (s *Sessions) isSuperseded(ctx context.Context, call *Call, owner account.ID, since time.Time) (bool, error) {
	others, err := s.liveSessions(ctx, account.SessionTokens{Access: call.Cookies.Access}, owner)
	return slices.ContainsFunc(others, func(other liveSession) bool { return other.startedAt().After(since) }), err
}

func (n namedSession) startedAt() time.Time {
	if n.claims.Legacy {
		return n.claims.IssuedAt
	}
	return n.stored.Value.CreatedAt.Time()
}

// liveSession is a session that has not ended, and its account.
type liveSession struct {
	namedSession
	user account.User
}

// liveSessions returns the sessions that tokens name, but for those of one account.
func (s *Sessions) liveSessions(ctx context.Context, tokens account.SessionTokens, except account.ID) ([]liveSession, error) {
	isExcepted := func(token string) bool {
		claims, err := s.k.tokens.Read(token)
		return err == nil && except != "" && claims.User.ID == except // which spares the usual request a read
	}
	tokens.Access = slices.DeleteFunc(plausible(tokens.Access), isExcepted)
	named, err := s.namedSessions(ctx, tokens)
	if err != nil {
		return nil, err
	}
	var live []liveSession
	for _, session := range named {
		user, err := s.k.FindUser(ctx, session.claims.User)
		if err != nil {
			return nil, err
		}
		if user.ID != "" && user.ID != except && session.isAliveFor(user) {
			live = append(live, liveSession{session, user})
		}
	}
	return live, nil
}

// displacedSessions returns other people's sessions whose cookies may outlive a login, and count again after it.
// A lone pair that Portero set is simply overwritten, and a program may still hold its tokens, unless it is of a login that apps share.
func (s *Sessions) displacedSessions(ctx context.Context, call *Call, user account.User) ([]liveSession, error) {
	cookies, flow := call.Cookies, call.Flow.Session
	others, err := s.liveSessions(ctx, cookies, user.ID)
	if flow.Refreshable && !flow.SharesRefresh && len(cookies.Access) <= 1 && len(cookies.Refresh) <= 1 && cookies.Browser == "" {
		others = slices.DeleteFunc(others, func(other liveSession) bool { return !other.claims.Legacy && other.stored.Value.Login == "" })
	}
	return others, err
}
