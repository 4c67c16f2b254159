package provider_test

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/provider"
	"github.com/portero/portero/internal/testkit/clocktest"
)

const clientID, clientSecret, code, accessToken = "our-client", "hidden-secret", "hidden-code", "hidden-token"

type object = map[string]any

// with returns a copy with some keys changed. nil removes a key.
func with(base, changes object) object {
	changed := maps.Clone(base)
	maps.Copy(changed, changes)
	maps.DeleteFunc(changed, func(_ string, value any) bool { return value == nil })
	return changed
}

var signingKey = sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) })

// standIn is one loopback server that answers for every host, so that the presets' own URLs are tested and never dialled.
type standIn struct {
	t         *testing.T
	clock     *clocktest.Clock
	transport *http.Transport

	mu     sync.Mutex
	routes map[string]http.HandlerFunc
	seen   map[string][]*http.Request
}

func newStandIn(t *testing.T) *standIn {
	s := &standIn{t: t, clock: clocktest.New(), routes: map[string]http.HandlerFunc{}, seen: map[string][]*http.Request{}}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "tcp", server.Listener.Addr().String())
	}
	s.transport = &http.Transport{DialContext: dial, DialTLSContext: dial}
	t.Cleanup(s.transport.CloseIdleConnections)
	return s
}

func (s *standIn) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	target := "https://" + r.Host + r.URL.Path
	if err := r.ParseForm(); err != nil {
		s.t.Error(err)
	}
	s.mu.Lock()
	s.seen[target] = append(s.seen[target], r.Clone(context.Background()))
	route := s.routes[target]
	s.mu.Unlock()
	if route == nil {
		s.t.Errorf("an unexpected request for %s", target)
		route = http.NotFound
	}
	route(w, r)
}

func (s *standIn) handle(target string, route http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.routes[target] = route
}

// answer sends a string as it is, and anything else as JSON.
func (s *standIn) answer(target string, status int, body any) {
	text, ok := body.(string)
	if !ok {
		text = string(must(json.Marshal(body)))
	}
	s.handle(target, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		fmt.Fprint(w, text)
	})
}

func (s *standIn) requests(target string) []*http.Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.seen[target]
}

func (s *standIn) last(target string) *http.Request {
	all := s.requests(target)
	return all[len(all)-1]
}

func sign(claims object) string {
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, jwt.MapClaims(claims))
	token.Header["kid"] = "key"
	return must(token.SignedString(signingKey()))
}

// service is a provider's answers.
type service struct {
	settings provider.Settings
	// discoveryAt is empty for OAuth 2. metadata has the URLs in either case.
	discoveryAt string
	metadata    object
	// claims are the ID token's. userInfo is the body of that endpoint, and emails that of GitHub's list.
	claims           object
	userInfo, emails string
	dropsNonce       bool
}

// trial is a provider with its stand-in.
type trial struct {
	*standIn
	service
	account.Provider
	request account.ProviderRequest
}

func (s service) start(t *testing.T, changes ...func(*provider.Settings)) *trial {
	r := &trial{standIn: newStandIn(t), service: s, request: newRequest()}
	r.settings.ClientID = clientID
	if r.settings.PrivateKey == "" {
		r.settings.ClientSecret = clientSecret
	}
	for _, change := range changes {
		change(&r.settings)
	}
	r.Provider = must(provider.NewWithTransport(r.settings, r.clock.Now, r.transport))
	if s.discoveryAt != "" {
		r.announce(nil)
		r.answer(r.url("jwks_uri"), 200, jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: signingKey().Public(), KeyID: "key"}}})
	}
	if s.userInfo != "" {
		r.answer(r.url("userinfo_endpoint"), 200, s.userInfo)
	}
	if s.emails != "" {
		r.answer(r.url("userinfo_endpoint")+"/emails", 200, s.emails)
	}
	r.issue(nil)
	return r
}

func (s service) url(key string) string { return s.metadata[key].(string) }
func (s service) discoveryURL() string  { return s.discoveryAt + "/.well-known/openid-configuration" }

func (r *trial) announce(changes object) { r.answer(r.discoveryURL(), 200, with(r.metadata, changes)) }

func (r *trial) tokenClaims(changes object) object {
	now := r.clock.Now()
	claims := object{"iss": r.metadata["issuer"], "aud": clientID, "iat": now.Unix(), "exp": now.Add(time.Hour).Unix()}
	if !r.dropsNonce {
		claims["nonce"] = r.request.Nonce
	}
	return with(with(claims, r.claims), changes)
}

// issue sets the token endpoint's answer.
func (r *trial) issue(changes object) {
	tokens := object{"access_token": accessToken, "token_type": "bearer"}
	if r.discoveryAt != "" {
		tokens["id_token"] = sign(r.tokenClaims(changes))
	}
	r.answer(r.url("token_endpoint"), 200, tokens)
}

func (r *trial) redeem() (account.Identity, error) {
	return r.Redeem(r.t.Context(), r.request, account.ProviderAnswer{Code: code})
}

func (r *trial) redeemWith(changes object) (account.Identity, error) {
	r.issue(changes)
	return r.redeem()
}

func (r *trial) verify(changes object) (account.Identity, error) {
	return r.Verify(r.t.Context(), sign(r.tokenClaims(changes)))
}

func (r *trial) consent() url.Values {
	page, query, _ := strings.Cut(must(r.ConsentURL(r.t.Context(), r.request)), "?")
	if page != r.url("authorization_endpoint") || strings.Contains(query, "+") {
		r.t.Errorf("the consent page is %s?%s", page, query)
	}
	return must(url.ParseQuery(query))
}

// is, refused and down return a check of a call's two results.
func (r *trial) is(want account.Identity) func(account.Identity, error) {
	return func(got account.Identity, err error) {
		r.t.Helper()
		got.Nonce, got.Fingerprint, got.LoggedInAt, got.ExpiresAt = "", "", time.Time{}, time.Time{}
		if err != nil || !reflect.DeepEqual(got, want) {
			r.t.Errorf("got %+v, %v\nwant %+v", got, err, want)
		}
	}
}

func (r *trial) refused(reason string) func(account.Identity, error) { return r.fails(reason, false) }
func (r *trial) down(reason string) func(account.Identity, error)    { return r.fails(reason, true) }

func (r *trial) fails(reason string, down bool) func(account.Identity, error) {
	return func(got account.Identity, err error) {
		r.t.Helper()
		text := fmt.Sprint(err)
		if err == nil || !reflect.DeepEqual(got, account.Identity{}) || errors.Is(err, account.ErrProviderDown) != down || !strings.Contains(text, reason) {
			r.t.Errorf("got %+v, %v; want %q, down: %t", got, err, reason, down)
		}
		if strings.Contains(text, "hidden") || strings.Contains(text, "eyJ") || strings.Contains(text, "appsecret_proof") {
			r.t.Errorf("the error has a secret: %s", text)
		}
	}
}

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
