package graph_test

import (
	"encoding/base64"
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/apptest"
	"github.com/portero/portero/internal/googletest"
)

func googleUser(fields J) J { return J{"loginWithGoogle": J{"user": fields}} }

func TestGoogleMakesAnAccountAndFindsItAgain(t *testing.T) {
	google := googletest.Start(t)
	OnBothStores(t, func(t *testing.T, s *Server) {
		email := NewEmail()
		who := googletest.Person(strings.ToUpper(email))
		first := googletest.Login(s.Client(), google.IDToken(who), nil).Data(googleUser(J{
			"email": email, "emailVerified": true, "firstName": "Gloria", "lastName": "Restrepo",
			"role": "user", "status": "ACTIVE", "profileComplete": false,
		}))
		if first.Cookies["auth_token"] == nil || first.Cookies["refresh_token"] == nil {
			t.Errorf("cookies: %v", first.Cookies)
		}
		me := s.SignedIn(first, "loginWithGoogle")
		me.GraphQL(`mutation{completeProfile(input:{lastName:"Ruiz",phone:"3001234567",age:30}){profileComplete}}`).
			Data(J{"completeProfile": J{"profileComplete": true}})
		s.Client().Login(email, Password).Fails("INVALID_CREDENTIALS")

		moved := who.With("email", NewEmail()).With("email_verified", "true")
		googletest.Login(s.Client(), " "+google.IDToken(moved)+"\n", "comprador").Data(googleUser(J{"id": me.ID, "email": email, "role": "user"}))
	}, google.Settings()...)
}

func TestGoogleRefusesATokenThatIsNotGoodForUs(t *testing.T) {
	t.Parallel()
	google := googletest.Start(t)
	s := Start(t, google.Settings("GOOGLE_CLIENT_SECRET=", "GOOGLE_CALLBACK_URL=")...)
	member := s.Member()
	who := googletest.Person(member.Email)
	good, other := strings.Split(google.IDToken(who), "."), strings.Split(google.IDToken(who.With("sub", "other")), ".")
	header := func(json string) string { return base64.RawURLEncoding.EncodeToString([]byte(json)) + "." }
	for name, token := range map[string]string{
		"another audience":   google.IDToken(who.With("aud", "another-app")),
		"another issuer":     google.IDToken(who.With("iss", "https://issuer.example.com")),
		"expired":            google.IDToken(who.With("exp", s.Clock.Now().Add(-time.Second).Unix())),
		"no expiry":          google.IDToken(who.With("exp", nil)),
		"another signature":  good[0] + "." + good[1] + "." + other[2],
		"unsigned":           header(`{"alg":"none"}`) + good[1] + ".",
		"our own":            member.Bearer,
		"empty":              "",
		"words of an outage": header(`{"alg":"failed to verify signature: fetching keys"}`) + good[1] + "." + good[2],
	} {
		if answer := googletest.Login(s.Client(), token, nil); answer.ErrorCode() != "INVALID_TOKEN" || len(answer.Cookies) > 0 {
			t.Errorf("%s: %s", name, answer.Text)
		}
	}
	for _, doubtful := range []googletest.Identity{
		who.With("email_verified", false), who.With("email_verified", "false"), who.With("email_verified", nil), who.With("email", nil),
	} {
		googletest.Login(s.Client(), google.IDToken(doubtful), nil).Fails("EMAIL_NOT_VERIFIED")
	}
	googletest.Login(s.Client(), google.IDToken(who), nil).Data(googleUser(J{"id": member.ID}))
	s.Session(member.Email) // a verified account keeps its password
	member.Me().Data(J{"me": J{"id": member.ID}})
	if strings.Contains(s.Output.String(), good[1]) {
		t.Error("a token is in the log")
	}
}

func TestGoogleGivesOnlySelfServiceRolesAndRespectsABan(t *testing.T) {
	t.Parallel()
	google := googletest.Start(t)
	s := Start(t, google.Settings()...)
	token := google.IDToken(googletest.Person(NewEmail()))
	for _, role := range []string{"admin", "superadmin", "nobody"} {
		googletest.Login(s.Client(), token, role).Fails("BAD_USER_INPUT", "role")
	}
	made := googletest.Login(s.Client(), token, "comprador").Data(googleUser(J{"role": "comprador", "status": "PENDING"}))
	s.Admin().SetStatus(made.String("data.loginWithGoogle.user.id"), "SUSPENDED").Data()
	googletest.Login(s.Client(), token, nil).Fails("ACCOUNT_BLOCKED")
}

func TestGoogleTakesAnUnverifiedAccountFromAStranger(t *testing.T) {
	t.Parallel()
	google := googletest.Start(t)
	for _, lead := range []string{"coffeprice", "ecoit", "blackterz"} {
		t.Run(lead, func(t *testing.T) {
			t.Parallel()
			s, email := Start(t, google.Settings("REST_DIALECTS="+lead)...), NewEmail()
			stranger := s.Client()
			stranger.Register(email).Data()
			if lead == "blackterz" { // active at once, so the stranger has a session too
				stranger = s.Session(email)
			}
			googletest.Login(s.Client(), google.IDToken(googletest.Person(email)), nil).Data(googleUser(J{"emailVerified": true, "status": "ACTIVE"}))
			if lead == "blackterz" {
				stranger.Me().Fails("UNAUTHENTICATED")
				s.Client().Refresh(stranger.RefreshToken).Fails("INVALID_TOKEN")
			} else if late := stranger.Verify(email, s.Code(email)); late.ErrorCode() == "" {
				t.Errorf("the stranger's sign-up was still confirmed: %s", late.Text)
			}
			s.Client().Login(email, Password).Fails("INVALID_CREDENTIALS")
		})
	}
}

func TestGoogleOffOrDownIsUnavailable(t *testing.T) {
	t.Parallel()
	google := googletest.Start(t)
	s, token := Start(t), google.IDToken(googletest.Person(NewEmail()))
	googletest.Login(s.Client(), token, nil).Fails("UNAVAILABLE")

	google.Down(true)
	s.Start(google.Settings()...)
	googletest.Login(s.Client(), token, nil).Fails("UNAVAILABLE")
	google.Down(false)
	googletest.Login(s.Client(), "finds the provider, but needs no key", nil).Fails("INVALID_TOKEN")
	google.Down(true)
	googletest.Login(s.Client(), token, nil).Fails("UNAVAILABLE")
	google.Down(false)
	googletest.Login(s.Client(), token, nil).Data()
}

func TestGoogleCountsAgainstTheLoginLimit(t *testing.T) {
	t.Parallel()
	google := googletest.Start(t)
	c := Start(t, google.Settings()...).Client()
	for range 10 {
		googletest.Login(c, "no token", nil).Fails("INVALID_TOKEN")
	}
	c.Login(AdminEmail, Password).Fails("RATE_LIMITED")
}
