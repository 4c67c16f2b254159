package kernel

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

func (s *Sessions) sessionOfRefreshToken(ctx context.Context, token string) (kv.Item[storedSession], error) {
	id, _, ok := SplitRefreshToken(token)
	if !ok {
		return kv.Item[storedSession]{}, account.ErrDeadToken
	}
	session, err := s.table.Get(ctx, id)
	if err == nil && !session.Value.Refresh.Issued(token) {
		err = account.ErrDeadToken
	}
	return session, err
}

// Refresh trades a refresh token for a new pair of tokens.
func (s *Sessions) Refresh(ctx context.Context, call *Call, token string) (account.Grant, error) {
	token = account.Trim(token)
	session, err := s.sessionOfRefreshToken(ctx, token)
	if err != nil {
		return account.Grant{}, err
	}
	user, err := s.k.FindUser(ctx, account.UserKey{ID: session.Owner})
	if err != nil {
		return account.Grant{}, err
	}
	var who *Actor
	if isAlive(session, user) && s.k.Rules.Permit(user, account.SeeSelf) == nil { // or the change below refuses
		if who, err = s.k.prepareActor(ctx, call, user, session); err != nil {
			return account.Grant{}, err
		}
	}
	var next string
	err = ChangeItem(ctx, s.k, call, s.table, session, func(current *kv.Item[storedSession], then *Consequences) (kv.Verdict, error) {
		now := s.k.Now()
		if !isAlive(*current, user) {
			return kv.Leave, s.k.Rules.RefuseEnded(user, current.Exists && user.WasAliveAtBlock(current.Key, current.Value.CredentialVersion), account.ErrDeadToken)
		}
		if !current.Value.Refresh.Trade(token, now) {
			then.ActorID = current.Value.actorID("")
			then.SessionEnded(user, current.Key, "refresh token reused")
			return kv.Discard, account.ErrDeadToken
		}
		if err := s.k.Rules.Permit(user, account.SeeSelf); err != nil {
			return kv.Leave, err
		}
		if err := s.k.Limits.CountRefresh(current.Value.Refresh); err != nil {
			return kv.Leave, err
		}
		current.Value.API = cmp.Or(current.Value.API, call.Flow.API)
		next = extend(current, token, now, s.refreshLifetime(call.Flow))
		session, who.Session, then.ActorID = *current, current.Value, current.Value.actorID(user.ID)
		if s.k.Limits.hasRoomInLog(account.EventSessionRefreshed, user) {
			then.Event(account.EventSessionRefreshed, user, nil)
		}
		return kv.Save, nil
	})
	if err != nil {
		return account.Grant{}, err
	}
	return s.grant(ctx, call, who, session, call.Flow.Session.TokenLifetime, next)
}
