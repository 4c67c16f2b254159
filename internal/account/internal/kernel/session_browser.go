package kernel

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// A browser token names a session for as long as that lasts, and only Portero's pages take one. They can hand
// the login over to apps. Each app gets a session of its own, and all the sessions of a login end together.

const browserPurpose = "browser session"

func (s *Sessions) browserToken(session kv.Item[storedSession]) string {
	return s.k.Keys.Seal(browserPurpose, []byte(string(session.Owner)+":"+session.Key+":"+cmp.Or(session.Value.Login, session.Key)))
}

// readBrowserToken also returns the login, whose other sessions may outlast the token's own. That is empty for a bad token.
func (s *Sessions) readBrowserToken(token string) (_ account.Claims, login string) {
	plain, err := s.k.Keys.Open(browserPurpose, token)
	parts := strings.Split(string(plain), ":")
	if err != nil || len(parts) != 3 {
		return account.Claims{}, ""
	}
	return account.Claims{User: account.UserKey{ID: account.ID(parts[0])}, SessionID: parts[1]}, parts[2]
}

// HasLogin reports whether a logout on the pages would end a session.
func (s *Sessions) HasLogin(ctx context.Context, call *Call) (bool, error) {
	claims, login := s.readBrowserToken(call.Cookies.Browser)
	if login == "" { // an app's session may be older than the pages
		live, err := s.liveSessions(ctx, call.Cookies, "")
		return len(live) > 0, err
	}
	sessions, err := s.sessionsOf(ctx, claims.User.ID, login)
	return len(sessions) > 0, err
}

func (s *Sessions) sessionsOf(ctx context.Context, owner account.ID, login string) ([]kv.Item[storedSession], error) {
	sessions, err := s.table.Find(ctx, kv.Query{Owners: []account.ID{owner}})
	return slices.DeleteFunc(sessions, func(other kv.Item[storedSession]) bool { return cmp.Or(other.Value.Login, other.Key) != login }), err
}

func (k *Kernel) browserActor(ctx context.Context, call *Call) (*Actor, error) {
	claims, login := k.Sessions.readBrowserToken(call.Cookies.Browser)
	if login == "" {
		return nil, account.ErrBadToken
	}
	found, err := k.actorFor(ctx, claims)
	if err != nil {
		return nil, err
	}
	found.inBrowser = true
	if superseded, err := k.Sessions.isSuperseded(ctx, call, found.User.ID, found.Session.CreatedAt.Time()); superseded || err != nil {
		return nil, cmp.Or[error](err, account.ErrBadToken)
	}
	return found, nil
}

// ShareLogin lets ContinueLogin add sessions to the login of a caller who is authorized.
func (k *Kernel) ShareLogin(ctx context.Context, call *Call) error {
	if !call.actor.inBrowser { // or an access token could be traded for a refresh token
		return account.ErrNoToken
	}
	return k.Sessions.table.Change(ctx, call.actor.SessionID, func(session *kv.Item[storedSession]) (kv.Verdict, error) {
		if !session.Exists || session.Value.Login != "" {
			return kv.Leave, nil
		}
		session.Value.Login = session.Key
		return kv.Save, nil
	})
}

// ContinueLogin starts another session of a shared login. It is no newer, and no better proved, than the first.
func (k *Kernel) ContinueLogin(ctx context.Context, call *Call, user account.User, sessionID string) (account.Grant, error) {
	first, err := k.Sessions.table.Get(ctx, sessionID)
	if err != nil || !isAlive(first, user) {
		return account.Grant{}, cmp.Or[error](err, account.ErrDeadToken)
	}
	grant, err := k.StartSession(ctx, call, Proof{Method: MethodRenewal, User: user, SecondFactor: first.Value.SecondFactor, continues: &first})
	if err != nil {
		return account.Grant{}, err
	}
	// A logout in the meantime may not have seen the new session.
	if first, err = k.Sessions.table.Get(ctx, sessionID); err != nil || !first.Exists {
		return account.Grant{}, cmp.Or[error](errors.Join(err, k.Sessions.table.Write(ctx, k.Sessions.table.Deleting(call.actor.SessionID, 0))), account.ErrDeadToken)
	}
	return grant, nil
}

// endLogin ends the sessions that a login has left. It looks again until there is none, as one may just have started.
func (s *Sessions) endLogin(ctx context.Context, owner account.ID, login string) error {
	for login != "" {
		sessions, err := s.sessionsOf(ctx, owner, login)
		if err != nil || len(sessions) == 0 {
			return err
		}
		for _, session := range sessions {
			err := s.k.WriteRecord(ctx, &Call{}, s.table.Deleting(session.Key, 0), func(then *Consequences) {
				then.Changed = owner
				then.Revoke(sessionBasis(session.Key))
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// endReplacedLogins signs the person before out of the apps too, once a browser has a new login.
func (s *Sessions) endReplacedLogins(ctx context.Context, call *Call, facts LoginFacts, next kv.Item[storedSession]) (err error) {
	if claims, login := s.readBrowserToken(call.Cookies.Browser); login != next.Value.Login {
		err = s.endLogin(ctx, claims.User.ID, login)
	}
	var ended []namedSession
	for _, own := range facts.replaced {
		if own.isAliveFor(facts.Stored) {
			ended = append(ended, own)
		}
	}
	for _, other := range facts.displaced {
		ended = append(ended, other.namedSession)
	}
	for _, session := range ended {
		if login := session.stored.Value.Login; login != next.Value.Login {
			err = errors.Join(err, s.endLogin(ctx, session.stored.Owner, login))
		}
	}
	return err
}
