package providers

import (
	"context"
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
)

const (
	// ConsentLifetime is how long a person has on a provider's pages.
	ConsentLifetime = 15 * time.Minute
	// consentLingers keeps a late or repeated callback's way back to the app.
	consentLingers       = time.Hour
	providerCodeLifetime = 5 * time.Minute
)

// CallbackPath is where a provider returns the browser, before the provider's name.
const CallbackPath = "/auth/callback/"

// ErrUnknownState means that there is no app to send the browser back to.
var ErrUnknownState = &account.Error{Code: account.CodeInvalidToken, Message: "This sign-in is unknown or too old. Go back to the app and start again."}

// RedirectOrder starts a sign-in by redirect.
type RedirectOrder struct {
	Provider, RedirectURL, CodeChallenge string
	// Fresh asks the provider for a new login. Reauthenticate takes no other code.
	Fresh bool
	// With ProviderSSO, Email chooses the organisation. Tested, an id or slug, does so for a login that signs nobody in.
	Email, Tested string
}

// storedRedirect is a browser's trip to a provider, in a record keyed by the digest of its state.
type storedRedirect struct {
	Provider    string    `json:"provider"`
	RedirectURL string    `json:"redirectUrl"`
	Challenge   string    `json:"challenge"`
	Nonce       string    `json:"nonce"`
	Verifier    string    `json:"verifier"`
	Fresh       bool      `json:"fresh,omitempty"`
	EndsAt      kv.Millis `json:"endsAt"`
	Returned    bool      `json:"returned,omitempty"`
}

// storedProviderCode is what a provider said, in a record keyed by the digest of the code that the app gets for it.
type storedProviderCode struct {
	Provider  string           `json:"provider"`
	Challenge string           `json:"challenge"`
	Fresh     bool             `json:"fresh,omitempty"`
	Identity  account.Identity `json:"identity"`
}

func (s *Service) providerRequest(state string, r storedRedirect) account.ProviderRequest {
	return account.ProviderRequest{State: state, Nonce: r.Nonce, Verifier: r.Verifier, Fresh: r.Fresh, CallbackURL: s.k.Rules.Issuer + CallbackPath + r.Provider}
}

// BeginRedirect returns the provider's page that the browser must go to. It needs no cookie:
// the code that ends the trip is good only with the verifier of the order's challenge.
func (s *Service) BeginRedirect(ctx context.Context, call *kernel.Call, order RedirectOrder) (consentURL string, err error) {
	var f form.Form
	provider := s.ways.Provider(order.Provider)
	isSSO := strings.EqualFold(account.Trim(order.Provider), account.ProviderSSO) && s.ways.Connections != nil && (provider == nil || order.Email+order.Tested != "")
	if !isSSO && (provider == nil || !provider.Info().Redirects) {
		f.Refuse("provider", "is not one of settings.providers that takes a redirect")
	}
	challenge, isChallenge := account.CleanChallenge(order.CodeChallenge)
	trip := storedRedirect{
		RedirectURL: account.Trim(order.RedirectURL), Challenge: challenge,
		Nonce: account.RandomHex(16), Verifier: account.RandomHex(32), Fresh: order.Fresh, EndsAt: kv.ToMillis(s.k.Now().Add(ConsentLifetime)),
	}
	if !s.k.Rules.MayReturnTo(trip.RedirectURL) {
		f.Refuse("redirectUrl", "must be a URL of up to %d characters, on FRONTEND_URL, CORS_ORIGINS or APP_SCHEMES", account.MaxReturnURL)
	}
	if !isChallenge {
		f.Refuse("codeChallenge", "must be the SHA-256 of the verifier, in base64url: 43 letters, digits, - and _")
	}
	if err := f.Err(); err != nil {
		return "", err
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionAttempt); err != nil {
		return "", err
	}
	state := account.RandomHex(16)
	if isSSO {
		trip.Provider, consentURL, err = s.ways.Connections.Begin(ctx, call, order.Email, order.Tested, s.providerRequest(state, trip))
	} else {
		trip.Provider = provider.Info().Name
		consentURL, err = provider.ConsentURL(ctx, s.providerRequest(state, trip))
	}
	if err != nil {
		return "", err
	}
	return consentURL, s.redirects.PutIfAbsent(ctx, kv.Record{Key: account.Digest(state), ExpiresAt: trip.EndsAt.Time().Add(consentLingers)}, trip)
}

// Callback is the parameters that a provider sent the browser back with.
type Callback struct {
	Provider, State, Error string
	// Cause is the provider's own words or number for the error.
	Cause string
	account.ProviderAnswer
}

var (
	errCancelled    = errors.New("the person cancelled, or the provider has denied them access")
	errStateExpired = errors.New("the state is used or expired")
)

// ownCode is Microsoft's or Facebook's.
var ownCode = regexp.MustCompile(`^(AADSTS|AADB2C)?\d{1,10}\b`)

// cancellations are how providers spell that the person said no.
var cancellations = []string{"access_denied", "user_cancelled_authorize", "user_cancelled_login", "user_denied"}

// FinishRedirect returns the app's page that the browser goes on to, with a code or the reason why there is none.
// It changes no account: whoever is at this browser has yet to show the verifier.
func (s *Service) FinishRedirect(ctx context.Context, call *kernel.Call, callback Callback) (string, error) {
	var trip storedRedirect
	err := s.redirects.Change(ctx, account.Digest(callback.State), func(stored *kv.Item[storedRedirect]) (kv.Verdict, error) {
		switch trip = stored.Value; {
		case !stored.Exists || (assertion{provider: trip.Provider}).name() != callback.Provider:
			return kv.Leave, ErrUnknownState
		case trip.Returned || !trip.EndsAt.Time().After(s.k.Now()):
			return kv.Leave, errStateExpired
		}
		stored.Value.Returned = true
		return kv.Save, nil
	})
	if trip.RedirectURL == "" || errors.Is(err, ErrUnknownState) {
		return "", err
	}
	code := account.RandomHex(32)
	if err == nil {
		err = s.redeem(ctx, call, trip, callback, code)
	}
	if err == nil {
		return withOutcome(trip.RedirectURL, url.Values{"code": {code}}), nil
	}
	if own := ownCode.FindString(callback.Cause); own != "" { // which tells a cancellation from a refusal by its rules
		s.k.Log.WarnContext(ctx, "a sign-in by a provider failed", "provider", trip.Provider, "error", err, "provider_code", own)
	} else if !errors.Is(err, errCancelled) {
		s.k.Log.WarnContext(ctx, "a sign-in by a provider failed", "provider", trip.Provider, "error", err)
	}
	reason, description := reasonOf(err)
	return withOutcome(trip.RedirectURL, url.Values{"error": {reason}, "error_description": {description}}), nil
}

// refusal is nil if the provider has sent a code.
func (c Callback) refusal() error {
	switch {
	case slices.Contains(cancellations, c.Error):
		return errCancelled
	case c.Error == "temporarily_unavailable":
		return account.ErrProviderDown
	case c.Error != "" || c.Code == "":
		return account.ErrProviderToken.Because(errors.New("it sent no code, and the error " + account.Excerpt(c.Error)))
	}
	return nil
}

// connectionsOf is nil unless a name is that of an organisation's provider.
func (s *Service) connectionsOf(name string) waysin.Connections {
	if account.OrganizationOfSSO(name) == "" {
		return nil
	}
	return s.ways.Connections
}

func (s *Service) redeem(ctx context.Context, call *kernel.Call, trip storedRedirect, callback Callback, code string) error {
	var identity account.Identity
	err, request := callback.refusal(), s.providerRequest(callback.State, trip)
	if err == nil {
		err = s.k.Limits.Admit(ctx, call, account.ActionCallback)
	}
	switch provider, connections := s.ways.Provider(trip.Provider), s.connectionsOf(trip.Provider); {
	case connections != nil:
		identity, err = connections.Redeem(ctx, trip.Provider, request, callback.ProviderAnswer, err)
	case err != nil:
	case provider == nil:
		err = errors.New("it is no longer set up")
	default:
		identity, err = provider.Redeem(ctx, request, callback.ProviderAnswer)
	}
	if errors.Is(err, errCancelled) || account.AsError(err) != nil {
		return err
	} else if err != nil {
		return providerFailure(err)
	}
	return s.providerCodes.PutIfAbsent(ctx, kv.Record{Key: account.Digest(code), ExpiresAt: s.k.Now().Add(providerCodeLifetime)},
		storedProviderCode{trip.Provider, trip.Challenge, trip.Fresh, newAssertion(trip.Provider, identity).Identity})
}

// reasonOf never repeats the provider's words, which anybody can put in a callback.
func reasonOf(err error) (reason, description string) {
	switch {
	case errors.Is(err, errCancelled):
		return "access_denied", "The sign-in was cancelled."
	case errors.Is(err, errStateExpired):
		return "expired", "The sign-in took too long, or is over. Start again."
	case errors.Is(err, account.ErrRateLimited):
		return "rate_limited", account.ErrRateLimited.Message
	case errors.Is(err, account.ErrProviderToken):
		return "provider_error", "The provider did not confirm the sign-in."
	}
	return "temporarily_unavailable", "The sign-in could not be finished. Try again shortly."
}

// withOutcome adds to a page's query, from which it removes an earlier outcome.
func withOutcome(page string, outcome url.Values) string {
	base, fragment, hasFragment := strings.Cut(page, "#")
	address, query, _ := strings.Cut(base, "?")
	others := slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return slices.Contains([]string{"", "code", "error", "error_description"}, name)
	})
	page = address + "?" + strings.Join(append(others, outcome.Encode()), "&")
	if hasFragment {
		page += "#" + fragment
	}
	return page
}
