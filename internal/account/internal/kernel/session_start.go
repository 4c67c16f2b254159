package kernel

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// Proof is how a caller showed that an account is theirs.
type Proof struct {
	Method string
	// By is the method of a reauthentication.
	By string
	// User is the account as it was when the proof was checked.
	User account.User
	// SecondFactor says that the account's second factor has been passed as well.
	SecondFactor bool
	// ByRecoveryCode says that it was passed without the authenticator.
	ByRecoveryCode bool
	// Change, if any, is stored if the account may then have a session.
	Change UserChange
	// Facts, if set, were read after the proof.
	Facts *LoginFacts
	// stale says that nobody has just proved anything, so that the session is no fresh proof.
	stale bool
	// continues, unless nil, is a session whose login the new one belongs to.
	continues *kv.Item[storedSession]
	// writes are made with the session.
	writes []kv.Write
}

// event counts as a login only what starts from no session.
func (p Proof) event() (account.EventType, account.Details) {
	details := account.Details{"method": p.Method}
	if p.ByRecoveryCode {
		details["secondFactor"] = "recovery code"
	}
	switch p.Method {
	case account.MethodReauthentication:
		return account.EventReauthenticated, details
	case MethodRenewal:
		return account.EventSessionRefreshed, details
	}
	return account.EventLogin, details
}

// session returns what is stored of the one that a proof starts.
func (p Proof) session(call *Call, now time.Time) storedSession {
	if p.continues != nil {
		shared := p.continues.Value
		shared.Reauthenticated, shared.Refresh = false, nil
		return shared
	}
	session := storedSession{
		CreatedAt: kv.ToMillis(now), IP: call.IP, Method: cmp.Or(p.By, p.Method), SecondFactor: p.SecondFactor, API: call.Flow.API,
		UserAgent: strings.ToValidUTF8(call.UserAgent[:min(len(call.UserAgent), maxUserAgent)], ""),
	}
	if p.stale {
		session.CreatedAt = kv.ToMillis(now.Add(-RecentLogin - time.Second))
	}
	if p.Method == account.MethodReauthentication {
		session.Reauthenticated = true
		for _, replaced := range p.Facts.replaced {
			if replaced.isAliveFor(p.User) {
				session.Login = cmp.Or(session.Login, replaced.stored.Value.Login)
			}
		}
	}
	return session
}

// LoginFacts is what the store holds that bears on a login.
type LoginFacts struct {
	// Stored is zero if the account is gone.
	Stored    account.User
	HasFactor bool
	Guard     kv.Item[Guard]
	devices   knownDevices
	// replaced are the sessions that the new one ends.
	replaced []namedSession
	// surplus are those that it leaves no room for.
	surplus []kv.Item[storedSession]
	// displaced are those of other accounts that it ends.
	displaced []liveSession
}

// ReadLoginFacts is for a use case that reads them beside its own work. StartSession does so otherwise.
func (s *Sessions) ReadLoginFacts(ctx context.Context, call *Call, user account.User) (facts LoginFacts, err error) {
	replaced := call.Cookies
	if !call.Flow.Compat.Dialect {
		replaced.Access = slices.Concat(call.Tokens, replaced.Access)
	}
	err = together.Run(ctx,
		together.Into(&facts.HasFactor, func(ctx context.Context) (bool, error) { return s.k.hasFactor(ctx, user) }),
		together.Into(&facts.Guard, func(ctx context.Context) (kv.Item[Guard], error) {
			return s.k.Passwords.Guards.Get(ctx, GuardKey(user))
		}),
		together.Into(&facts.devices, func(ctx context.Context) (knownDevices, error) { return s.readDevices(ctx, user) }),
		together.Into(&facts.replaced, func(ctx context.Context) ([]namedSession, error) { return s.namedSessions(ctx, replaced) }),
		together.Into(&facts.surplus, func(ctx context.Context) ([]kv.Item[storedSession], error) { return s.surplusSessions(ctx, user) }),
		together.Into(&facts.displaced, func(ctx context.Context) ([]liveSession, error) { return s.displacedSessions(ctx, call, user) }),
		func(ctx context.Context) (err error) {
			if facts.Stored, err = s.k.store.Users.Find(ctx, account.UserKey{ID: user.ID}); errors.Is(err, account.ErrMissing) {
				return nil
			}
			return err
		},
	)
	return facts, err
}

const (
	// MethodRenewal replaces a session that the caller already had.
	MethodRenewal = "renewal"
	maxUserAgent  = 300
)

// StartSession is the only way to a session of one's own.
func (k *Kernel) StartSession(ctx context.Context, call *Call, p Proof) (account.Grant, error) {
	if err := call.RefuseImpersonator(); err != nil {
		return account.Grant{}, err
	}
	if p.Facts == nil {
		facts, err := k.Sessions.ReadLoginFacts(ctx, call, p.User)
		if err != nil {
			return account.Grant{}, err
		}
		p.Facts = &facts
	}
	if err := k.Rules.PermitSignIn(call.Flow, p.User, p.Method); err != nil {
		return account.Grant{}, err
	}
	if p.Method != MethodRenewal {
		if err := k.RefuseUnlessSSO(ctx, p.User, cmp.Or(p.By, p.Method)); err != nil {
			return account.Grant{}, err
		}
	}
	if err := k.demandFactor(ctx, call, p); err != nil {
		return account.Grant{}, err
	}
	user, err := k.admitToSession(ctx, call, p)
	if refused := account.AsError(err); errors.Is(err, account.ErrSelfSuspended) && call.Flow.Compat.ReactivateFirst {
		token, err := k.Tickets.Issue(ctx, ReactivationTicket, *refused.User, nil)
		return account.Grant{User: *refused.User, ReactivationToken: token}, err
	} else if err != nil {
		k.Limits.RecordRefusedStanding(ctx, call, err, p.Method)
		return account.Grant{}, err
	}

	now, lifetime := k.Now(), call.Flow.Session.TokenLifetime
	if p.Method == account.MethodVerification && call.Flow.Session.SignUpTokenLifetime != 0 {
		lifetime = call.Flow.Session.SignUpTokenLifetime
	}
	session := kv.Item[storedSession]{
		Record: kv.Record{Key: account.RandomHex(sessionIDBytes), Owner: user.ID, ExpiresAt: now.Add(lifetime)}, Value: p.session(call, now),
	}
	session.Value.CredentialVersion = user.CredentialVersion
	var refreshToken string
	if call.Flow.Session.Refreshable && !call.Flow.Session.KeepsRefresh {
		refreshToken = extend(&session, "", now, k.Sessions.refreshLifetime(call.Flow))
	}
	event, details := p.event()
	if p.Method != MethodRenewal { // fresh proof gives a new session too
		if err := k.loggingIn(ctx, call, user, p.Method, ""); err != nil {
			return account.Grant{}, err
		}
	}
	who, err := k.prepareActor(ctx, call, user, session) // first, as a token has the version that its claims were read at
	if err != nil {
		return account.Grant{}, err
	}
	var login *account.LoginTime
	if event == account.EventLogin {
		user.LastLoginAt, user.UpdatedAt, login = now, now, &account.LoginTime{UserID: user.ID, At: now}
	}
	follow := func(then *Consequences) {
		then.ActorID, then.Login = session.Value.actorID(user.ID), login
		then.Event(event, user, details)
		for _, replaced := range p.Facts.replaced { // no logout could reach them any more
			if replaced.isAliveFor(user) && (p.continues == nil || replaced.stored.Key != p.continues.Key) {
				then.Write(k.Sessions.ending(replaced, user))
				then.SessionEnded(user, replaced.claims.SessionID, "replaced")
			}
		}
		for _, other := range p.Facts.displaced {
			then.Write(k.Sessions.ending(other.namedSession, other.user))
			then.SessionEnded(other.user, other.claims.SessionID, "replaced")
		}
		then.makeRoom(user, p)
		then.Write(p.writes...)
		then.noteDevice(user, p)
		if g := p.Facts.Guard; p.continues == nil && k.Passwords.trust(&g, call, user, false) {
			then.Write(k.Passwords.Guards.Saving(g))
		}
	}
	err = together.Run(ctx, call.noteRightGuess, func(ctx context.Context) error {
		return k.WriteRecord(ctx, call, k.Sessions.table.Saving(session), follow)
	})
	if err != nil {
		return account.Grant{}, err
	}
	k.LogFailure(ctx, "ending a replaced login", k.Sessions.endReplacedLogins(ctx, call, *p.Facts, session))
	grant, err := k.Sessions.grant(ctx, call, who, session, lifetime, refreshToken)
	grant.User, call.actor.User = user, user
	if call.Flow.Session.OpensPages && p.Method != MethodRenewal {
		grant.BrowserToken = k.Sessions.browserToken(session)
	}
	return grant, err
}

// admitToSession checks that the account may have a session, and stores whatever must change before it has one.
// A change that lands after that ends or blocks the session, as every request looks at the account.
func (k *Kernel) admitToSession(ctx context.Context, call *Call, p Proof) (account.User, error) {
	check := func(user *account.User, then *Consequences) error {
		if user.ID == "" || user.CredentialVersion != p.User.CredentialVersion {
			return account.ErrWrongPassword // the proof was of credentials that have just been replaced
		}
		if p.Change != nil {
			if err := p.Change(user, then); err != nil {
				return err
			}
		}
		if !call.Flow.Admits(k.Rules.Standing(*user), p.Method) {
			return k.Rules.Refusal(*user)
		}
		return nil
	}
	user := p.Facts.Stored.At(k.Now())
	needsNumber := (call.Flow.Session.NeedsNumber || k.store.NeedsNumbers) && user.Number == 0
	if suspensionLapsed := user.Status != p.Facts.Stored.Status; p.Change == nil && !needsNumber && !suspensionLapsed {
		return user, check(&user, nil)
	}

	number, err := k.NumberIfNeeded(ctx, needsNumber)
	if err != nil {
		return account.User{}, err
	}
	user, err = k.ChangeUser(ctx, call, p.User.ID, func(user *account.User, then *Consequences) error {
		then.ActorID, user.Number = user.ID, cmp.Or(user.Number, number)
		return check(user, then)
	})
	if errors.Is(err, account.ErrUserNotFound) {
		err = account.ErrWrongPassword
	}
	return user, err
}
