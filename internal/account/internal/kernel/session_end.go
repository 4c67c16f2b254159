package kernel

import (
	"context"
	"errors"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// namedSession is a session's record, which may not exist, and the token that named it.
type namedSession struct {
	claims account.Claims
	stored kv.Item[storedSession]
}

func (n namedSession) isAliveFor(user account.User) bool {
	if !n.claims.Legacy {
		return isAlive(n.stored, user)
	}
	// Such a token has a record only once it is logged out. Its iat counts whole seconds,
	// so one from the very second of a password change is dead.
	return n.claims.Names(user) && !n.stored.Exists && (n.claims.IssuedAt.After(user.CredentialsChangedAt) || user.KeptSession == n.claims.SessionID)
}

// namedSessions reads the sessions that tokens name, each once. An expired access token still names its session,
// which could otherwise be refreshed.
func (s *Sessions) namedSessions(ctx context.Context, tokens account.SessionTokens) ([]namedSession, error) {
	var signed []account.Claims
	for _, token := range plausible(tokens.Access) {
		if claims, err := s.k.tokens.Read(token); err == nil {
			signed = append(signed, claims)
		}
	}
	if claims, login := s.readBrowserToken(tokens.Browser); login != "" {
		signed = append(signed, claims)
	}
	refresh := plausible(tokens.Refresh)
	named := make([]namedSession, len(signed)+len(refresh))
	var reads []together.Step
	for i, claims := range signed {
		named[i].claims = claims
		reads = append(reads, together.Into(&named[i].stored, func(ctx context.Context) (kv.Item[storedSession], error) { return s.table.Get(ctx, claims.SessionID) }))
	}
	for i, token := range refresh {
		reads = append(reads, func(ctx context.Context) error {
			session, err := s.sessionOfRefreshToken(ctx, token)
			if err == nil {
				named[len(signed)+i] = namedSession{account.Claims{User: account.UserKey{ID: session.Owner}, SessionID: session.Key}, session}
			} else if errors.Is(err, account.ErrDeadToken) {
				return nil
			}
			return err
		})
	}
	err, seen := together.Run(ctx, reads...), map[string]bool{"": true}
	return slices.DeleteFunc(named, func(n namedSession) bool {
		repeated := seen[n.claims.SessionID]
		seen[n.claims.SessionID] = true
		return repeated
	}), err
}

// ending returns the write that ends a session.
func (s *Sessions) ending(session namedSession, user account.User) kv.Write {
	if !session.claims.Legacy {
		return s.table.Deleting(session.claims.SessionID, 0)
	}
	return s.table.Replacing(kv.Item[storedSession]{
		Record: kv.Record{Key: session.claims.SessionID, Owner: user.ID, ExpiresAt: session.claims.ExpiresAt},
		Value:  storedSession{LoggedOut: true},
	})
}

// Logout ends the sessions that the call's tokens and cookies and these refresh tokens name, in any state of the account.
func (s *Sessions) Logout(ctx context.Context, call *Call, refreshTokens []string) error {
	call.actor = nil
	live, err := s.liveSessions(ctx, account.SessionTokens{
		Access: slices.Concat(call.Cookies.Access, call.Tokens), Refresh: slices.Concat(call.Cookies.Refresh, refreshTokens), Browser: call.Cookies.Browser,
	}, "")
	if err != nil {
		return err
	}
	// An admin's own cookies may have come along, and that session stays.
	if at := slices.IndexFunc(live, func(session liveSession) bool { return session.stored.Value.Impersonation != nil }); at >= 0 {
		call.KeepsCookies = true
		return s.logOut(ctx, call, live[at].namedSession, live[at].user)
	}
	for _, session := range live {
		if err := s.logOut(ctx, call, session.namedSession, session.user); err != nil {
			return err
		}
	}
	claims, login := s.readBrowserToken(call.Cookies.Browser)
	return s.endLogin(ctx, claims.User.ID, login)
}

func (s *Sessions) logOut(ctx context.Context, call *Call, session namedSession, user account.User) error {
	if err := s.endLogin(ctx, user.ID, session.stored.Value.Login); err != nil {
		return err
	}
	return s.k.WriteRecord(ctx, call, s.ending(session, user), func(then *Consequences) {
		then.ActorID = session.stored.Value.actorID(user.ID)
		then.SessionEnded(user, session.claims.SessionID, "logout")
	})
}
