package account

import (
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"strings"
	"time"
	"unicode"
)

// GoogleProvider talks to Google. It reports a failure to reach it through GoogleUnreachable.
type GoogleProvider interface {
	ConsentURL(ctx context.Context, secrets GoogleSecrets) (string, error)
	// Redeem trades a redirect's code for the identity behind it.
	Redeem(ctx context.Context, code string, secrets GoogleSecrets) (GoogleIdentity, error)
	// Verify checks an ID token that was issued to this client.
	Verify(ctx context.Context, idToken string) (GoogleIdentity, error)
}

// GoogleSecrets tie a redirect to the browser that began it.
type GoogleSecrets struct{ State, Nonce, Verifier string }

// GoogleIdentity is what Google says of a person.
type GoogleIdentity struct {
	Subject, Email              string
	EmailVerified               bool
	GivenName, FamilyName, Name string
}

// GoogleFlowLifetime is how long a person has on Google's pages.
const GoogleFlowLifetime = 15 * time.Minute

// The failures of a Google sign-in.
var (
	ErrGoogleOff        = &Error{Code: CodeUnavailable, Message: "Google sign-in is not configured on this server."}
	ErrGoogleDown       = &Error{Code: CodeUnavailable, Message: "Google could not be reached. Try again shortly."}
	ErrGoogleToken      = &Error{Code: CodeInvalidToken, Message: "Google's token is not valid, has expired, or is for another client."}
	ErrGoogleUnverified = &Error{Code: CodeEmailNotVerified, Message: "Google has not verified the email of this account."}
)

// GoogleUnreachable marks a failure that says nothing about the token.
func GoogleUnreachable(cause error) error { return ErrGoogleDown.because(cause) }

// GoogleSignIn is the use cases of signing in with Google.
type GoogleSignIn struct {
	*Service
	provider GoogleProvider
}

// WithGoogle adds Google to the use cases.
func (s *Service) WithGoogle(provider GoogleProvider) *GoogleSignIn {
	return &GoogleSignIn{s, provider}
}

// WithIDToken signs in with the token that Google gave a single-page app. role is for a new account.
func (g *GoogleSignIn) WithIDToken(ctx context.Context, call *Call, idToken, role string) (Grant, error) {
	if err := g.admit(ctx, call, ActionLogin); err != nil {
		return Grant{}, err
	}
	identity, err := g.provider.Verify(ctx, trim(idToken))
	if err != nil {
		return Grant{}, googleFailure(err)
	}
	return g.signIn(ctx, call, identity, role)
}

func googleFailure(err error) error {
	if errors.Is(err, ErrGoogleDown) {
		return err
	}
	return ErrGoogleToken.because(err)
}

type googleBinding struct {
	GoogleSecrets
	Role      string
	ExpiresAt millis
}

const googlePurpose = "google flow"

// Begin starts the redirect flow. The browser must keep binding, which is sealed, for Finish.
func (g *GoogleSignIn) Begin(ctx context.Context, role string) (consentURL, binding string, err error) {
	secrets := GoogleSecrets{State: randomHex(16), Nonce: randomHex(16), Verifier: randomHex(32)}
	if consentURL, err = g.provider.ConsentURL(ctx, secrets); err != nil {
		return "", "", err
	}
	plain, err := json.Marshal(googleBinding{secrets, role, toMillis(g.now().Add(GoogleFlowLifetime))})
	return consentURL, g.keys.Seal(googlePurpose, plain), err
}

// Finish ends the redirect flow, for a browser that holds the binding of this state.
func (g *GoogleSignIn) Finish(ctx context.Context, call *Call, bindings []string, state, code string) (Grant, error) {
	for _, sealed := range bindings {
		var b googleBinding
		plain, err := g.keys.Open(googlePurpose, sealed)
		if err != nil || json.Unmarshal(plain, &b) != nil || !b.ExpiresAt.time().After(g.now()) ||
			subtle.ConstantTimeCompare([]byte(b.State), []byte(state)) != 1 {
			continue
		}
		identity, err := g.provider.Redeem(ctx, code, b.GoogleSecrets)
		if err != nil {
			return Grant{}, googleFailure(err)
		}
		return g.signIn(ctx, call, identity, b.Role)
	}
	return Grant{}, ErrGoogleToken.because(errors.New("this browser began no such sign-in, or too long ago"))
}

func (g *GoogleSignIn) signIn(ctx context.Context, call *Call, identity GoogleIdentity, role string) (Grant, error) {
	email, usable := CleanEmail(identity.Email)
	if !usable || !identity.EmailVerified || identity.Subject == "" {
		return Grant{}, ErrGoogleUnverified
	}
	var f form
	role = f.role(cmp.Or(trim(role), g.rules.Roles[0]), g.rules.Roles)
	if err := f.err(); err != nil {
		return Grant{}, err
	}
	user, err := g.accountFor(ctx, call, identity, email, role)
	if errors.Is(err, ErrEmailTaken) { // a second tab made it first
		user, err = g.accountFor(ctx, call, identity, email, role)
	}
	if err != nil {
		return Grant{}, err
	}
	return g.startSession(ctx, call, proof{method: MethodGoogle, user: user})
}

// accountFor finds the account by its Google id, or links the one with that address, or makes one.
func (g *GoogleSignIn) accountFor(ctx context.Context, call *Call, identity GoogleIdentity, email, role string) (User, error) {
	user, err := g.find(ctx, UserKey{GoogleID: identity.Subject})
	if err != nil || user.ID != "" {
		return user, err
	}
	if user, err = g.findByEmail(ctx, email); err != nil {
		return User{}, err
	}
	if user.ID != "" {
		return g.link(ctx, call, user, identity.Subject)
	}
	details := applicant{Role: role, Language: call.language()}
	details.FirstName, details.LastName = identity.names(call.Flow.GoogleLastName)
	return g.createVerified(ctx, call, email, details, MethodGoogle, func(user *User) { user.GoogleID = identity.Subject })
}

// link joins Google to an account. If its address was never verified, whoever set its password
// may be a stranger: the password, the passkeys and the sessions go.
func (g *GoogleSignIn) link(ctx context.Context, call *Call, seen User, subject string) (User, error) {
	if err := g.evictStranger(ctx, seen); err != nil {
		return User{}, err
	}
	user, err := g.changeUser(ctx, seen.ID, func(user *User) error {
		if user.Email != seen.Email {
			return ErrGoogleToken
		}
		if user.GoogleID = subject; user.EmailVerified {
			return nil
		}
		user.EmailVerified, user.PasswordHash = true, ""
		user.endSessions(g.now(), "")
		if user.Status == Pending {
			user.setStatus(g.rules.firstStatus(user.Role))
		}
		return nil
	})
	if err == nil {
		g.afterwards(ctx, "removing passkeys", g.evictStranger(ctx, seen))
		g.record(ctx, call, EventUpdated, user, Details{"linked": MethodGoogle})
	}
	return user, err
}

// names falls back on the display name. A last name is made up only for a door that has a placeholder for it.
func (i GoogleIdentity) names(placeholder string) (first, last string) {
	firstWord, otherWords, _ := strings.Cut(fitName(i.Name), " ")
	first, last = cmp.Or(fitName(i.GivenName), firstWord, "Usuario"), fitName(i.FamilyName)
	if placeholder != "" {
		last = cmp.Or(last, otherWords, placeholder)
	}
	return first, last
}

// fitName makes a name pass the input rules, since its owner is not here to correct it.
func fitName(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	runes := []rune(CleanText(strings.Join(words, " ")))
	return trim(string(runes[:min(len(runes), MaxNameLength)]))
}
