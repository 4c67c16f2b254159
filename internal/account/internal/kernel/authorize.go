package kernel

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
)

// MayHandle is the one rule for who gives a role, or changes an account or invitation that has it.
func (a *Actor) MayHandle(roles ...string) error {
	switch {
	case a.key != nil && slices.ContainsFunc(roles, account.IsAdminRole):
		return account.ErrKeyOverreach
	case slices.Contains(roles, account.RoleSuperadmin) && a.User.Role != account.RoleSuperadmin:
		return account.ErrNotSuperadmin
	}
	return nil
}

// Actor is a caller whose session is alive, or a service key.
type Actor struct {
	// key is nil for a person. For a key, user holds only its id.
	key       *account.ServiceKey
	User      account.User
	SessionID string
	Session   storedSession
	// SessionVersion is that of the session's record, and endsAt when it or the token expires.
	SessionVersion int64
	EndsAt         time.Time
	// token is the one that was presented.
	token    string
	isLegacy bool
	// inBrowser says that it was a browser token.
	inBrowser     bool
	named         account.UserKey
	Scope         account.Scope
	sessionEndsAt time.Time
	// impersonator is the admin in their own session, if this one is theirs too.
	impersonator *Actor
	// client is the OAuth client that acts for the account, if any.
	client string
	// appClaims are for the token that is being made.
	appClaims map[string]any
}

// SessionOf returns the caller's session if the account is theirs, and else "".
func (a *Actor) SessionOf(user account.User) string {
	if a.User.ID != user.ID {
		return ""
	}
	return a.SessionID
}

// Authorize returns the caller's account if it has an ability. Nothing is remembered beyond the call,
// so a logout, a ban or a new role applies to the next operation on any replica.
func (k *Kernel) Authorize(ctx context.Context, call *Call, ability account.Ability) (account.User, error) {
	if call.actor == nil {
		if err := k.authenticate(ctx, call); err != nil {
			return account.User{}, err
		}
	}
	if key := call.actor.key; key != nil {
		return call.actor.User, key.Permit(ability)
	}
	if err := k.permit(call.actor, ability); err != nil {
		return account.User{}, err
	}
	return call.actor.User, nil
}

func (k *Kernel) permit(who *Actor, ability account.Ability) error {
	switch err := k.Rules.Permit(who.User, ability); {
	case err != nil:
		return err
	case who.Session.Impersonation != nil && !ability.IsLent():
		return account.ErrImpersonating
	case who.Scope.Organization != "" && !ability.IsScoped():
		return account.ErrScopedToken
	}
	return k.checkRequiredFactor(who, ability)
}

func (k *Kernel) authenticate(ctx context.Context, call *Call) error {
	if call.ServiceKey != "" {
		return k.authenticateKey(ctx, call)
	}
	found, err := k.presentedActor(ctx, call)
	if err != nil {
		return err
	}
	if call.ExpectedUser != "" && call.ExpectedUser != found.User.ID {
		return account.ErrOtherUser
	}
	call.actor = found
	return nil
}

func (k *Kernel) presentedActor(ctx context.Context, call *Call) (*Actor, error) {
	if call.Cookies.Browser != "" {
		return k.browserActor(ctx, call)
	}
	if len(call.Tokens) == 0 {
		return nil, account.ErrNoToken
	}
	token, err := k.Sessions.NewestToken(ctx, call.Tokens)
	if err != nil {
		return nil, err
	}
	found, err := k.actorOf(ctx, token)
	if err == nil {
		found.token = token
	}
	return found, err
}

func (k *Kernel) actorOf(ctx context.Context, token string) (*Actor, error) {
	claims, err := k.tokens.Read(token)
	now := k.Now()
	switch {
	case err != nil || claims.NotBefore.After(now):
		return nil, account.ErrBadToken
	case !claims.ExpiresAt.After(now):
		return nil, account.ErrExpiredToken
	}
	return k.actorFor(ctx, claims)
}

func (k *Kernel) actorFor(ctx context.Context, claims account.Claims) (*Actor, error) {
	stored, record, err := k.store.Users.FindWithRecord(ctx, claims.User, k.Sessions.table.Kind, claims.SessionID)
	if errors.Is(err, account.ErrMissing) {
		return nil, account.ErrOrphanedToken
	} else if err != nil {
		return nil, err
	}
	session, err := k.Sessions.decodeSession(record)
	if err != nil {
		return nil, err
	}
	if !(namedSession{claims, session}).isAliveFor(stored) {
		ended := account.ErrBadToken.Because(account.ErrSessionEnded)
		if session.Exists == claims.Legacy || claims.Legacy && !claims.Names(stored) {
			return nil, ended // it was logged out, or is a former holder's of the email
		}
		wasAlive := claims.Legacy || stored.WasAliveAtBlock(session.Key, session.Value.CredentialVersion) // an old backend's token names no version
		return nil, k.Rules.RefuseEnded(stored.At(k.Now()), wasAlive, ended)
	}
	user := stored.At(k.Now())
	if user.Status != stored.Status {
		// An old backend on the same database should see that the ban is over, too.
		_, err := k.ChangeUser(ctx, &Call{}, user.ID, func(*account.User, *Consequences) error { return nil })
		k.LogFailure(ctx, "lifting a lapsed suspension", err)
	}
	who := &Actor{
		User: user, SessionID: claims.SessionID, Session: session.Value, SessionVersion: record.Version, isLegacy: claims.Legacy, named: claims.Named,
		EndsAt: Earlier(claims.ExpiresAt, session.ExpiresAt), sessionEndsAt: session.ExpiresAt,
	}
	if who.impersonator, err = k.impersonatorOf(ctx, user, session.Value, account.ErrBadToken); err != nil {
		return nil, err
	}
	who.Scope, err = k.scopeOf(ctx, user, claims.Scope)
	return who, err
}

// Earlier takes a zero b for never.
func Earlier(a, b time.Time) time.Time {
	if !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
