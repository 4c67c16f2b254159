package kernel

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

const (
	longestImpersonation = time.Hour
	methodImpersonation  = "impersonation"
)

// impersonation is the part of a session that ties it to an admin's own.
type impersonation struct {
	Admin   account.ID `json:"admin"`
	Session string     `json:"session"`
	EndsAt  kv.Millis  `json:"endsAt"`
}

// within returns a time, or the end of the session's impersonation if that is earlier.
func (s storedSession) within(until time.Time) time.Time {
	if s.Impersonation == nil {
		return until
	}
	return Earlier(until, s.Impersonation.EndsAt.Time())
}

// actorID is whom the audit log names for what a session of an account does.
func (s storedSession) actorID(owner account.ID) account.ID {
	if s.Impersonation == nil {
		return owner
	}
	return s.Impersonation.Admin
}

// Impersonator returns the admin who is calling as somebody else, or "". The call is authorized.
func (c *Call) Impersonator() account.ID {
	if c.actor == nil {
		return ""
	}
	return c.actor.Session.actorID("")
}

// RefuseImpersonator guards what only an account's owner may do. The call is authorized.
func (c *Call) RefuseImpersonator() error {
	if c.Impersonator() != "" {
		return account.ErrImpersonating
	}
	return nil
}

// checkImpersonatedChange is the last guard of an account's credentials and state, whichever use case changes them.
func checkImpersonatedChange(call *Call, before, after account.User) error {
	if before.CredentialVersion != after.CredentialVersion || before.PasswordHash != after.PasswordHash || before.GoogleID != after.GoogleID ||
		before.Email != after.Email || before.Username != after.Username || before.State() != after.State() {
		return call.RefuseImpersonator()
	}
	return nil
}

// impersonatorOf returns nil for an account's own session. It fails with ended unless the admin could start this one now.
func (k *Kernel) impersonatorOf(ctx context.Context, user account.User, session storedSession, ended error) (*Actor, error) {
	tie := session.Impersonation
	if tie == nil {
		return nil, nil
	}
	admin, err := k.actorFor(ctx, account.Claims{User: account.UserKey{ID: tie.Admin}, SessionID: tie.Session})
	if err == nil {
		err = k.permit(admin, account.Impersonate)
	}
	if refusal := account.AsError(err); refusal != nil && refusal.Code != account.CodeUnavailable || user.IsAdmin() {
		return nil, ended
	}
	return admin, err
}

// StartImpersonation gives the caller, who is authorized to, a session as somebody else. It is no login: it ends no session,
// trusts no address, and keeps nothing of the admin's device.
func (k *Kernel) StartImpersonation(ctx context.Context, call *Call, user account.User, follow func(*Consequences)) (account.Grant, error) {
	now, admin := k.Now(), call.actor
	session := kv.Item[storedSession]{
		Record: kv.Record{Key: account.RandomHex(sessionIDBytes), Owner: user.ID},
		Value: storedSession{
			CredentialVersion: user.CredentialVersion, CreatedAt: kv.ToMillis(now), Method: methodImpersonation, API: call.Flow.API,
			SecondFactor:  admin.Session.SecondFactor,
			Impersonation: &impersonation{admin.User.ID, admin.SessionID, kv.ToMillis(Earlier(now.Add(longestImpersonation), admin.sessionEndsAt))},
		},
	}
	refreshToken := extend(&session, "", now, longestImpersonation)
	who, err := k.prepareActor(ctx, call, user, session)
	if err == nil {
		err = k.WriteRecord(ctx, call, k.Sessions.table.Saving(session), follow)
	}
	if err != nil {
		return account.Grant{}, err
	}
	grant, err := k.Sessions.grant(ctx, call, who, session, call.Flow.Session.TokenLifetime, refreshToken)
	grant.BrowserToken = k.Sessions.browserToken(session)
	return grant, err
}
