package enduser_test

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/web/enduser"
)

const newApp = "REST_DIALECTS=none"

// browserOf logs a new browser in on the pages.
func browserOf(s *Server, email string) *Client {
	s.T.Helper()
	c := s.Client()
	c.Open("/auth/login").LogIn(email).Reaches(FrontendURL)
	return c
}

func eachPage(visit func(path string)) {
	others := map[string]string{"reset": enduser.ResetPath, "invitation": enduser.InvitationPath}
	for _, name := range enduser.Names() {
		if name != "message" {
			visit(cmp.Or(others[name], "/auth/"+name))
		}
	}
}

func TestNoPageLeadsToAForeignAddress(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, Declaring(t, "organizations: {}\noauth: {}"), "APP_ENV=production", "BCRYPT_COST=10", "PUBLIC_URL=https://id.example.com", "FRONTEND_URL=https://app.example.com")
	c := s.Client()
	c.Open("/auth/login").LogIn(AdminEmail).Reaches("https://app.example.com")
	for _, foreign := range []string{
		"https://evil.example", "//evil.example", `/\evil.example`, "https://app.example.com.evil.example", "https://app.example.com@evil.example",
		`https://evil.example\@app.example.com`, "javascript:alert(1)", "http://app.example.com", "app.example.com", "https:evil.example",
		"https://app.example.com/\r\nSet-Cookie: a=b", "http://localhost:3000", "https://app.example.com/" + strings.Repeat("a", 1000),
	} {
		eachPage(func(path string) {
			tab := c.Open(path + "?return_to=" + url.QueryEscape(foreign)).Says("not part of Portero")
			if tab.Expect(http.StatusBadRequest); strings.Contains(tab.Text, "evil") {
				t.Errorf("%s repeats %s", path, foreign)
			}
		})
	}
	for given, want := range map[string]string{" /notes ": "https://app.example.com/notes", "HTTPS://App.Example.com:443/a": "https://App.Example.com:443/a"} {
		c.Open("/auth/login/?return_to=" + url.QueryEscape(given)).Reaches(want)
	}
	c.Open("/auth/login?next=" + url.QueryEscape("//evil.example")).Reaches("https://app.example.com")
}

func TestNoFormWorksWithoutItsBrowsersToken(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, Declaring(t, "organizations: {}\noauth: {}"))
	member := s.Member()
	c, strangers := browserOf(s, member.Email), s.Client().Open("/auth/login").Form.Get("csrf")
	own := c.Open("/auth/profile").Form.Get("csrf")
	post := func(path, token string, headers ...string) *Response {
		return c.Post(path, url.Values{"csrf": {token}, "firstName": {"Mallory"}}.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
	}
	eachPage(func(path string) {
		post(path, own, "Sec-Fetch-Site", "same-site").Expect(http.StatusForbidden)
		post(path, own, "Origin", FrontendURL).Expect(http.StatusForbidden)
		for _, token := range []string{"", strangers, own[:len(own)-1]} {
			if answer := post(path, token); answer.Cookies["portero_session"] != nil || answer.Status >= 500 {
				t.Errorf("%s: %d %v", path, answer.Status, answer.Cookies)
			}
		}
	})
	member.GraphQL("{me{firstName}}").Data(J{"me": J{"firstName": "Maria"}})
	c.Open("/auth/account").Says("Your account")
	post("/auth/profile", own).Expect(http.StatusSeeOther)
	member.GraphQL("{me{firstName}}").Data(J{"me": J{"firstName": "Mallory"}})

	if allowed := c.Get("/auth/profile", "Origin", FrontendURL).Header.Get("Access-Control-Allow-Origin"); allowed != "" {
		t.Errorf("%s may read the pages", allowed)
	}
}

func TestAStaleFormKeepsWhatWasTypedAndWorksTheSecondTime(t *testing.T) {
	t.Parallel()
	c := Start(t, newApp).Client()
	tab := c.Open("/auth/login")
	clear(c.Jar)
	tab = tab.LogIn(AdminEmail).Says("This form had expired")
	if tab.Expect(http.StatusForbidden); tab.Form.Get("email") != AdminEmail || strings.Contains(tab.Text, Password) {
		t.Fatal(tab.Text)
	}
	tab.Press("Log in", "password", Password).Reaches(FrontendURL)
}

func TestABadRequestGetsAClearPage(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, Declaring(t, "organizations: {}\noauth: {}"), "LOGIN_BY_CODE=true", "RATE_LIMITS=off")
	for _, c := range []*Client{s.Client(), browserOf(s, s.Member().Email)} {
		token := c.Open("/auth/forgot").Form.Get("csrf")
		eachPage(func(path string) {
			if path == "/auth/logout" {
				return
			}
			for _, junk := range []string{"", "s=%00&token=%ff&id=<b>&next=login&code=x&error=<b>", "s=" + strings.Repeat("A", 5000)} {
				answer := c.Post(path+"?"+junk, "csrf="+token+"&"+strings.ReplaceAll("email=X&password=X&code=X&do=X&age=X&newEmail=X", "X", "%3Cb%3E%00"))
				for _, tab := range []*Tab{c.Open(path + "?" + junk), c.Open(answer.Header.Get("Location"))} {
					if answer.Status >= 500 || !tab.URL.IsAbs() && tab.URL.Path != "" && (tab.Status >= 500 || len(tab.Words) < 20 || strings.Contains(tab.Text, "<b>")) {
						t.Errorf("%s?%.40s: %d, then %d %q", path, junk, answer.Status, tab.Status, tab.Words)
					}
				}
			}
		})
	}
	if answer := s.Client().Post("/auth/signup", strings.Repeat("a", 300<<10)).Expect(http.StatusRequestEntityTooLarge); !strings.Contains(answer.Text, "too much text") {
		t.Error(answer.Text)
	}
	if strings.Contains(s.Output.String(), "ERROR") {
		t.Error(s.Output)
	}
}

func TestADoubleClickGetsTheFirstAnswer(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	c, email := s.Client(), NewEmail()
	verify := c.Open("/auth/signup").Press("Create account", "firstName", "Ana", "email", email, "password", Password)
	code, before := s.Code(email), c.Jar["portero_visitor"]
	for range 2 {
		c.Jar = map[string]string{"portero_visitor": before} // the browser has dropped the first answer
		verify.Press("Continue", "code", code).Reaches(FrontendURL)
	}
	c.GraphQL("{me{sessions{id}}}").Data(J{"me": J{"sessions": []any{J{}}}})

	s.Clock.Advance(10 * time.Second)
	c.Jar = map[string]string{"portero_visitor": before}
	verify.Press("Continue", "code", code).Says("That code is wrong")
}

func TestAFormIsNotAppliedToWhoeverHasLoggedInSince(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	ana, ben := s.Member(), s.Member(J{"firstName": "Ben"})
	c := s.Client()
	login := c.Open("/auth/login")
	login.LogIn(ana.Email)
	profile := c.Open("/auth/profile")
	login.LogIn(ben.Email)
	profile.Press("Save", "firstName", "Ana María").Says("Somebody else has logged in", ben.Email)
	ben.GraphQL("{me{firstName}}").Data(J{"me": J{"firstName": "Ben"}})
}

func TestAnOldBackendsLoginEndsThePagesOfThePersonBefore(t *testing.T) {
	t.Parallel()
	s := Start(t)
	ana, ben := s.Member(), s.Member()
	c := browserOf(s, ana.Email)
	s.Clock.Advance(time.Minute)
	c.Jar["auth_token"] = s.Session(ben.Email).Bearer
	c.Open("/auth/account").Says("Welcome back")
}

func TestThePagesTakeNoAccessTokenAndTheAPINoPagesCookie(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	c := browserOf(s, AdminEmail)
	pages, access := c.Jar["portero_session"], c.Jar["auth_token"]
	for _, jar := range []map[string]string{{"auth_token": access}, {"portero_session": access}} {
		c.Jar = jar
		c.Open("/auth/account").Says("Welcome back")
	}
	c.Jar = map[string]string{"portero_session": pages, "auth_token": pages}
	c.Me().Fails("UNAUTHENTICATED")
	s.Clock.Advance(time.Hour)
	c.Open("/auth/account").Says("Your account")
}

func TestALoginByGraphQLOpensThePagesAndARefreshDoesNot(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "PUBLIC_URL=https://id.example.com")
	c := s.Client()
	login := c.Login(AdminEmail, Password).Data()
	if cookie := login.Cookies["__Host-portero_session"]; !cookie.Secure || !cookie.HttpOnly || cookie.Domain != "" || cookie.Path != "/" {
		t.Errorf("the cookie is %v", cookie)
	}
	c.Open("/auth/account").Says(AdminEmail)
	thief := s.Client()
	thief.Refresh(login.String("data.login.refreshToken")).Data()
	thief.Open("/auth/account").Says("Welcome back")
}

func TestInFrontOfAnOldBackendOnlyTheMailedPagesAreServed(t *testing.T) {
	t.Parallel()
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cookies-Seen", r.Header.Get("Cookie"))
		w.WriteHeader(http.StatusTeapot)
	}))
	t.Cleanup(backend.Close)
	s := Start(t, "UPSTREAM_URL="+backend.URL, "PASSWORD_RESET_URL=portero", "LOGIN_BY_CODE=true")
	eachPage(func(path string) {
		if strings.HasPrefix(path, "/auth/") {
			s.Client().Get(path).Expect(http.StatusTeapot)
		}
	})
	done := s.Client().Open("/reset-password?token="+ResetLink(s, AdminEmail)).Press("Save the password", "newPassword", OtherPassword).Says("has been changed")
	done.Press("Go to Portero").Reaches(FrontendURL)
	_, _, token := Invite(s.SignedIn(s.Client().Login(AdminEmail, OtherPassword), "login"))
	s.Client().Open("/accept-invitation?token="+token).Press("Accept the invitation", "firstName", "Bea").Says("is ready").Press("Go to Portero").Reaches(FrontendURL)

	s.Start("PAGES=on")
	c := s.Client()
	c.Open("/auth/login").Press("Log in", "email", AdminEmail, "password", OtherPassword).Reaches(FrontendURL)
	if passedOn := c.Get("/notes").Expect(http.StatusTeapot).Header.Get("Cookies-Seen"); !strings.Contains(passedOn, "auth_token") || strings.Contains(passedOn, "portero_") {
		t.Errorf("the old backend got %s", passedOn)
	}
	s.Start("PAGES=", "UPSTREAM_URL=", "REST_DIALECTS=ecoit")
	s.Client().Get("/auth/login").Expect(http.StatusNotFound)
}

func TestThePagesWorkBelowAPathPrefix(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "PUBLIC_URL=https://example.com/id", "FRONTEND_URL=")
	tab := s.Client().Open("/id/auth/account").LogIn(AdminEmail).Says("Your account")
	if tab.URL.Path != "/id/auth/account" {
		t.Error(tab.URL)
	}
	for _, link := range regexp.MustCompile(`(?:href|src|action)="(/[^"]*)`).FindAllStringSubmatch(tab.Text, -1) {
		if !strings.HasPrefix(link[1], "/id/") {
			t.Error(link[1])
		}
	}
}

func FuzzQuery(f *testing.F) {
	f.Add("return_to=http://localhost:5173/a&next=account&id=1")
	f.Add("return_to=/portero/callback&code_challenge=" + strings.Repeat("a", 43) + "&state=x")
	s := Start(f, newApp, "APP_ENV=production", "BCRYPT_COST=10", "PUBLIC_URL=http://id.example.com")
	jar := browserOf(s, AdminEmail).Jar
	f.Fuzz(func(t *testing.T, query string) {
		values, _ := url.ParseQuery(query[:min(len(query), 4000)])
		own := *s
		own.T = t
		c := own.Client()
		c.Jar = jar
		tab := c.Open("/auth/login?" + values.Encode())
		if host := strings.ToLower(tab.URL.Host); tab.URL.IsAbs() && host != "localhost:5173" && !strings.HasPrefix(host, "id.example.com") || !tab.URL.IsAbs() && tab.Status >= 500 {
			t.Errorf("%q ends at %s", query, tab.URL)
		}
	})
}
