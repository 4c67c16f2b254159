package apptest

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"

	"github.com/portero/portero/internal/account"
)

// OAuthSettings is a section of portero.yaml that has the clients below, and the resource MCP.
const OAuthSettings = `
oauth:
  scopes: { "notes:read": Read your notes, "notes:write": Write notes }
  resources: [https://api.example.com/mcp, https://files.example.com/]
  registration: open
  clients:
    wiki: { name: Wiki, secret: wiki-secret-0123456789, redirectUris: [https://wiki.example.com/back], postLogoutRedirectUris: [https://wiki.example.com/bye], trusted: true }
    forum: { name: "<i>Forum", secret: forum-secret-0123456789, redirectUris: [https://forum.example.com/back], scopes: [notes:read] }
    cli: { name: Notes CLI, device: true, redirectUris: ["http://127.0.0.1/back"] }
    job: { secret: job-secret-0123456789, scopes: [notes:read] }
`

const (
	MCP = "https://api.example.com/mcp"
	// Verifier is that of every request for a code.
	Verifier = "0123456789012345678901234567890123456789-._~"
)

// App is an OAuth client.
type App struct{ ID, Secret, Back string }

// The clients of OAuthSettings.
var (
	Wiki  = App{"wiki", "wiki-secret-0123456789", "https://wiki.example.com/back"}
	Forum = App{"forum", "forum-secret-0123456789", "https://forum.example.com/back"}
	CLI   = App{"cli", "", "http://127.0.0.1:4711/back"}
	Job   = App{"job", "job-secret-0123456789", ""}
)

// formOf takes pairs of name and value. A later one wins, and an empty one removes.
func formOf(pairs ...string) string {
	form := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if form.Set(pairs[i], pairs[i+1]); pairs[i+1] == "" {
			form.Del(pairs[i])
		}
	}
	return form.Encode()
}

// Authorize follows an app's link, with pairs that change its parameters.
func (c *Client) Authorize(app App, pairs ...string) *Tab {
	c.Server.T.Helper()
	return c.Open("/oauth/authorize?" + formOf(append([]string{
		"client_id", app.ID, "redirect_uri", app.Back, "response_type", "code", "scope", "openid offline_access email notes:read", "state", "a b&c",
		"code_challenge", account.ChallengeOf(Verifier), "code_challenge_method", "S256",
	}, pairs...)...))
}

// As posts a form to an endpoint below /oauth as an app.
func (s *Server) As(app App, endpoint string, pairs ...string) *Response {
	s.T.Helper()
	headers := []string{"Content-Type", "application/x-www-form-urlencoded"}
	if app.Secret == "" {
		pairs = append([]string{"client_id", app.ID}, pairs...)
	} else {
		headers = append(headers, "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(app.ID+":"+app.Secret)))
	}
	return s.Client().Post("/oauth/"+endpoint, formOf(pairs...), headers...)
}

func (s *Server) Redeem(app App, code string, pairs ...string) *Response {
	s.T.Helper()
	return s.As(app, "token", append([]string{"grant_type", "authorization_code", "code", code, "redirect_uri", app.Back, "code_verifier", Verifier}, pairs...)...)
}

// Renew trades the refresh token of an earlier answer.
func (s *Server) Renew(app App, tokens *Response, pairs ...string) *Response {
	s.T.Helper()
	return s.As(app, "token", append([]string{"grant_type", "refresh_token", "refresh_token", tokens.String("refresh_token")}, pairs...)...)
}

// Connect allows an app whatever it asks, and returns the answer with its tokens. The client has logged in.
func (c *Client) Connect(app App, pairs ...string) *Response {
	c.Server.T.Helper()
	tab := c.Authorize(app, pairs...)
	if tab.Has("Allow") {
		tab = tab.Press("Allow")
	}
	return c.Server.Redeem(app, tab.Reaches(app.Back).Get("code")).Expect(http.StatusOK)
}

// Browser returns a client that has logged in on the pages. It has a token for GraphQL too.
func (c *Client) Browser() *Client {
	c.Server.T.Helper()
	browser := c.Server.Client()
	browser.Open("/auth/login").LogIn(c.Email)
	browser.ID, browser.Email = c.ID, c.Email
	return browser
}

// Refuses checks an OAuth error, and a part of its description.
func (r *Response) Refuses(status int, code, cause string) *Response {
	r.t.Helper()
	if r.Expect(status, J{"error": code}); !strings.Contains(r.String("error_description"), cause) {
		r.t.Fatalf("the description does not say %q: %s", cause, r.Text)
	}
	return r
}

func (c *Client) CreatePersonalToken(input ...J) *Response {
	c.Server.T.Helper()
	return c.withInput("createPersonalToken", "PersonalTokenInput", "{id secret}", J{"name": "backup", "scopes": []string{"notes:read"}}, input)
}

// UsePersonalToken does what a verifier does.
func (s *Server) UsePersonalToken(secret string, pairs ...string) *Response {
	s.T.Helper()
	return s.WithBearer(secret).Post("/oauth/personal-token", formOf(pairs...), "Content-Type", "application/x-www-form-urlencoded")
}
