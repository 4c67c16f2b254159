package kernel

import (
	"context"
	"maps"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// prepareActor gathers what a session's next token needs from elsewhere. It may refuse, so it comes before the session's write.
func (k *Kernel) prepareActor(ctx context.Context, call *Call, user account.User, session kv.Item[storedSession]) (*Actor, error) {
	who := &Actor{User: user, SessionID: session.Key, Session: session.Value}
	var err error
	if who.impersonator, err = k.impersonatorOf(ctx, user, session.Value, account.ErrDeadToken); err != nil {
		return nil, err
	}
	who.appClaims, err = k.appClaims(ctx, call, who, nil)
	return who, err
}

// grant signs a token for a stored session, and makes its owner the caller.
func (s *Sessions) grant(
	ctx context.Context, call *Call, who *Actor, session kv.Item[storedSession], lifetime time.Duration, refreshToken string,
) (account.Grant, error) {
	now := s.k.Now()
	who.EndsAt, who.sessionEndsAt = session.Value.within(now.Truncate(time.Second).Add(lifetime)), session.ExpiresAt
	call.actor = who
	grant, err := s.signGrant(call.Flow, who, nil)
	if err != nil {
		return account.Grant{}, err
	}
	grant.Lifetime, grant.RefreshToken, grant.RefreshLifetime = who.EndsAt.Sub(now.Truncate(time.Second)), refreshToken, session.ExpiresAt.Sub(now)
	return s.shareRefreshToken(ctx, call, grant)
}

// CurrentGrant returns a token of the caller's session, which is authorized, with the account as it now is.
// It ends when the presented one does, or a stolen token could be renewed for ever.
func (s *Sessions) CurrentGrant(ctx context.Context, call *Call) (grant account.Grant, err error) {
	who := *call.actor
	if err := call.RefuseScoped(); err != nil {
		return grant, err
	}
	if who.isLegacy {
		return account.Grant{User: who.User, Token: who.token, ExpiresAt: who.EndsAt, Lifetime: who.EndsAt.Sub(s.k.Now().Truncate(time.Second))}, nil
	}
	if who.appClaims, err = s.k.appClaims(ctx, call, &who, nil); err != nil {
		return grant, err
	}
	return s.signGrant(call.Flow, &who, nil)
}

// MemberToken returns a token of the caller's session for one organisation, which rests on bases as well.
func (k *Kernel) MemberToken(ctx context.Context, call *Call, member account.Membership, lifetime time.Duration, bases ...Basis) (grant account.Grant, err error) {
	who := *call.actor
	if who.isLegacy { // it has no session to name
		return grant, account.ErrBadToken
	}
	who.EndsAt = Earlier(k.Now().Truncate(time.Second).Add(lifetime), who.sessionEndsAt)
	if who.appClaims, err = k.appClaims(ctx, call, &who, &member); err != nil {
		return grant, err
	}
	return k.Sessions.signGrant(call.Flow, &who, k.Rules.Organizations.Claims(member), bases...)
}

// signGrant takes the claims of an organisation's token, or nil.
func (s *Sessions) signGrant(flow *account.Flow, who *Actor, member map[string]any, bases ...Basis) (grant account.Grant, err error) {
	issued, claims := s.k.Now().Truncate(time.Second), map[string]any{}
	reader := flow
	if member != nil { // an old backend would take it for the whole account's
		reader = &account.Flow{}
	}
	for _, part := range []map[string]any{who.appClaims, s.claimsOf(reader, who.User), member} {
		maps.Copy(claims, part)
	}
	claims["sub"], claims["sid"], claims["iat"], claims["exp"] = who.User.ID, who.SessionID, issued.Unix(), who.EndsAt.Unix()
	if who.User.Status == account.Active && s.k.lacksFactor(who.User, who.Session) {
		claims["status"] = statusLacksFactor
	}
	grant = account.Grant{User: who.User, ExpiresAt: who.EndsAt, Lifetime: who.EndsAt.Sub(issued)}
	bases = append(bases, sessionBasis(who.SessionID), accountBasis(who.User))
	if admin := who.impersonator; admin != nil {
		grant.Impersonator, claims["act"] = admin.User.ID, map[string]any{"sub": admin.User.ID}
		bases = append(bases, sessionBasis(admin.SessionID), accountBasis(admin.User))
	}
	grant.Token, err = s.sign(flow, who, claims, bases)
	return grant, err
}
