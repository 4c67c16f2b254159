package enduser_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"

	. "github.com/portero/portero/internal/testkit/apptest"
)

const callback = FrontendURL + "/portero/callback"

func loginLink(returnTo, verifier string) string {
	return "/auth/login?" + url.Values{"return_to": {returnTo}, "code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "state": {"abc"}}.Encode()
}

func exchange(c *Client, code, verifier string) *Response {
	return c.GraphQL("mutation($c:String!,$v:String!){exchangeCode(code:$c,codeVerifier:$v)"+AuthFields+"}", J{"c": code, "v": verifier})
}

// appOf returns the session of an app on another site, for a browser that is signed in.
func appOf(browser *Client) *Client {
	s, verifier := browser.Server, oauth2.GenerateVerifier()
	s.T.Helper()
	return s.SignedIn(exchange(s.Client(), browser.Open(loginLink(callback, verifier)).Reaches(callback).Get("code"), verifier), "exchangeCode")
}

func TestACodeWorksOnceForAMinuteWithItsVerifier(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		c, verifier := s.Client(), oauth2.GenerateVerifier()
		back := c.Open(loginLink(callback, verifier)).LogIn(AdminEmail).Reaches(callback)
		if len(back) != 2 || back.Get("state") != "abc" {
			t.Fatal(back)
		}
		exchange(s.Client(), back.Get("code"), oauth2.GenerateVerifier()).Fails("INVALID_TOKEN")
		WantOutcomes(t, AtOnce(4, func(int) string {
			answer := exchange(s.Client(), back.Get("code"), verifier)
			if len(answer.Cookies) > 0 {
				t.Errorf("it set %v", answer.Cookies)
			}
			return answer.ErrorCode()
		}), map[string]int{"": 1, "INVALID_TOKEN": 3})

		late := c.Open(loginLink(callback, verifier)).Reaches(callback).Get("code")
		s.Clock.Advance(61 * time.Second)
		exchange(s.Client(), late, verifier).Fails("INVALID_TOKEN")

		code := c.Open(loginLink(callback, verifier)).Reaches(callback).Get("code")
		c.Open("/auth/logout").Press("Log out")
		exchange(s.Client(), code, verifier).Fails("INVALID_TOKEN")
	}, newApp)
}

func TestACodeGoesOnlyToWhereNoPageCanPassItOn(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "FRONTEND_URL="+FrontendURL+"/shop", "APP_SCHEMES=myapp")
	c := s.Client()
	c.Open("/auth/login").LogIn(AdminEmail)
	for _, good := range []string{FrontendURL, FrontendURL + "/", FrontendURL + "/shop/", FrontendURL + "/shop/portero/callback"} {
		c.Open(loginLink(good, "v")).Reaches(good)
	}
	for _, bad := range []string{"", FrontendURL + "/redirect", callback + "?to=x", FrontendURL + "/#/x", FrontendURL + "/go/abc/portero/callback", callback + "/../../x"} {
		c.Open(loginLink(bad, "v")).Says("This link is damaged")
	}
	for _, change := range []string{"&code_challenge_method=plain", "%20x"} {
		c.Open(loginLink(callback, "v") + change).Says("This link is damaged")
	}
	c.Open(loginLink("myapp://back", "v")).Says("You will continue as " + AdminEmail).Press("Go to Portero").Reaches("myapp://back")
}

func TestALoginsSessionsAreOneDeviceAndEndTogether(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		for name, end := range map[string]func(member, browser, app *Client){
			"a logout on the pages": func(_, browser, _ *Client) { browser.Open("/auth/logout").Press("Log out") },
			"a logout in an app":    func(_, _, app *Client) { app.GraphQL("mutation{logout}").Data() },
			"from another device": func(member, _, _ *Client) {
				id := member.GraphQL("{me{sessions{id current}}}").Data(J{"me": J{"sessions": []any{J{"current": false}, J{"current": true}}}}).String("data.me.sessions.0.id")
				member.GraphQL("mutation($id:ID!){revokeSession(id:$id)}", J{"id": id}).Data()
			},
			"a logout after fresh proof": func(_, browser, _ *Client) {
				browser.Open("/auth/email").Press("Continue", "password", Password).Says("Change your email")
				browser.Open("/auth/logout").Press("Log out")
			},
			"somebody else's login by GraphQL": func(_, browser, _ *Client) { browser.Login(AdminEmail, Password).Data() },
			"somebody else's login": func(_, browser, _ *Client) {
				_, _, token := Invite(s.Admin())
				browser.Open("/accept-invitation?token="+token).Press("Accept the invitation", "firstName", "Bea", "password", Password).Says("is ready")
			},
		} {
			t.Log(name)
			member := s.Member()
			s.Clock.Advance(time.Second)
			browser := browserOf(s, member.Email)
			kept := browser.Jar["portero_session"]
			app, other := appOf(browser), appOf(browser)
			app.GraphQL("{me{sessions{current ip}}}").Data(J{"me": J{"sessions": []any{J{"current": true, "ip": browser.IP}, J{"current": false}}}})
			end(member, browser, app)
			for _, ended := range []*Client{app, other} {
				ended.Me().Fails("UNAUTHENTICATED")
				s.Client().Refresh(ended.RefreshToken).Fails("INVALID_TOKEN")
			}
			browser.Jar = map[string]string{"portero_session": kept}
			browser.Open("/auth/account").Says("Welcome back")
			member.Me().Data()
		}
	}, newApp)
}

func TestAnAppsSessionIsNoFresherThanItsLoginAndOutlastsFreshProof(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	member := s.Member()
	browser := browserOf(s, member.Email)
	s.Clock.Advance(11 * time.Minute)
	early := appOf(browser)
	WantProofAsked(t, early.GraphQL("mutation{deleteAccount}"))

	browser.Open("/auth/email").Press("Continue", "password", Password).Says("Change your email")
	WantProofAsked(t, RequestEmailChange(early, NewEmail(), nil))
	WantProofAsked(t, RequestEmailChange(appOf(browser), NewEmail(), nil))

	browser.Open("/auth/password").Press("Save the password", "password", Password, "newPassword", OtherPassword).Says("password was saved")
	early.Me().Fails("UNAUTHENTICATED")
	appOf(browser).Me().Data()
}

func TestOnlyAnAccountThatMayUseTheAppIsHandedOver(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "ROLES=user,seller,clerk", "ROLES_NEEDING_APPROVAL=seller", "REQUIRE_SECOND_FACTOR=clerk")
	paused, guarded := s.Member(), s.Member()
	paused.GraphQL("mutation{suspendAccount{id}}").Data()
	guarded.EnableTOTP()
	for email, stop := range map[string]string{
		s.Member(J{"role": "seller"}).Email: "Waiting for approval", s.Member(J{"role": "clerk"}).Email: "Set up an authenticator",
		paused.Email: "You have paused it", guarded.Email: "Open your authenticator app",
	} {
		c := s.Client()
		c.Open(loginLink(callback, "v")).LogIn(email).Says(stop)
		if again := c.Open(loginLink(callback, "v")); strings.HasPrefix(again.URL.String(), FrontendURL) {
			t.Errorf("%q is skipped", stop)
		}
	}
}

func TestALoginReachesItsAppWhenOnlyOneSessionIsAllowed(t *testing.T) {
	t.Parallel()
	browser := browserOf(Start(t, newApp, "MAX_SESSIONS=1"), AdminEmail)
	first, second := appOf(browser), appOf(browser)
	second.Me().Data()
	first.Me().Fails("UNAUTHENTICATED")
}

func TestALogoutEndsAnAppThatHasOutlastedThePagesSession(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	browser := browserOf(s, AdminEmail)
	token := appOf(browser).RefreshToken
	for range 2 {
		s.Clock.Advance(20 * 24 * time.Hour)
		token = s.Client().Refresh(token).String("data.refreshSession.refreshToken")
	}
	browser.Open("/auth/logout").Press("Log out")
	s.Client().Refresh(token).Fails("INVALID_TOKEN")
}
