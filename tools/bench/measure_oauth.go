package main

import (
	"encoding/json"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
)

const (
	clientBack = "https://client.example/back"
	trusted    = `secret: secret, trusted: true, redirectUris: ["` + clientBack + `"]`
	oauthFile  = "oauth: { scopes: { read: Read }, clients: { RS256: { " + trusted + " }, ES256: { idTokenAlgorithm: ES256, " + trusted + " } } }"
)

// oauth compares refreshes at the token endpoint with refreshSession, on one server that signs with ES256.
func (b *bench) oauth() {
	p, file := porteros()[0], filepath.Join(b.folder, "oauth.yaml")
	check(os.WriteFile(file, []byte(oauthFile), 0o600))
	p.settings = []string{"REST_DIALECTS=none", "PORTERO_CONFIG=" + file}
	s := b.start(p, usualAccounts)
	loads := []func(time.Duration) float64{writing(refreshing)(s, s.sessions(connections))}
	for _, asked := range [][2]string{{"ES256", "read"}, {"ES256", "openid read"}, {"RS256", "openid read"}} {
		clients := each(s.emails(connections), func(email string) client { return s.connectedClient(email, asked[0], asked[1]) })
		s.age(clients)
		loads = append(loads, func(length time.Duration) float64 { return s.drive(length, clients) })
	}
	rates := warmRates(loads)
	compare("token endpoint / refreshSession", rates[1], rates[0], 0.7)
	compare("with an ES256 ID token", rates[2], rates[0], 0.7)
	compare("with an RS256 ID token", rates[3], rates[0], 0)
}

// connectedClient goes through the code flow as a browser, and then refreshes at each call.
func (s *server) connectedClient(email, id, scope string) client {
	verifier, back := account.RandomHex(32), url.Values{}
	browser := &http.Client{Jar: must(cookiejar.New(nil)), CheckRedirect: func(next *http.Request, _ []*http.Request) error {
		if back = next.URL.Query(); next.URL.Host != s.address {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	defer browser.CloseIdleConnections()
	check(must(browser.Post("http://"+s.address+"/graphql", "application/json", strings.NewReader(s.login(email).body))).Body.Close()) //nolint:bodyclose // it is closed here
	asked := url.Values{
		"client_id": {id}, "redirect_uri": {clientBack}, "response_type": {"code"}, "scope": {scope},
		"code_challenge": {account.ChallengeOf(verifier)}, "code_challenge_method": {"S256"},
	}
	check(must(browser.Get("http://" + s.address + "/oauth/authorize?" + asked.Encode())).Body.Close()) //nolint:bodyclose // likewise

	grant := "grant_type=authorization_code&code=" + back.Get("code") + "&code_verifier=" + verifier
	return func(c connection) {
		var answer struct {
			Next string `json:"refresh_token"`
		}
		ask := request{method: http.MethodPost, path: "/oauth/token", isForm: true, body: "client_id=" + id + "&client_secret=secret&" + grant, want: `"refresh_token":"`}
		check(json.Unmarshal(c.send(ask), &answer))
		grant = "grant_type=refresh_token&refresh_token=" + answer.Next
	}
}
