package impersonate_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestItNamesTheAdminAndLeavesCredentialsAndCookiesAlone(t *testing.T) {
	t.Parallel()
	s := Start(t)
	admin, ana := s.Admin(), s.Member()
	started := admin.Impersonate(ana.ID)
	as := s.SignedIn(started, "adminImpersonate")
	renewed := s.Client().Refresh(as.RefreshToken)
	for _, answer := range []*Response{started, renewed} {
		if cookies := answer.Header.Values("Set-Cookie"); len(cookies) > 0 {
			t.Errorf("it set %v", cookies)
		}
	}
	as = s.SignedIn(renewed, "refreshSession")
	if problem := Mismatch(s.ClaimsOf(as.Bearer), J{"sub": ana.ID, "act": Exactly{"sub": admin.ID}, "auth_time": 0}); problem != "" {
		t.Error(problem)
	}
	as.UpdateProfile(J{"firstName": "Eva"}).Data()
	for _, refused := range []*Response{
		ChangePassword(as, Password, OtherPassword), RequestEmailChange(as, NewEmail(), Password), ConfirmEmailChange(as, "123456"), as.Reauthenticate(J{"password": Password}),
		as.GraphQL("mutation($p:String){enrollTotp(password:$p){secret}}", J{"p": Password}), WithPassword(as, "eraseAccount(password:$p)", Password), as.UpdateProfile(J{"username": "eva"}), as.Impersonate(s.Member().ID),
		as.GraphQL("mutation($p:String){beginPasskeyRegistration(password:$p){token}}", J{"p": Password}), as.GraphQL(`mutation{addPasskey(token:"x",credential:{}){id}}`),
		as.GraphQL("mutation{suspendAccount{id}}"), as.GraphQL("mutation{deleteAccount}"), as.GraphQL("mutation{requestReauthenticationCode}"),
		as.GraphQL(`mutation{revokeSession(id:"x")}`), admin.Impersonate(string(s.CreateAdmin(NewEmail(), account.RoleAdmin).ID)), admin.Impersonate(admin.ID),
	} {
		refused.Fails("FORBIDDEN")
	}
	as.Put("/api/usuario/password", J{"passwordactual": Password, "passwordnueva": OtherPassword}).Expect(http.StatusForbidden)

	browser := s.Client()
	browser.Login(AdminEmail, Password).Data()
	browser.Post("/graphql", J{"query": "mutation{logout}"}, "Authorization", "Bearer "+as.Bearer).Data()
	as.Me().Fails("UNAUTHENTICATED")
	browser.Me().Data()
	by := func(what string) J { return J{"type": what, "actorId": admin.ID} }
	admin.GraphQL("query($u:ID){auditLog(filter:{userId:$u},first:4){nodes{type actorId}}}", J{"u": ana.ID}).
		Data(J{"auditLog": J{"nodes": []any{by("session.ended"), by("user.updated"), by("session.refreshed"), by("session.impersonated")}}})
}

func TestItEndsWithWhateverItRestsOn(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		boss := s.Admin()
		for name, end := range map[string]func(admin, ana *Client){
			"a logout":    func(admin, _ *Client) { admin.GraphQL("mutation{logout}").Data() },
			"a demotion":  func(admin, _ *Client) { boss.UpdateUser(admin.ID, J{"role": "user"}).Data() },
			"a promotion": func(_, ana *Client) { boss.UpdateUser(ana.ID, J{"role": "admin"}).Data() },
			"its owner": func(admin, ana *Client) {
				listed := ana.GraphQL("{me{sessions{id impersonatorId ip}}}").Data(J{"me": J{"sessions": []any{J{"impersonatorId": admin.ID, "ip": nil}, J{"impersonatorId": nil}}}})
				OnUser(ana, "revokeSession(%s)", listed.String("data.me.sessions.0.id")).Data()
			},
		} {
			admin, ana := s.Session(s.CreateAdmin(NewEmail(), account.RoleAdmin).Email), s.Member()
			s.Clock.Advance(time.Second)
			as := s.SignedIn(admin.Impersonate(ana.ID), "adminImpersonate")
			end(admin, ana)
			as.Me().Fails("UNAUTHENTICATED")
			s.Client().Refresh(as.RefreshToken).Fails("INVALID_TOKEN")
			ana.GraphQL("{me{sessions{current}}}").Data(J{"me": J{"sessions": []any{J{"current": true}}}})
			s.Clock.Advance(time.Second)
			revoked, isListed := s.Client().Get("/.well-known/revocations").At("revoked").(J), false
			for key := range s.ClaimsOf(as.Bearer)["rev"].(J) {
				isListed = isListed || revoked[key] != nil
			}
			if !isListed {
				t.Errorf("the feed does not have %s", name)
			}
		}

		ana := s.Member()
		as := s.SignedIn(boss.Impersonate(ana.ID), "adminImpersonate")
		s.Clock.Advance(11 * time.Minute)
		boss.Impersonate(ana.ID).Fails("FRESH_PROOF_REQUIRED")
		s.Clock.Advance(48 * time.Minute)
		as = s.SignedIn(s.Client().Refresh(as.RefreshToken), "refreshSession")
		if left := s.ClaimsOf(as.Bearer)["exp"].(float64) - float64(s.Clock.Now().Unix()); left > 60 {
			t.Errorf("its last token has %v seconds", left)
		}
		s.Clock.Advance(time.Minute)
		s.Client().Refresh(as.RefreshToken).Fails("INVALID_TOKEN")
	}, "REST_DIALECTS=none")
}
