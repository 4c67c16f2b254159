package oauth_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/portero/portero/clients/go/verify"
	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
)

const withTeams = OAuthSettings + "organizations: { roles: { editor: [notes:read, notes:write], guest: [] } }"

func isActive(s *Server, token string) bool {
	return s.As(Job, "introspect", "token", token).Expect(ok).At("active") == true
}

func personalSecret(answer *Response) string {
	return answer.Data().String("data.createPersonalToken.secret")
}

func TestWhateverEndsASessionEndsGrantsAndPersonalTokens(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		admin, owner, service := s.Admin(), s.Member(), verify.New(s.Replica("PUBLIC_URL="+s.URL).URL)
		service.Now = s.Clock.Now
		for name, end := range map[string]func(m *Client, org string){
			"a ban": func(m *Client, _ string) {
				admin.SetStatus(m.ID, "SUSPENDED").Data()
				admin.SetStatus(m.ID, "ACTIVE").Data()
			},
			"a pause":         func(m *Client, _ string) { m.GraphQL("mutation{suspendAccount{id}}").Data() },
			"a new password":  func(m *Client, _ string) { ChangePassword(m, Password, OtherPassword).Data() },
			"an erasure":      func(m *Client, _ string) { OnUser(admin, "adminEraseUser(%s)", m.ID).Data() },
			"an admin's word": func(m *Client, _ string) { OnUser(admin, "adminRevokeSessions(%s)", m.ID).Data() },
			"a removal, and a return": func(m *Client, org string) {
				owner.SetMember(org, m.ID, "").Data()
				owner.InviteMember(org, m.Email, "editor").Data()
				m.Join(s.LinkToken(m.Email)).Data()
			},
			"the organisation's end": func(_ *Client, org string) { OnUser(owner, "deleteOrganization(%s)", org).Data() },
			"the owner's word": func(m *Client, _ string) {
				OnUser(m, "revokePersonalToken(%s)", m.GraphQL("{me{personalTokens{id}}}").String("data.me.personalTokens.0.id")).Data()
				m.GraphQL(`mutation{revokeConnectedApp(id:"forum")}`).Data()
				m.Browser().Connect(Forum)
			},
		} {
			org := owner.Found(account.RandomHex(4))
			m := owner.Recruit(org, "editor")
			tokens, secret := m.Browser().Connect(Forum), personalSecret(m.CreatePersonalToken(J{"organizationId": org}))
			wantAll := func(want bool) {
				t.Helper()
				for _, token := range []string{tokens.String("access_token"), secret} {
					if _, err := service.VerifyScope(t.Context(), token, "notes:read"); (err == nil) != want || isActive(s, token) != want {
						t.Errorf("with %s, %.12s counts: %v, and the verifier says %v", name, token, !want, err)
					}
				}
			}
			wantAll(true)
			end(m, org)
			s.Clock.Advance(3 * time.Second)
			wantAll(false)
			s.Renew(Forum, tokens).Expect(bad, J{"error": "invalid_grant"})
		}
	}, newApp, Declaring(t, withTeams))
}

func TestAGrantForAnOrganizationHasOnlyWhatBothTheRoleAndTheScopeAllow(t *testing.T) {
	s := start(t, "ASSIGNED_ROLES=writer")
	s.Start(Declaring(t, withTeams))
	owner, outsider := s.Member(), s.Member()
	org, foreign := owner.Found("acme"), outsider.Found("other")
	member := owner.Recruit(org, "editor")
	wantClaims(t, s, owner.Browser().Connect(Wiki).String("access_token"), J{"org_id": org, "org_role": "owner", "permissions": []any{"notes:read"}})

	browser := member.Browser()
	browser.Authorize(Wiki).Press("Allow", "organizationId", foreign).Says("Let Wiki use")
	member.CreatePersonalToken(J{"organizationId": foreign}).Fails("BAD_USER_INPUT", "organizationId")
	wantClaims(t, s, s.Redeem(Wiki, browser.Authorize(Wiki).Press("Allow", "organizationId", "").Reaches(Wiki.Back).Get("code")).String("access_token"), J{"org_id": Absent})
	tokens := browser.Connect(Wiki)
	for _, change := range []func(){func() { owner.SetMember(org, member.ID, "guest").Data() }, func() { s.Admin().UpdateUser(member.ID, J{"role": "writer"}).Data() }} {
		if change(); isActive(s, tokens.String("access_token")) {
			t.Error("a token has outlived its role")
		}
		tokens = s.Renew(Wiki, tokens)
	}
	wantClaims(t, s, tokens.String("access_token"), J{"org_role": "guest", "permissions": []any{}, "role": "writer"})
}

func TestNoTokenPassesForAnotherKind(t *testing.T) {
	t.Parallel()
	for _, settings := range [][]string{{newApp}, {newApp, "JWT_ALGORITHM=RS256", "ACCEPT_LEGACY_TOKENS=true"}, {"JWT_ALGORITHM=HS256"}} {
		s := Start(t, append(settings, Declaring(t, OAuthSettings))...)
		admin := s.Admin()
		tokens, secret := admin.Browser().Connect(Wiki), personalSecret(admin.CreatePersonalToken())
		machine := s.As(Job, "token", "grant_type", "client_credentials").String("access_token")
		for _, token := range []string{tokens.String("access_token"), tokens.String("id_token"), tokens.String("refresh_token"), secret, s.UsePersonalToken(secret).String("access_token"), machine} {
			s.WithBearer(token).GraphQL("{users{totalCount}}").Fails("UNAUTHENTICATED")
			s.Client().Refresh(token).Fails("INVALID_TOKEN")
			if answer := s.WithBearer(token).Get("/api/auth/me"); answer.Status == ok {
				t.Errorf("a dialect takes %.20s", token)
			}
			if _, err := verify.New(s.URL).Verify(t.Context(), token); err == nil {
				t.Errorf("a service takes %.20s for a session", token)
			}
		}
		for _, token := range []string{admin.Bearer, admin.RefreshToken, tokens.String("id_token")} {
			s.WithBearer(token).Get("/oauth/userinfo").Expect(http.StatusUnauthorized)
			s.UsePersonalToken(token).Expect(http.StatusUnauthorized)
			s.As(Wiki, "token", "grant_type", "refresh_token", "refresh_token", token).Expect(bad)
			if isActive(s, token) {
				t.Errorf("%.20s passes for a client's", token)
			}
		}
		service := verify.New(s.URL)
		service.Resource = MCP + "/"
		for token, want := range map[string]bool{
			secret: true, admin.Browser().Connect(Wiki, "resource", MCP).String("access_token"): true,
			tokens.String("access_token"): false, tokens.String("id_token"): false, admin.Bearer: false,
			admin.Browser().Connect(Wiki, "resource", MCP, "scope", "notes:write").String("access_token"): false,
		} {
			if _, err := service.VerifyScope(t.Context(), token, "notes:read"); (err == nil) != want {
				t.Errorf("with %v, a resource says %v of %v", settings, err, token)
			}
		}
	}
}

func TestSecondFactorsApprovalAndImpersonationHold(t *testing.T) {
	s := start(t, "ROLES=user,seller", "ROLES_NEEDING_APPROVAL=seller", "ASSIGNED_ROLES=editor", "REQUIRE_SECOND_FACTOR=editor")
	admin, ana, luis := s.Admin(), s.Member(), s.Member()
	authenticator := ana.EnableTOTP()
	challenged := s.Client().Authorize(Wiki).LogIn(ana.Email)
	wantSentBack(t, challenged.Client.Authorize(Wiki, "prompt", "none"), Wiki, "login_required", "Nobody")
	code := challenged.Press("Continue", "code", authenticator.NextCode()).Reaches(Wiki.Back).Get("code")
	wantClaims(t, s, s.Redeem(Wiki, code).String("id_token"), J{"amr": []any{"pwd", "otp", "mfa"}})

	lent := s.SignedIn(admin.Impersonate(luis.ID), "adminImpersonate")
	lent.CreatePersonalToken().Fails("FORBIDDEN")
	adminTab := admin.Browser()
	adminTab.Open("/auth/impersonate?id="+luis.ID).Press("Impersonate", "reason", "A ticket")
	adminTab.Authorize(Wiki).Says("Only the account's owner")

	tokens, secret := luis.Browser().Connect(Wiki), personalSecret(luis.CreatePersonalToken())
	admin.UpdateUser(luis.ID, J{"role": "editor"}).Data()
	s.Renew(Wiki, tokens).Expect(bad)
	s.UsePersonalToken(secret).Expect(http.StatusUnauthorized)
	luis.Browser().Authorize(Wiki).Says("authenticator app")
	wantSentBack(t, luis.Browser().Authorize(Wiki, "prompt", "none"), Wiki, "interaction_required", "step")

	seller := s.Member(J{"role": "seller"})
	seller.Browser().Authorize(Wiki).Says("approv")
	seller.CreatePersonalToken().Fails("FORBIDDEN")
}

func TestHooksAreAskedAndTheirClaimsReachOnlyWhoNeedsThem(t *testing.T) {
	var answer, asked atomic.Value
	answer.Store(`{"claims":{"plan":"gold","scope":"all"}}`)
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		question, _ := io.ReadAll(r.Body)
		asked.Store(string(question))
		fmt.Fprint(w, answer.Load())
	}))
	t.Cleanup(backend.Close)
	s := start(t, "WEBHOOK_SECRET=whsec_"+strings.Repeat("abcd", 8))
	s.Start(Declaring(t, OAuthSettings+fmt.Sprintf("hooks: { beforeLogin: %q, claims: %[1]q }", backend.URL)))
	ana := s.Member()
	browser, secret := ana.Browser(), personalSecret(ana.CreatePersonalToken())
	tokens := browser.Connect(Forum, "scope", "notes:read")
	wantClaims(t, s, tokens.String("access_token"), J{"plan": "gold", "scope": "notes:read", "email": Absent})
	wantClaims(t, s, browser.Connect(Forum, "scope", "openid").String("access_token"), J{"plan": Absent, "role": Absent})
	if !strings.Contains(asked.Load().(string), `"clientId":"forum"`) {
		t.Errorf("the hook was asked %s", asked.Load())
	}
	userInfo(s, browser.Connect(Wiki)).Expect(ok, J{"plan": "gold"})

	adminTab := s.Admin().Browser()
	answer.Store("down")
	adminTab.Authorize(Wiki).Expect(http.StatusServiceUnavailable)
	s.Renew(Forum, tokens).Expect(http.StatusServiceUnavailable, J{"error": "temporarily_unavailable"})
	answer.Store(`{"allow":false,"message":"Not today."}`)
	s.Renew(Forum, tokens).Refuses(bad, "invalid_grant", "Not today.")
	s.UsePersonalToken(secret).Refuses(http.StatusUnauthorized, "invalid_token", "Not today.")
	browser.Authorize(Wiki).Says("Not today.")
	wantSentBack(t, browser.Authorize(Wiki, "prompt", "none"), Wiki, "access_denied", "Not today.")
	ana.CreatePersonalToken().Fails("REFUSED")
	answer.Store("{}")
	s.Clock.Advance(time.Hour)
	s.Renew(Forum, tokens).Expect(ok) // the refusals have not spent it
}

func TestClientCredentialsRevocationAndIntrospection(t *testing.T) {
	s := start(t)
	alone := func(app App, pairs ...string) *Response {
		return s.As(app, "token", append([]string{"grant_type", "client_credentials"}, pairs...)...)
	}
	machine := alone(Job, "resource", MCP).Expect(ok, J{"scope": "notes:read", "refresh_token": Absent, "id_token": Absent})
	s.As(Wiki, "introspect", "token", machine.String("access_token")).Expect(ok, J{"active": true, "sub": "job", "client_id": "job", "aud": MCP, "rev": Absent})
	alone(Job, "scope", "notes:write").Refuses(bad, "invalid_scope", "may not ask")
	alone(Wiki, "scope", "openid").Refuses(bad, "invalid_scope", "no account")
	alone(Forum).Refuses(bad, "unauthorized_client", "trusted")
	alone(CLI).Refuses(bad, "unauthorized_client", "secret")
	userInfo(s, machine).Expect(http.StatusForbidden)
	s.As(Job, "revoke", "token", machine.String("access_token")).Expect(ok)
	s.As(Job, "introspect", "token", machine.String("access_token")).Expect(ok, Exactly{"active": false})

	browser := s.Member().Browser()
	for _, kind := range []string{"access_token", "refresh_token"} {
		tokens := browser.Connect(Wiki)
		s.As(Wiki, "introspect", "token", tokens.String(kind)).Expect(ok, J{"active": true, "sub": browser.ID, "client_id": "wiki"})
		s.As(CLI, "introspect", "token", tokens.String(kind)).Expect(bad, J{"error": "invalid_client"})
		s.As(Forum, "revoke", "token", tokens.String(kind)).Refuses(bad, "invalid_grant", "another client's")
		if isActive(s, tokens.String("refresh_token")) {
			t.Error("another client learns of a refresh token")
		}
		s.As(Wiki, "revoke", "token", tokens.String(kind)).Expect(ok)
		s.As(Wiki, "revoke", "token", tokens.String(kind)).Expect(ok)
		userInfo(s, tokens).Expect(http.StatusUnauthorized)
		s.Renew(Wiki, tokens).Expect(bad)
	}
}

func TestAGrantEndsUnusedAndAtTheLatestAfter90Days(t *testing.T) {
	s := start(t, "RATE_LIMITS=off")
	browser := s.Member().Browser()
	first := browser.Connect(Wiki)
	for range 49 {
		s.Clock.Advance(time.Second)
		browser.Connect(Wiki)
	}
	userInfo(s, first).Expect(ok)
	idle, busy := browser.Connect(Forum), browser.Connect(Wiki)
	userInfo(s, first).Expect(http.StatusUnauthorized) // there was no room for it
	for range 3 {
		s.Clock.Advance(29 * 24 * time.Hour)
		busy = s.Renew(Wiki, busy).Expect(ok)
	}
	s.Renew(Forum, idle).Expect(bad)
	s.Clock.Advance(3 * 24 * time.Hour)
	s.Renew(Wiki, busy).Expect(bad)
}

func TestPersonalTokens(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		ana := s.Member()
		for field, wrong := range map[string][]any{
			"name": {" ", "a\nb"}, "scopes": {[]string{}, []string{"openid"}, []string{"notes:raed"}, []string{" "}},
			"expiresAt": {s.Clock.Now(), s.Clock.Now().AddDate(0, 0, 367)}, "organizationId": {"x", ana.ID},
		} {
			for _, value := range wrong {
				ana.CreatePersonalToken(J{field: value}).Fails("BAD_USER_INPUT", field)
			}
		}
		made := ana.CreatePersonalToken(J{"scopes": []string{" Notes:Read ", "notes:read"}})
		secret, id := personalSecret(made), made.String("data.createPersonalToken.id")
		if sent := s.Sent(ana.Email); !strings.HasPrefix(secret, "portero_pat_") || !strings.Contains(sent[len(sent)-1].Text, `"backup"`) {
			t.Errorf("the secret is %s, and the mail %v", secret, sent)
		}
		wantClaims(t, s, s.UsePersonalToken(secret).String("access_token"), J{"sub": ana.ID, "aud": s.URL, "scope": "notes:read", "email": ana.Email})
		s.UsePersonalToken(secret, "resource", "https://evil.example").Refuses(bad, "invalid_target", "oauth.resources")
		ana.GraphQL("{me{personalTokens{id hint scopes lastUsedAt}}}").Data(J{"me": J{"personalTokens": []any{J{"id": id, "hint": secret[len(secret)-4:], "lastUsedAt": account.FormatTime(s.Clock.Now())}}}})
		OnUser(s.Member(), "revokePersonalToken(%s)", id).Fails("NOT_FOUND")
		if exported := ana.GraphQL("{exportMyData}").Text; !strings.Contains(exported, "backup") {
			t.Errorf("a person's data is %s", exported)
		}

		s.Clock.Advance(11 * time.Minute)
		WantProofAsked(t, ana.CreatePersonalToken())
		ana.GraphQL(`mutation($p:String){createPersonalToken(input:{name:"a",scopes:["notes:read"]},password:$p){id}}`, J{"p": Password}).Data()
		ana.GraphQL("mutation{logout}").Data()
		s.Clock.Advance(30*24*time.Hour - 12*time.Minute)
		s.UsePersonalToken(secret).Expect(ok, J{"expires_in": 60})
		s.Clock.Advance(time.Minute)
		s.UsePersonalToken(secret).Expect(http.StatusUnauthorized)
		if strings.Contains(Everything(t, s), secret[12:40]) {
			t.Error("the store has the secret")
		}
	}, newApp, Declaring(t, OAuthSettings))
}
