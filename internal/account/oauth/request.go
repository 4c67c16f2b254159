package oauth

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// requestLasts leaves time for a sign-up and its mail.
const requestLasts = time.Hour

// Request is a client's authorization request, of which nothing has been checked.
type Request struct {
	Wish
	ClientID, RedirectURI, State, Nonce string
	Challenge, ChallengeMethod          string
	Prompt                              []string
	// MaxAge is in seconds. It is 0 with prompt=login, and nil if any login will do.
	MaxAge                 *uint
	LoginHint, IDTokenHint string
	// Flaw, unless nil, is what the API has found wrong with it.
	Flaw error
}

// storedRequest waits for a person's answer.
type storedRequest struct {
	terms
	codeTerms
	State  string    `json:"state,omitempty"`
	EndsAt kv.Millis `json:"endsAt"`
	// IsSilent forbids any page, and Asks demands the consent page.
	IsSilent bool `json:"silent,omitempty"`
	Asks     bool `json:"asks,omitempty"`
	// LoginFrom is the earliest login that counts. Subject, unless empty, is the only account that does.
	LoginFrom kv.Millis  `json:"loginFrom,omitempty"`
	Subject   account.ID `json:"subject,omitempty"`
	LoginHint string     `json:"loginHint,omitempty"`
	// Device is nil in the code flow.
	Device *deviceState `json:"device,omitempty"`
}

// codeTerms bind a code to its request.
type codeTerms struct {
	RedirectURI string `json:"redirectUri,omitempty"`
	Challenge   string `json:"challenge,omitempty"`
	Nonce       string `json:"nonce,omitempty"`
}

// Response is what the browser takes back to a client: a Code or a Failure. In the device flow it has no RedirectURI.
type Response struct {
	RedirectURI, State, Code string
	Failure                  *Error
	// NeedsClick keeps a stranger from using Portero as an open redirect.
	NeedsClick bool
}

// failed is the Response to a request that nobody has answered.
func failed(client account.Client, redirectURI, state string, err error) *Response {
	isLoopback := strings.HasPrefix(redirectURI, "http:") // an app's scheme may open a browser too
	return &Response{RedirectURI: redirectURI, State: state, Failure: AsError(err), NeedsClick: client.IsStranger() && !isLoopback}
}

// Begin stores a request, and returns its id or the Response that refuses it. After an error, the browser must not go to the client.
func (s *Service) Begin(ctx context.Context, call *kernel.Call, r Request) (id string, refusal *Response, _ error) {
	if err := s.k.Limits.Admit(ctx, call, account.ActionAuthorize); err != nil {
		return "", nil, err
	}
	client, err := s.requester(ctx, call, account.Trim(r.ClientID))
	if err != nil {
		return "", nil, err
	}
	if r.RedirectURI == "" && len(client.RedirectURIs) == 1 && !slices.Contains(splitScopes(r.Scopes), account.ScopeOpenID) {
		r.RedirectURI = client.RedirectURIs[0]
	}
	if r.RedirectURI == "" {
		return "", nil, Refuse(InvalidRequest, "redirect_uri is missing.")
	} else if !client.MayReturnTo(r.RedirectURI) {
		return "", nil, Refuse(InvalidRequest, "The redirect_uri '%.200s' is not one of this client's. They are compared exactly.", r.RedirectURI)
	}
	request, err := s.check(client, r)
	if err = cmp.Or(r.Flaw, err); err != nil {
		return "", failed(client, r.RedirectURI, r.State, err), nil
	}
	id = account.RandomHex(16)
	return id, nil, s.requests.PutIfAbsent(ctx, kv.Record{Key: id, ExpiresAt: request.EndsAt.Time()}, request)
}

func (s *Service) requester(ctx context.Context, call *kernel.Call, id string) (account.Client, error) {
	if strings.HasPrefix(id, "https://") && s.rules.OpenRegistration {
		return s.clientByDocument(ctx, call, id)
	}
	client, err := s.findClient(ctx, id)
	if err == nil && client.ID == "" {
		err = unknownClient(id)
	}
	return client, err
}

func (s *Service) check(client account.Client, r Request) (request storedRequest, err error) {
	now := s.k.Now()
	request = storedRequest{
		codeTerms: codeTerms{RedirectURI: r.RedirectURI, Nonce: r.Nonce}, State: r.State, EndsAt: kv.ToMillis(now.Add(requestLasts)),
		IsSilent: slices.Contains(r.Prompt, "none"), Asks: slices.Contains(r.Prompt, "consent") || slices.Contains(r.Prompt, "select_account"),
	}
	const most = 3 << 10 // as it is stored, since anybody can cause that
	if stored, _ := json.Marshal(r.State + r.Nonce + r.RedirectURI); len(stored) > most || !utf8.ValidString(r.State) || !utf8.ValidString(r.Nonce) {
		return request, Refuse(InvalidRequest, "state, nonce and redirect_uri must be text of at most %d KiB together.", most>>10)
	}
	if request.terms, err = s.termsOf(client, r.Wish); err != nil {
		return request, err
	}
	if r.MaxAge != nil {
		request.LoginFrom = kv.ToMillis(now.Add(-time.Duration(min(*r.MaxAge, 1<<30)) * time.Second))
	}
	if email, isEmail := account.CleanEmail(r.LoginHint); isEmail {
		request.LoginHint = email
	}
	if r.IDTokenHint != "" {
		hint, err := s.readHint(r.IDTokenHint, client.ID)
		if request.Subject = hint.Subject; err != nil {
			return request, err
		}
	}
	// OpenID Connect is older than PKCE. Only the operator's own confidential clients of it may do without.
	if r.Challenge == "" && r.ChallengeMethod == "" && request.has(account.ScopeOpenID) && !client.IsPublic() && !client.IsStranger() {
		return request, nil
	}
	var isChallenge bool
	if request.Challenge, isChallenge = account.CleanChallenge(r.Challenge); !isChallenge || !strings.EqualFold(r.ChallengeMethod, "S256") {
		return request, Refuse(InvalidRequest, "PKCE is required: send a code_challenge of 43 characters, with code_challenge_method=S256.")
	}
	return request, nil
}
