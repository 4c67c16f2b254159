package kernel

import (
	"cmp"
	"context"
	"errors"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// Sessions keeps sessions going, lists and ends them. APIs call it, so Kernel has the way to start one.
type Sessions struct {
	k               *Kernel
	table           kv.Table[storedSession]
	devices         kv.Table[[]storedDevice]
	decodedSessions *lru.Cache[string, storedSession]
	sharedRefresh   account.SharedRefresh
}

func newSessions(k *Kernel, shared account.SharedRefresh) *Sessions {
	decoded, _ := lru.New[string, storedSession](rememberedSessions) // fails only for a size below 1
	return &Sessions{k, NewTable[storedSession](k, KindSession), NewTable[[]storedDevice](k, "devices"), decoded, shared}
}

type storedSession struct {
	CredentialVersion int64     `json:"version"`
	IP                string    `json:"address,omitempty"`
	UserAgent         string    `json:"userAgent,omitempty"`
	CreatedAt         kv.Millis `json:"createdAt"`
	// Method is how its owner was proved. Sessions of earlier releases have none.
	Method string `json:"method,omitempty"`
	// Login is the same in all the sessions of a login that has been handed over, and else empty.
	Login string `json:"login,omitempty"`
	// SecondFactor says that the session has passed one.
	SecondFactor bool `json:"secondFactor,omitempty"`
	// Reauthenticated says that it was started as fresh proof.
	Reauthenticated bool `json:"reauthenticated,omitempty"`
	// API is that of the flow which started it. It is not known of an old backend's token.
	API string `json:"api,omitempty"`
	// LoggedOut marks the record of a legacy token, which exists only to end that token.
	LoggedOut     bool           `json:"loggedOut,omitempty"`
	Refresh       *RefreshChain  `json:"refresh,omitempty"`
	Impersonation *impersonation `json:"impersonation,omitempty"`
}

func isAlive(session kv.Item[storedSession], user account.User) bool {
	return session.Exists && session.Owner == user.ID && !session.Value.LoggedOut &&
		(session.Value.CredentialVersion == user.CredentialVersion || session.Key == user.KeptSession)
}

// decodeSession is sessions.Decode for the record that every request reads. It remembers what each text
// means, never what the store holds, and leaves out the refresh tokens.
func (s *Sessions) decodeSession(record kv.Record) (kv.Item[storedSession], error) {
	if value, known := s.decodedSessions.Get(record.Data); known && !s.table.IsGone(record) {
		return kv.Item[storedSession]{Record: record, Value: value, Exists: true}, nil
	}
	session, err := s.table.Decode(record)
	session.Value.Refresh = nil
	if session.Exists && len(record.Data) <= maxRememberedSession {
		s.decodedSessions.Add(record.Data, session.Value)
	}
	return session, err
}

const (
	rememberedSessions   = 1024
	maxRememberedSession = 1 << 10
)

// List returns a live session for each login of accounts, newest first, in one store call.
func (s *Sessions) List(ctx context.Context, call *Call, users []account.User) (map[account.ID][]account.Session, error) {
	ids, err := s.k.Visible(ctx, call, users)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	stored, err := s.table.Find(ctx, kv.Query{Owners: ids})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(stored, func(a, b kv.Item[storedSession]) int {
		return cmp.Or(cmp.Compare(b.Value.CreatedAt, a.Value.CreatedAt), cmp.Compare(a.Key, b.Key))
	})
	byUser, listed := make(map[account.ID][]account.Session, len(users)), map[string]bool{}
	for _, session := range stored {
		owner, login := slices.Index(ids, session.Owner), cmp.Or(session.Value.Login, session.Key)
		isCurrent := session.Key == call.actor.SessionID
		if owner < 0 || !isAlive(session, users[owner]) || listed[login] || login == call.actor.Session.Login && !isCurrent {
			continue
		}
		if _, err := s.k.impersonatorOf(ctx, users[owner], session.Value, account.ErrSessionEnded); errors.Is(err, account.ErrSessionEnded) {
			continue
		}
		listed[login] = true
		browser, system := recogniseUserAgent(session.Value.UserAgent)
		byUser[session.Owner] = append(byUser[session.Owner], account.Session{
			ID: session.Key, Current: isCurrent, IP: session.Value.IP, UserAgent: session.Value.UserAgent, Browser: browser, System: system,
			CreatedAt: session.Value.CreatedAt.Time(), ExpiresAt: session.ExpiresAt, Impersonator: session.Value.actorID(""),
		})
	}
	return byUser, nil
}

// Revoke ends one of the caller's own logins.
func (s *Sessions) Revoke(ctx context.Context, call *Call, id string) error {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	if err == nil && account.Trim(id) != call.actor.SessionID {
		err = s.k.RequireRecent(ctx, call, "")
	}
	if err != nil {
		return err
	}
	var login string
	err = ChangeRecord(ctx, s.k, call, s.table, account.Trim(id), func(session *kv.Item[storedSession], then *Consequences) (kv.Verdict, error) {
		if !isAlive(*session, me) {
			return kv.Leave, account.ErrSessionNotFound
		}
		then.SessionEnded(me, session.Key, "revoked")
		login = session.Value.Login
		return kv.Discard, nil
	})
	if err != nil {
		return err
	}
	return s.endLogin(ctx, me.ID, login)
}

// KindSession is that of their records.
const KindSession = "session"
