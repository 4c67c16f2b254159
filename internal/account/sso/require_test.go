package sso_test

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestEveryOtherWayInIsRefused(t *testing.T) {
	t.Parallel()
	p := StartProviders(t)
	s := Start(t, "REST_DIALECTS=coffeprice,ecoit,blackterz", "LOGIN_BY_CODE=true", "PAGES=on",
		Declaring(t, "organizations: {}\nproviders:\n"+p.YAML(Work, "trustEmail: true")+OAuthSettings))
	acme := s.Customer(nil)
	ana, stranger := s.Member(J{"email": acme.Email("ana"), "username": "ana"}), acme.Email("nobody")
	acme.Owner.InviteMember(acme.ID, ana.Email, "member").Data()
	ana.Join(s.LinkToken(ana.Email)).Data()
	guest := acme.Owner.Recruit(acme.ID, "member")
	s.Admin().GraphQL(`mutation($e:String!){adminInviteUser(input:{email:$e}){id}}`, J{"e": acme.Email("invited")}).Data()
	invitation := s.LinkToken(acme.Email("invited"))
	passkey, linked := ana.EnablePasskey(), Somebody(ana.Email)
	p.SignIn(s, Work, linked)
	s.Sent(ana.Email)
	reset, code, scoped := ResetLink(s, ana.Email), LoginCode(s, ana.Email), ana.In(acme.ID)
	personal := ana.CreatePersonalToken(J{"organizationId": acme.ID}).Data().String("data.createPersonalToken.secret")
	s.UsePersonalToken(personal).Expect(http.StatusOK)
	s.CreateAdmin(acme.Email("root"), "admin")
	acme.Require(p)

	for name, answer := range map[string]*Response{
		"password":       s.Client().Login(ana.Email, Password),
		"wrong password": s.Client().Login(ana.Email, OtherPassword),
		"no account":     s.Client().Login(stranger, Password),
		"admin's guess":  s.Client().Login(acme.Email("root"), OtherPassword),
		"code":           LoginWithCode(s.Client(), ana.Email, code),
		"new code":       s.Client().GraphQL("mutation($e:String!){requestLoginCode(email:$e)}", J{"e": ana.Email}),
		"reset":          Reset(s.Client(), reset, OtherPassword),
		"new reset":      RequestReset(s.Client(), stranger),
		"passkey":        s.Client().LoginWithPasskey(passkey.Sign(s)),
		"provider":       p.Visit(s, Work, linked).Login(nil),
		"new provider":   s.Client().LoginWithIDToken(Work, p.IDToken(Somebody(stranger)), nil),
		"sign-up":        s.Client().Register(stranger),
		"invitation":     s.Client().GraphQL("mutation($i:AcceptInvitationInput!){acceptInvitation(input:$i){accessToken}}", J{"i": J{"token": invitation, "firstName": "A", "lastName": "B", "password": Password}}),
		"fresh proof":    ana.Reauthenticate(J{"password": Password}),
		"another email":  RequestEmailChange(ana, NewEmail(), Password),
		"into it":        RequestEmailChange(guest, stranger, Password),
		"older session":  ana.OrganizationToken(acme.ID),
		"older owner":    acme.As(acme.Owner, "requireSso(organizationId:$o,required:false)"),
		"personal token": ana.CreatePersonalToken(J{"organizationId": acme.ID}),
		"older token":    scoped.GraphQL("query($o:ID){organization(id:$o){members{totalCount}}}", J{"o": acme.ID}),
	} {
		if answer.ErrorCode() != "SSO_REQUIRED" {
			t.Errorf("%s: %s", name, answer.Text)
		}
	}
	s.UsePersonalToken(personal).Expect(http.StatusUnauthorized)
	guest.In(acme.ID)
	s.Session(acme.Email("root"))
	RequestReset(s.Client(), acme.Email("root")).Fails("SSO_REQUIRED")
	s.Mail.TakeMatching(t, acme.Email("root"), "(?i)password")

	ana = acme.SignIn(p, ana.Email)
	s.SignedIn(s.Client().Refresh(ana.RefreshToken), "refreshSession").In(acme.ID)
	fresh := acme.Visit(p, Somebody(ana.Email).With("auth_time", s.Clock.Now().Unix()), J{"fresh": true})
	s.SignedIn(ana.Reauthenticate(J{"provider": fresh.Proof()}), "reauthenticate").In(acme.ID)
	acme.As(acme.SignIn(p, acme.Owner.Email), "removeSsoConnection(organizationId:$o)").Data()
	s.Session(ana.Email).In(acme.ID)
}

func TestEveryDialectsLoginIsRefused(t *testing.T) {
	t.Parallel()
	p := StartProviders(t)
	for _, dialect := range []string{"coffeprice", "ecoit", "blackterz"} {
		s := Start(t, newApp(t, "REST_DIALECTS="+dialect)...)
		acme := s.Customer(nil)
		login := func() *Response {
			return s.Client().Post("/api/auth/login", J{"email": acme.Owner.Email, "password": Password})
		}
		login().Expect(http.StatusOK)
		acme.Require(p)
		if refused := login().Expect(http.StatusForbidden); len(refused.Cookies) > 0 {
			t.Errorf("%s set a cookie", dialect)
		}
	}
}

func TestAnOwnerGetsBackInOnlyToMendIt(t *testing.T) {
	t.Parallel()
	s, p := Start(t, newApp(t)...), StartProviders(t)
	acme := s.Customer(nil)
	coOwner := acme.Owner.Recruit(acme.ID, "owner")
	acme.Require(p)
	ana := acme.SignIn(p, acme.Email("ana"))
	s.Sent(ana.Email)
	p.Down(true)
	s.Client().GraphQL("mutation($e:String!){requestSsoRecovery(email:$e)}", J{"e": ana.Email}).Data()

	back := s.SignedIn(s.Recover(acme.Owner.Email), "loginWithSsoRecovery")
	if told := s.Mail.TakeMatching(t, coOwner.Email, "single sign-on"); !strings.Contains(told.Text, acme.Owner.Email) {
		t.Error(told.Text)
	}
	for _, sent := range s.Sent(ana.Email) {
		if strings.Contains(sent.Subject, "way back") {
			t.Error("a member got a link")
		}
	}
	back.OrganizationToken(acme.ID).Fails("SSO_REQUIRED")
	back.InviteMember(acme.ID, NewEmail(), "member").Fails("SSO_REQUIRED")
	acme.As(back, "requireSso(organizationId:$o,required:false)").Data()
	s.Session(acme.Owner.Email).In(acme.ID)
}
