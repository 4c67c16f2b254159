package oauth_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/portero/portero/internal/testkit/apptest"
)

const (
	newApp = "REST_DIALECTS=none"
	ok     = http.StatusOK
	bad    = http.StatusBadRequest
)

func start(t *testing.T, settings ...string) *Server {
	t.Parallel()
	return Start(t, append([]string{newApp, Declaring(t, OAuthSettings)}, settings...)...)
}

func userInfo(s *Server, tokens *Response) *Response {
	return s.WithBearer(tokens.String("access_token")).Get("/oauth/userinfo")
}

func wantClaims(t *testing.T, s *Server, token string, want J) {
	t.Helper()
	if problem := Mismatch(s.ClaimsOf(token), want); problem != "" {
		t.Errorf("%s in %v", problem, s.ClaimsOf(token))
	}
}

// wantSentBack checks that the browser has taken an error to the client.
func wantSentBack(t *testing.T, tab *Tab, app App, code, cause string) {
	t.Helper()
	got := tab.Reaches(app.Back)
	if got.Get("error") != code || !strings.Contains(got.Get("error_description"), cause) || got.Has("code") || got.Get("iss") != tab.Client.Server.URL {
		t.Errorf("want %s about %q, and got %v", code, cause, got)
	}
}

func TestTheCodeFlowFromLoginToRefresh(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		ana, browser, replica := s.Member(), s.Client(), s.Replica("PUBLIC_URL="+s.URL)
		login := browser.Authorize(Forum, "login_hint", strings.ToUpper(ana.Email), "nonce", "n-1", "resource", "HTTPS://API.example.com:443/mcp/")
		consent := login.Press("Log in", "password", Password).Says("Let <i>Forum use", ana.Email, "Read your notes", "See your email", "Stay connected", "forum.example.com", MCP)
		back := consent.Press("Allow").Reaches(Forum.Back)
		if back.Get("state") != "a b&c" || back.Get("iss") != s.URL {
			t.Errorf("the response is %v", back)
		}
		tokens := replica.Redeem(Forum, back.Get("code"), "resource", MCP).Expect(ok, J{"token_type": "Bearer", "expires_in": 900, "scope": "openid offline_access email notes:read"})
		if tokens.Header.Get("Cache-Control") != "no-store" {
			t.Error("tokens may be cached")
		}
		wantClaims(t, s, tokens.String("id_token"), J{"iss": s.URL, "sub": ana.ID, "aud": "forum", "nonce": "n-1", "email": ana.Email, "amr": []any{"pwd"}, "name": Absent, "role": Absent, "sid": Absent})
		wantClaims(t, s, tokens.String("access_token"), J{"sub": ana.ID, "aud": MCP, "client_id": "forum", "role": "user", "name": Absent, "sid": Absent, "status": Absent})
		userInfo(s, tokens).Expect(ok, Exactly{"sub": ana.ID, "email": ana.Email, "email_verified": true})

		s.Clock.Advance(16 * time.Minute)
		userInfo(s, tokens).Refuses(http.StatusUnauthorized, "invalid_token", "expired")
		s.Renew(Forum, tokens, "scope", "notes:write").Refuses(bad, "invalid_scope", "only these")
		s.Renew(Forum, tokens, "resource", "https://files.example.com").Refuses(bad, "invalid_target", "not for that resource")
		s.Renew(Wiki, tokens).Refuses(bad, "invalid_grant", "another client's")
		narrow := s.Renew(Forum, tokens, "scope", "notes:read").Expect(ok, J{"scope": "notes:read", "id_token": Absent})
		userInfo(s, narrow).Refuses(http.StatusForbidden, "insufficient_scope", "openid")
		last := s.Renew(Forum, narrow).Expect(ok, J{"scope": "openid offline_access email notes:read"})
		wantClaims(t, s, last.String("id_token"), J{"nonce": Absent, "auth_time": s.ClaimsOf(tokens.String("id_token"))["auth_time"]})

		s.Clock.Advance(31 * time.Second)
		s.Renew(Forum, tokens).Refuses(bad, "invalid_grant", "used before")
		s.Renew(Forum, last).Refuses(bad, "invalid_grant", "has ended")
		userInfo(s, last).Expect(http.StatusUnauthorized)
		replica.Stop()
		if stored := Everything(t, s); strings.Contains(stored, back.Get("code")) || strings.Contains(stored, last.String("refresh_token")[32:64]) {
			t.Error("the store has a secret")
		}
	}, newApp, Declaring(t, OAuthSettings))
}

func TestACodeIsBoundToItsRequestAndHasOneWinner(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		browser := s.Member().Browser()
		codeFor := func(pairs ...string) string { return browser.Authorize(Wiki, pairs...).Reaches(Wiki.Back).Get("code") }
		code := codeFor()
		s.Redeem(Forum, code, "redirect_uri", Wiki.Back).Refuses(bad, "invalid_grant", "another client's")
		s.Redeem(Wiki, code, "redirect_uri", Wiki.Back+"/").Refuses(bad, "invalid_grant", "redirect_uri")
		s.Redeem(Wiki, code, "code_verifier", "").Refuses(bad, "invalid_grant", "code_verifier is missing")
		s.Redeem(Wiki, code, "code_verifier", Verifier+"x").Refuses(bad, "invalid_grant", "does not match")
		s.Redeem(Wiki, code, "resource", MCP).Refuses(bad, "invalid_target", "authorization request")
		s.As(Wiki, "token", "grant_type", "urn:ietf:params:oauth:grant-type:device_code", "device_code", code).Refuses(bad, "invalid_grant", "device code")

		var won []*Response
		for _, answer := range AtOnce(4, func(int) *Response { return s.Redeem(Wiki, code, "redirect_uri", "") }) {
			if answer.Status == ok {
				won = append(won, answer)
			}
		}
		if len(won) != 1 {
			t.Fatalf("%d uses of a code have won", len(won))
		}
		userInfo(s, won[0]).Expect(http.StatusUnauthorized) // since the code was used again

		plain := codeFor("code_challenge", "", "code_challenge_method", "")
		s.Redeem(Wiki, plain).Refuses(bad, "invalid_grant", "no code_challenge")
		s.Redeem(Wiki, plain, "code_verifier", "", "redirect_uri", "").Refuses(bad, "invalid_grant", "redirect_uri")
		s.Redeem(Wiki, plain, "code_verifier", "").Expect(ok)
		late := codeFor()
		s.Clock.Advance(time.Minute)
		s.Redeem(Wiki, late).Refuses(bad, "invalid_grant", "expired")
	}, newApp, Declaring(t, OAuthSettings))
}

func TestABadRequestNamesItsCause(t *testing.T) {
	s := start(t)
	c := s.Client()
	for _, wrong := range [][]string{
		{"unsupported_response_type", "implicit", "response_type", "token"}, {"unsupported_response_type", "hybrid", "response_type", "code id_token"},
		{"invalid_request", "response_type", "response_type", ""}, {"invalid_request", "response_mode", "response_mode", "form_post"},
		{"invalid_request", "PKCE", "code_challenge_method", "plain"}, {"invalid_request", "PKCE", "code_challenge_method", ""},
		{"invalid_request", "PKCE", "code_challenge", "", "code_challenge_method", "", "scope", "notes:read"},
		{"invalid_request", "prompt", "prompt", "none login"}, {"invalid_request", "max_age", "max_age", "-1"}, {"invalid_request", "nonce", "nonce", strings.Repeat("<", 513)},
		{"invalid_request", "id_token_hint", "id_token_hint", s.Admin().Bearer}, {"request_not_supported", "objects", "request", "a.b.c"},
		{"request_uri_not_supported", "objects", "request_uri", "https://forum.example.com/r"},
		{"invalid_scope", "no scope 'notes:raed?'", "scope", `openid notes:raed"`}, {"invalid_scope", "may not ask", "scope", "notes:write"},
		{"invalid_target", "oauth.resources", "resource", "https://api.example.com"}, {"invalid_target", "oauth.resources", "resource", MCP + "#a"},
	} {
		wantSentBack(t, c.Authorize(Forum, wrong[2:]...), Forum, wrong[0], wrong[1])
	}
	wantSentBack(t, c.Authorize(CLI, "code_challenge", "", "code_challenge_method", ""), CLI, "invalid_request", "PKCE")

	for _, app := range []App{
		{ID: "nobody", Back: Wiki.Back}, {Back: Wiki.Back}, {ID: "wiki"}, {ID: "wiki", Back: Forum.Back}, {ID: "wiki", Back: Wiki.Back + "/"}, {ID: "wiki", Back: Wiki.Back + "?a=b"},
		{ID: "wiki", Back: "https://wiki.example.com:8443/back"}, {ID: "cli", Back: "http://localhost:1/back"}, {ID: "cli", Back: "http://127.0.0.1:1@evil.example/back"},
		{ID: "cli", Back: "http://127.0.0.1:1.evil.example/back"}, {ID: "cli", Back: "http://127.0.0.1:1/back#a"}, {ID: "<script>", Back: Wiki.Back},
	} {
		if tab := c.Authorize(app).Says("cannot be served"); tab.Expect(bad).Header.Get("Location") != "" || strings.Contains(tab.Text, "<script>") {
			t.Errorf("%v leads on, or is not text", app)
		}
	}
	c.Open("/oauth/authorize?client_id=wiki&client_id=forum").Says("'client_id' is repeated")

	s.As(Wiki, "token", "grant_type", "password").Refuses(bad, "unsupported_grant_type", "password")
	s.As(Wiki, "token").Refuses(bad, "invalid_request", "grant_type")
	for cause, app := range map[string]App{"is wrong": {ID: "wiki", Secret: "x"}, "must send its": {ID: "wiki"}, "is public": {ID: "cli", Secret: "x"}, "no client 'x'": {ID: "x"}, "Name the client": {}} {
		if s.Redeem(app, "x").Refuses(http.StatusUnauthorized, "invalid_client", cause).Header.Get("WWW-Authenticate") == "" {
			t.Error("a 401 has no challenge")
		}
	}
	c.Get("/oauth/token?grant_type=client_credentials&client_id=job&client_secret="+Job.Secret).Refuses(http.StatusMethodNotAllowed, "invalid_request", "POST")
	c.Post("/oauth/token?grant_type=client_credentials&client_id=job&client_secret="+Job.Secret, nil).Expect(http.StatusUnauthorized)
	c.Post("/oauth/token", J{"grant_type": "client_credentials"}).Refuses(bad, "invalid_request", "x-www-form-urlencoded")
	s.As(Wiki, "token", "code", strings.Repeat("a", 17<<10)).Refuses(bad, "invalid_request", "16 KiB")
	c.Get("/oauth/userinfo").Refuses(http.StatusUnauthorized, "invalid_token", "Bearer")
}

func TestConsentIsRememberedForWhatWasAllowed(t *testing.T) {
	s := start(t)
	ana := s.Member()
	browser := ana.Browser()
	wantSentBack(t, browser.Authorize(Forum, "prompt", "none"), Forum, "consent_required", "consent page")
	asked := browser.Authorize(Forum)
	wantSentBack(t, asked.Press("Decline"), Forum, "access_denied", "declined")
	asked.Press("Allow").Says("has been answered")

	browser.Connect(Forum, "scope", "OpenID,email")
	s.Redeem(Forum, browser.Authorize(Forum, "scope", "email openid phone", "prompt", "none").Reaches(Forum.Back).Get("code")).Expect(ok, J{"scope": "email openid"})
	for _, more := range [][]string{{"scope", "openid profile"}, {"scope", "email"}, {"resource", MCP}, {"prompt", "consent"}, {"prompt", "select_account"}, {"login_hint", "other@example.com"}} {
		browser.Authorize(Forum, append([]string{"scope", "openid"}, more...)...).Says("Let <i>Forum use")
	}
	s.Member().Browser().Authorize(Forum, "scope", "openid").Says("Let <i>Forum use")
	browser.Connect(CLI)
	browser.Authorize(CLI).Says("a program on this device") // any other program could have asked

	browser.Open("/auth/account").Says("Notes CLI").Press("Disconnect: <i>Forum").Press("Disconnect the app")
	browser.Authorize(Forum, "scope", "openid").Says("Let <i>Forum use")
	ana.GraphQL("{me{connectedApps{clientId name scopes}}}").Data(J{"me": J{"connectedApps": []any{J{"clientId": "cli", "scopes": []any{"openid", "email", "offline_access", "notes:read"}}}}})

	other := browser.Authorize(Forum)
	browser.Open("/auth/logout").Press("Log out")
	browser.Open("/auth/login").LogIn(s.Member().Email)
	other.Press("Allow").Says("Somebody else")
}

func TestPromptMaxAgeAndHints(t *testing.T) {
	s := start(t)
	wantSentBack(t, s.Client().Authorize(Wiki, "prompt", "none"), Wiki, "login_required", "Nobody")
	browser := s.Member().Browser()
	first := browser.Connect(Wiki).String("id_token")
	s.Clock.Advance(time.Minute)
	browser.Connect(Wiki, "max_age", "60", "id_token_hint", first)
	wantSentBack(t, browser.Authorize(Wiki, "max_age", "59", "prompt", "none"), Wiki, "login_required", "max_age")
	wantSentBack(t, s.Member().Browser().Authorize(Wiki, "id_token_hint", first), Wiki, "login_required", "Somebody else")
	wantSentBack(t, browser.Authorize(Forum, "id_token_hint", first), Forum, "invalid_request", "id_token_hint")
	slow := browser.Authorize(Forum, "max_age", "60")
	s.Clock.Advance(11 * time.Minute)
	slow.Press("Allow").Says("fresh login")
	for _, pairs := range [][]string{{"prompt", "login"}, {"max_age", "59"}} {
		s.Clock.Advance(time.Minute)
		confirm := browser.Authorize(Wiki, pairs...)
		if skipped := browser.Open("/auth/consent?request=" + confirm.URL.Query().Get("request")); skipped.URL.Path != "/auth/confirm" {
			t.Errorf("the proof can be skipped: %s", skipped.URL)
		}
		code := confirm.Press("Continue", "password", Password).Reaches(Wiki.Back).Get("code")
		wantClaims(t, s, s.Redeem(Wiki, code).String("id_token"), J{"auth_time": float64(s.Clock.Now().Unix()), "role": "user"})
	}
}

func TestARequestSurvivesSignUpAndAMailedLink(t *testing.T) {
	s := start(t, "LOGIN_BY_CODE=true")
	email := NewEmail()
	verify := s.Client().Authorize(Wiki).Press("Sign up").Press("Create account", "firstName", "A", "email", email, "password", Password)
	s.Redeem(Wiki, verify.Press("Continue", "code", s.Code(email)).Reaches(Wiki.Back).Get("code")).Expect(ok)

	ana := s.Member()
	s.Client().Authorize(Wiki).Press("Email me a code", "email", ana.Email)
	link := s.Mail.TakeMatching(t, ana.Email, "/auth/link")
	s.Client().Open(regexp.MustCompile(`http\S+/auth/link\S+`).FindString(link.Text)).Press("Continue").Reaches(Wiki.Back)
}

func TestAClientStartsALogout(t *testing.T) {
	s := start(t)
	browser := s.Member().Browser()
	leave := func(c *Client, query url.Values) *Tab { return c.Open("/oauth/logout?" + query.Encode()) }
	const bye = "https://wiki.example.com/bye"
	login, offline := browser.Connect(Wiki, "scope", "openid"), browser.Connect(Wiki)
	s.Clock.Advance(time.Minute)
	browser.Authorize(Wiki, "prompt", "login").Press("Continue", "password", Password)
	login = s.Renew(Wiki, login).Expect(ok) // fresh proof is the same login
	hint := browser.Connect(Wiki, "scope", "openid").String("id_token")

	leave(browser, url.Values{"id_token_hint": {hint}, "post_logout_redirect_uri": {Wiki.Back}}).Says("postLogoutRedirectUris")
	leave(browser, url.Values{"post_logout_redirect_uri": {bye}}).Says("client_id is missing")
	leave(browser, url.Values{"id_token_hint": {hint}, "client_id": {"forum"}}).Says("id_token_hint")
	leave(browser, url.Values{"id_token_hint": {offline.String("access_token")}}).Says("id_token_hint")
	leave(browser, url.Values{"id_token_hint": {offline.String("id_token")}}).Says("Log out of") // that login is older
	other := s.Member().Browser()
	leave(other, url.Values{"id_token_hint": {hint}, "post_logout_redirect_uri": {bye}}).Says("Log out of").Press("Log out").Reaches(bye)
	userInfo(s, login).Expect(ok)

	s.Clock.Advance(time.Hour)
	if back := leave(browser, url.Values{"id_token_hint": {hint}, "post_logout_redirect_uri": {bye}, "state": {"s"}}).Reaches(bye); back.Encode() != "state=s" {
		t.Errorf("the client gets %v", back)
	}
	wantSentBack(t, browser.Authorize(Wiki, "prompt", "none"), Wiki, "login_required", "Nobody")
	s.Renew(Wiki, login).Refuses(bad, "invalid_grant", "revoked")
	s.Renew(Wiki, offline).Expect(ok)
}

func TestItIsOffUntilItIsSet(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	for _, path := range []string{"/oauth/authorize", "/oauth/token", "/oauth/jwks", "/auth/consent", "/auth/device", "/.well-known/oauth-authorization-server"} {
		s.Client().Get(path).Expect(http.StatusNotFound)
	}
	ana := s.Member()
	ana.CreatePersonalToken().Fails("FORBIDDEN")
	ana.GraphQL("{settings{oauth{issuer}} me{connectedApps{name} personalTokens{name}}}").Data(J{"settings": J{"oauth": nil}, "me": J{"connectedApps": []any{}}})
	if strings.Contains(Everything(t, s), "signing key") {
		t.Error("a key was made that nothing uses")
	}
}

func TestRSAKeysAreSharedSealedAndRotateWithNobodySignedOut(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		keysOf := func(s *Server) []any { return s.Client().Get("/oauth/jwks").At("keys").([]any) }
		ana := s.Member()
		browser, secret := ana.Browser(), personalSecret(ana.CreatePersonalToken())
		tokens, old := browser.Connect(Wiki), keysOf(s)[0]

		const next = "another-secret-0123456789abcdef0123456789"
		replicas := AtOnce(2, func(int) *Server {
			return s.Replica("PUBLIC_URL="+s.URL, "JWT_SECRET="+next, "JWT_PREVIOUS_SECRET="+Secret)
		})
		keys := keysOf(replicas[0])
		if problem := Mismatch(keysOf(replicas[1]), []any{keys[0], old}) + Mismatch(keys[0], J{"alg": "RS256", "d": Absent}); problem != "" {
			t.Fatal(problem)
		}
		replicas[0].WithBearer(ana.Bearer).Me().Data()
		userInfo(replicas[0], tokens).Expect(ok)
		userInfo(replicas[1], replicas[0].Renew(Wiki, tokens)).Expect(ok)
		for _, replica := range replicas {
			replica.Stop()
		}

		s.Start("JWT_SECRET=" + next)
		userInfo(s, tokens).Expect(http.StatusUnauthorized)
		userInfo(s, s.Renew(Wiki, tokens)).Expect(ok)
		s.UsePersonalToken(secret).Expect(ok)
		s.SignedIn(s.Client().Refresh(ana.RefreshToken), "refreshSession").Me().Data()
		if len(keysOf(s)) != 1 || strings.Contains(Everything(t, s), "MIIE") { // as each such key begins
			t.Error("the old key is still published, or one is stored in the clear")
		}
	}, newApp, Declaring(t, OAuthSettings), "JWT_ALGORITHM=RS256")
}

func TestAnIDTokenIsRS256UnlessItsClientAsks(t *testing.T) {
	s := start(t)
	browser := s.Member().Browser()
	for asked, want := range map[string]string{"": "RS256", "ES256": "ES256", "none": "RS256", "HS256": "RS256"} {
		app := register(s, J{"redirect_uris": []string{agentBack}, "id_token_signed_response_alg": asked})
		token := browser.Connect(app).String("id_token")
		if parsed, _, _ := jwt.NewParser().ParseUnverified(token, jwt.MapClaims{}); parsed.Method.Alg() != want {
			t.Errorf("asking for %q gives %s", asked, parsed.Method.Alg())
		}
		s.WithBearer(token).Me().Fails("UNAUTHENTICATED")
		browser.Connect(app, "id_token_hint", token)
	}
}

func TestDiscoveryIsOpenToAnyPageAndFollowsAPathPrefix(t *testing.T) {
	s := start(t, "PUBLIC_URL=https://example.com/id")
	for _, path := range []string{"/id/.well-known/openid-configuration", "/.well-known/oauth-authorization-server/id", "/.well-known/oauth-authorization-server"} {
		answer := s.Client().Get(path, "Origin", "https://elsewhere.example").Expect(ok, J{"issuer": "https://example.com/id", "token_endpoint": "https://example.com/id/oauth/token"})
		if answer.Header.Get("Access-Control-Allow-Origin") != "*" || answer.Header.Get("Access-Control-Allow-Credentials") != "" {
			t.Errorf("%s has %v", path, answer.Header)
		}
	}
	s.Client().Post("/id/oauth/token", "grant_type=client_credentials&client_id=job&client_secret="+Job.Secret, "Content-Type", "application/x-www-form-urlencoded").Expect(ok)
}
