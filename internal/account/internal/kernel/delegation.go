package kernel

import (
	"cmp"
	"context"
	"maps"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// Delegation is what an OAuth client or a personal token keeps of the login that has allowed it. No session stands
// behind it, so it opens nothing of Portero's own API. It ends when the account's sessions do.
type Delegation struct {
	CredentialVersion int64     `json:"version"`
	LoggedInAt        kv.Millis `json:"loggedInAt"`
	Method            string    `json:"method,omitempty"`
	SecondFactor      bool      `json:"secondFactor,omitempty"`
	// Login, unless empty, must not have been logged out.
	Login string `json:"login,omitempty"`
}

// LoggedInAt is when the owner of the session was last proved.
func (a *Actor) LoggedInAt() time.Time { return a.Session.CreatedAt.Time() }

// Delegate is the only way to a Delegation.
func (k *Kernel) Delegate(ctx context.Context, call *Call, client string, endsAtLogout bool) (d Delegation, _ error) {
	me, err := k.Authorize(ctx, call, account.Delegate)
	if err != nil {
		return d, err
	}
	session, method := call.actor.Session, account.MethodPersonalToken
	if client != account.PersonalClient {
		if method = account.MethodOAuth; !call.actor.inBrowser { // or a stolen access token could consent
			return d, account.ErrNoToken
		}
	}
	if err := k.Limits.CountHandOver(ctx, call, client); err != nil {
		return d, err
	}
	if err := k.loggingIn(ctx, call, me, method, client); err != nil {
		return d, err
	}
	d = Delegation{CredentialVersion: me.CredentialVersion, LoggedInAt: session.CreatedAt, Method: session.Method, SecondFactor: session.SecondFactor}
	if endsAtLogout {
		d.Login, err = cmp.Or(session.Login, call.actor.SessionID), k.ShareLogin(ctx, call)
	}
	return d, err
}

// IsOver reports a delegation that can never count again.
func (d Delegation) IsOver(user account.User) bool {
	return user.ID == "" || user.CredentialVersion != d.CredentialVersion
}

// Principal is an account whose Delegation counts just now.
type Principal struct {
	User  account.User
	who   Actor
	bases []Basis
}

// Resume fails unless the account could make the delegation again.
func (k *Kernel) Resume(ctx context.Context, owner account.ID, d Delegation, client string) (*Principal, error) {
	user, err := k.FindUser(ctx, account.UserKey{ID: owner})
	if err != nil || d.IsOver(user) {
		return nil, cmp.Or[error](err, account.ErrDeadToken)
	}
	p := &Principal{user, Actor{User: user, client: client}, []Basis{accountBasis(user)}}
	p.who.Session = storedSession{CreatedAt: d.LoggedInAt, Method: d.Method, SecondFactor: d.SecondFactor}
	if d.SecondFactor && k.Rules.NeedsFactor(user) { // one that has been removed since meets no requirement
		if p.who.Session.SecondFactor, err = k.hasFactor(ctx, user); err != nil {
			return nil, err
		}
	}
	if err := k.permit(&p.who, account.Delegate); err != nil || d.Login == "" {
		return p, err
	}
	session, err := k.Sessions.anySessionOf(ctx, owner, d.Login)
	if err != nil || !session.Exists {
		return nil, cmp.Or[error](err, account.ErrDeadToken)
	}
	p.bases = append(p.bases, sessionBasis(session.Key))
	return p, nil
}

// anySessionOf finds a login by its first session, unless fresh proof has replaced that.
func (s *Sessions) anySessionOf(ctx context.Context, owner account.ID, login string) (kv.Item[storedSession], error) {
	first, err := s.table.Get(ctx, login)
	if err != nil || first.Exists {
		return first, err
	}
	others, err := s.sessionsOf(ctx, owner, login)
	if len(others) == 0 {
		return first, err
	}
	return others[0], err
}

// AppClaims returns what the app's settings and its hook say of the account. The hook may refuse. member may be nil.
func (k *Kernel) AppClaims(ctx context.Context, call *Call, p *Principal, member *account.Membership) (map[string]any, error) {
	fromHook, err := k.appClaims(ctx, call, &p.who, member)
	claims := map[string]any{}
	maps.Copy(claims, fromHook)
	maps.Copy(claims, k.declaredClaims(p.User))
	return claims, err
}

// ClientTokenLifetime is within RevocationLasts.
const ClientTokenLifetime = 15 * time.Minute

// SignAccess returns a client's access token that ends by a time, and its lifetime. p is nil if it is for no account.
func (k *Kernel) SignAccess(p *Principal, claims map[string]any, until time.Time, bases []Basis) (string, time.Duration, error) {
	if p != nil {
		bases = append(bases, p.bases...)
	}
	lifetime := k.stamp(p, claims, until)
	claims["rev"] = k.versionsOf(bases...)
	token, err := k.clientTokens.SignAccess(claims)
	return token, lifetime, err
}

// SignID returns an ID token.
func (k *Kernel) SignID(p *Principal, algorithm string, claims map[string]any) (string, error) {
	k.stamp(p, claims, time.Time{})
	return k.clientTokens.SignID(algorithm, claims)
}

// stamp leaves out sid and status, by which a service knows a session's token.
func (k *Kernel) stamp(p *Principal, claims map[string]any, until time.Time) (lifetime time.Duration) {
	now := k.Now().Truncate(time.Second)
	until = Earlier(now.Add(ClientTokenLifetime), until).Truncate(time.Second)
	claims["iss"], claims["iat"], claims["exp"] = k.Rules.Issuer, now.Unix(), until.Unix()
	if p != nil {
		claims["sub"], claims["amr"], claims["auth_time"] = p.User.ID, p.who.Session.methods(), p.who.LoggedInAt().Unix()
	}
	return until.Sub(now)
}

// ReadAccess returns the claims of a client's access token that has not expired, or nil.
func (k *Kernel) ReadAccess(token string) map[string]any {
	claims, err := k.clientTokens.ReadAccess(token)
	if expires, _ := claims["exp"].(float64); err != nil || int64(expires) <= k.Now().Unix() {
		return nil
	}
	return claims
}

// ReadID returns the claims of an ID token, which serves as a hint even once it has expired, or nil.
func (k *Kernel) ReadID(token string) map[string]any {
	claims, _ := k.clientTokens.ReadID(token)
	return claims
}
