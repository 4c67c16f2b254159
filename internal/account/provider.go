package account

import (
	"context"
	"strings"
	"time"
	"unicode"
)

// Provider is another service that says who a person is. It reports a failure to reach that service
// through ProviderUnreachable. No error of it holds a code, a token or a secret.
type Provider interface {
	Info() ProviderInfo
	// ConsentURL is where the browser goes.
	ConsentURL(ctx context.Context, request ProviderRequest) (string, error)
	// Redeem trades what the browser brought back for the identity behind it. It checks the nonce.
	Redeem(ctx context.Context, request ProviderRequest, answer ProviderAnswer) (Identity, error)
	// Verify checks an ID token's signature, issuer, audience and times. Its nonce is the core's to check.
	Verify(ctx context.Context, idToken string) (Identity, error)
}

// ProviderGoogle is the provider whose subject is User.GoogleID, where old backends look for it.
const ProviderGoogle = "google"

// ProviderInfo is what clients may know of a provider.
type ProviderInfo struct {
	// Name is its key in portero.yaml, and Label what a button calls it.
	Name, Label string
	// Redirects and IDTokens say which ways of signing in it is set up for.
	Redirects, IDTokens bool
}

// ProviderRequest is one trip of a browser to a provider. Both of its halves get the same one.
type ProviderRequest struct {
	State, Nonce, Verifier string
	CallbackURL            string
	// Fresh asks the provider to make the person log in again, where it can.
	Fresh bool
}

// ProviderAnswer is the parameters code (or SAMLResponse), iss and user of a callback. All come from the browser, unchecked.
type ProviderAnswer struct{ Code, Issuer, User string }

// Identity is what a provider says of a person.
type Identity struct {
	// Subject never changes, and is never given to another person by that provider. Only an organisation's provider may leave it empty.
	Subject string
	// BareSubject, unless empty, is Subject without its workspace, as an import or an earlier release has stored it.
	BareSubject string
	// Email may be empty. EmailVerified says that the provider checked it once, perhaps years ago.
	Email         string
	EmailVerified bool
	// TrustedEmail says that the provider also knows who reads it today: it hosts the mailbox, or has trustEmail.
	TrustedEmail bool
	// TrustedForAny says that it is trusted only as the provider is for any domain, which opens nothing of an admin's.
	TrustedForAny               bool
	GivenName, FamilyName, Name string
	// Groups are only from an organisation's provider.
	Groups []string `json:",omitempty"`

	// These are of an ID token. Fingerprint is a digest of its verified payload, and so the same for any spelling of it.
	Nonce, Fingerprint string
	// LoggedInAt is when the person logged in there, or when the token was issued if it does not say.
	LoggedInAt, ExpiresAt time.Time
}

// The failures of reaching a provider. ErrProviderDown says nothing about the person or the token.
var (
	ErrProviderDown  = &Error{Code: CodeUnavailable, Message: "The sign-in provider could not be reached. Try again shortly."}
	ErrProviderToken = &Error{Code: CodeInvalidToken, Message: "The provider's token is not valid, is expired, or is for another client or nonce."}
)

// ProviderUnreachable marks such a failure. The cause is for the log alone.
func ProviderUnreachable(cause error) error { return ErrProviderDown.Because(cause) }

// ProviderMethod is the "method" detail of a provider. The prefix keeps a name from passing for another method.
func ProviderMethod(name string) string {
	if name == ProviderGoogle {
		return MethodGoogle
	}
	return "provider:" + name
}

// ProviderCredential is a redirect's code with its verifier, or else a native SDK's ID token.
type ProviderCredential struct {
	Code, CodeVerifier       string
	Provider, IDToken, Nonce string
}

// IsProviderMethod reports a login by any provider.
func IsProviderMethod(method string) bool {
	return method == MethodGoogle || strings.HasPrefix(method, ProviderMethod(""))
}

// ChangesMailbox reports an email that may be another one once it is cleaned: the Kelvin sign becomes a k.
func ChangesMailbox(email string) bool {
	return !isASCII(localPart(email)) && isASCII(localPart(EmailKey(email)))
}

func localPart(email string) string {
	local, _, _ := strings.Cut(Trim(email), "@")
	return local
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// FitName makes a name pass the input rules, since its owner is not here to correct it.
func FitName(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	runes := []rune(CleanText(strings.Join(words, " ")))
	return Trim(string(runes[:min(len(runes), MaxNameLength)]))
}
