package blocking_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
)

const refusal = `{"allow":false,"message":"Not <today>."}`

// backend answers each hook as it was last told to. "slow" never answers, and "" answers {}.
type backend struct{ answers, asked sync.Map }

func start(t *testing.T, settings ...string) (*Server, *backend) {
	b := &backend{}
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var question J
		text, _ := io.ReadAll(r.Body)
		if json.Unmarshal(text, &question) != nil || r.Header.Get("Webhook-Signature") == "" {
			t.Errorf("it was asked %s", text)
		}
		b.asked.Store(question["type"], question["data"])
		switch answer, _ := b.answers.LoadOrStore(question["type"], "{}"); answer {
		case "slow":
			<-r.Context().Done()
		case "500":
			w.WriteHeader(http.StatusInternalServerError)
		default:
			fmt.Fprint(w, answer)
		}
	}))
	t.Cleanup(app.Close)
	file := strings.ReplaceAll("hooks: { beforeSignUp: URL, beforeLogin: URL, claims: URL }\norganizations: {}\nattributes: { plan: { type: string, write: admin } }", "URL", `"`+app.URL+`/secret"`)
	return Start(t, append(settings, Declaring(t, file), "WEBHOOK_SECRET=whsec_"+strings.Repeat("abcd", 8), "LOGIN_BY_CODE=true", "RATE_LIMITS=off")...), b
}

func TestARefusalHoldsAtEveryWayIn(t *testing.T) {
	t.Parallel()
	p := StartProviders(t)
	s, b := start(t)
	yaml := strings.TrimPrefix(p.Setting, "PORTERO_CONFIG=")
	s.Start(Declaring(t, readFile(t, s.Env["PORTERO_CONFIG"])+"\n"+readFile(t, yaml)))
	admin, ana := s.Admin(), s.Member()
	key := ana.EnablePasskey()
	_, _, invited := Invite(admin)
	byProvider, _, _ := Invite(admin)
	ana.InviteMember(ana.Found("acme"), "guest@example.com", "member").Data()
	unverified, code := SignUp(s)
	count := func() any { return admin.GraphQL("{users{totalCount}}").At("data.users.totalCount") }
	before := count()

	b.answers.Store("beforeSignUp", refusal)
	for _, answer := range []*Response{
		s.Client().Register(NewEmail()), s.Client().Register(ana.Email), s.Client().Accept(invited), s.Client().Accept(s.LinkToken("guest@example.com")),
		p.Visit(s, Work, Somebody(NewEmail())).Login(nil), p.Visit(s, Social, Somebody(NewEmail())).Login(nil), p.Visit(s, Work, Somebody(byProvider)).Login(nil),
	} {
		answer.Fails("REFUSED").Expect(http.StatusOK, J{"errors": []any{J{"message": "Not <today>."}}})
	}
	s.Client().Post("/api/auth/register", CoffePriceSignUp(NewEmail(), Password)).Expect(http.StatusForbidden, J{"message": "Not <today>."})
	s.Client().Open("/auth/signup").Press("Create account", "firstName", "A", "email", NewEmail(), "password", Password).Says("Not <today>.")
	if after := count(); after != before {
		t.Errorf("there were %v accounts, and are %v", before, after)
	}

	b.answers.Store("beforeLogin", refusal)
	for _, answer := range []*Response{
		s.Client().Login(ana.Email, Password), LoginWithCode(s.Client(), ana.Email, LoginCode(s, ana.Email)), s.Client().LoginWithPasskey(key.Sign(s)),
		p.Visit(s, Work, Somebody(ana.Email)).Login(nil), s.Client().Verify(unverified, code), ana.Reauthenticate(J{"password": Password}),
	} {
		answer.Fails("REFUSED")
	}
	s.Client().Login(ana.Email, OtherPassword).Fails("INVALID_CREDENTIALS")
	s.Client().Post("/api/auth/login", J{"email": ana.Email, "password": Password}).Expect(http.StatusForbidden, J{"message": "Not <today>."})
	s.Client().Open("/auth/login").LogIn(ana.Email).Says("Not <today>.")
	s.Client().Refresh(ana.RefreshToken).Data()
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestAnswersSetAttributesAndClaimsButNoneOfPorteros(t *testing.T) {
	t.Parallel()
	s, b := start(t, "REST_DIALECTS=none", "JWT_EXTERNAL_ID_CLAIM=xid")
	b.answers.Store("beforeSignUp", `{"attributes":{"plan":"pro"}}`)
	b.answers.Store("claims", `{"claims":{"https://example.com/tier":{"a":1},"role":"admin","Role":"admin","org_id":"x","xid":"x","act":{"sub":"x"}}}`)
	ana := s.Member()
	WantAttributes(t, AttributesOf(ana, ana.ID), Exactly{"plan": "pro"})
	if asked, _ := b.asked.Load("beforeSignUp"); Mismatch(asked, Exactly{"user": J{"id": nil, "email": ana.Email}, "method": "password", "ip": Present}) != "" {
		t.Errorf("it was asked %v", asked)
	}
	claims := s.ClaimsOf(ana.Bearer)
	if Mismatch(claims, J{"https://example.com/tier": J{"a": 1}, "role": "user"}) != "" || claims["Role"] != nil || claims["org_id"] != nil || claims["act"] != nil || claims["xid"] != nil {
		t.Errorf("the claims are %v", claims)
	}
	b.answers.Store("claims", `{"claims":{"tier":2}}`)
	for _, c := range []*Client{s.SignedIn(s.Client().Refresh(ana.RefreshToken), "refreshSession"), ana.In(ana.Found("acme"))} {
		if problem := Mismatch(s.ClaimsOf(c.Bearer), J{"tier": 2}); problem != "" {
			t.Error(problem)
		}
	}
	if asked, _ := b.asked.Load("claims"); Mismatch(asked, J{"organization": J{"slug": "acme", "role": "owner"}}) != "" {
		t.Errorf("it was asked %v", asked)
	}
}

func TestABrokenHookFailsClosedButForAdminsWhoSeeWhy(t *testing.T) {
	t.Parallel()
	s, b := start(t, "REST_DIALECTS=none")
	ana := s.Member()
	b.answers.Store("beforeLogin", "slow")
	s.Client().Login(ana.Email, Password).Fails("UNAVAILABLE")
	b.answers.Store("beforeLogin", "{}")
	for _, broken := range []string{"500", "", "<html>", "null", `{"allow":"false"}`, `{"allow":null}`, `{"alow":false}`, "{}{}", `{"claims":{"a":"` + strings.Repeat("x", 2000) + `"}}`} {
		b.answers.Store("claims", broken)
		s.Client().Login(ana.Email, Password).Fails("UNAVAILABLE")
		s.Client().Refresh(ana.RefreshToken).Fails("UNAVAILABLE")
	}
	b.answers.Store("beforeSignUp", `{"attributes":{"unknown":1}}`)
	s.Client().Register(NewEmail()).Fails("UNAVAILABLE")

	listed := s.Admin().GraphQL("{hookFailures{hook cause}}").Data(J{"hookFailures": []any{J{"hook": "beforeLogin"}, J{"hook": "beforeSignUp"}, J{"hook": "claims"}}})
	if !strings.Contains(listed.Text, "no answer in 3s") || strings.Contains(listed.Text+s.Output.String(), "/secret") {
		t.Errorf("admins see %s", listed.Text)
	}
	b.answers.Clear()
	s.Clock.Advance(time.Hour)
	s.SignedIn(s.Client().Refresh(ana.RefreshToken), "refreshSession").GraphQL("{me{sessions{current}}}").Data(J{"me": J{"sessions": []any{J{"current": true}}}})
	s.Admin().GraphQL("{hookFailures{hook}}").Data(J{"hookFailures": []any{}})
}
