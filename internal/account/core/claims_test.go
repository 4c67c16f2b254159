package core_test

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func wantClaims(t *testing.T, token string, want J) {
	t.Helper()
	claims := jwt.MapClaims{}
	if _, _, err := jwt.NewParser().ParseUnverified(token, claims); err != nil {
		t.Fatal(err)
	}
	if problem := Mismatch(J(claims), want); problem != "" {
		t.Errorf("the claims%s: %v", problem, claims)
	}
}

func TestATokenSaysWhoLoggedInWhenAndHow(t *testing.T) {
	t.Parallel()
	p := StartProviders(t)
	s := Start(t, "REST_DIALECTS=none", "LOGIN_BY_CODE=true", p.Setting)
	member, loggedIn := s.Member(J{"firstName": "Inés", "lastName": "Mora"}), s.Clock.Now().Unix()
	s.Clock.Advance(time.Minute)
	member.UpdateProfile(J{"lastName": "Vega"}).Data()
	wantClaims(t, s.Client().Refresh(member.RefreshToken).String("data.refreshSession.accessToken"),
		J{"email": member.Email, "name": "Inés Vega", "amr": []any{"email"}, "auth_time": loggedIn})

	wantClaims(t, s.Session(member.Email).Bearer, J{"amr": []any{"pwd"}, "auth_time": loggedIn + 60})
	wantClaims(t, p.SignIn(s, Work, Somebody(member.Email)).Bearer, J{"amr": []any{"fed"}})
	wantClaims(t, s.Client().LoginWithPasskey(member.EnablePasskey().Sign(s)).String("data.loginWithPasskey.accessToken"), J{"amr": []any{"pop"}})
	app := member.EnableTOTP()
	proved := member.Reauthenticate(J{"password": Password, "totpCode": app.NextCode()})
	wantClaims(t, proved.String("data.reauthenticate.accessToken"), J{"amr": []any{"pwd", "otp", "mfa"}, "auth_time": loggedIn + 90})
}

func TestADialectsTokenGainsNoClaim(t *testing.T) {
	t.Parallel()
	s := Start(t, "REST_DIALECTS=coffeprice")
	c := s.Client()
	c.Post("/api/auth/login", J{"email": AdminEmail, "password": Password}).Expect(200)
	wantClaims(t, c.Jar["auth_token"], J{"email": Absent, "name": Absent, "amr": Absent, "auth_time": Absent})
}

func TestATokenStillFitsInACookieAndAnAttributeKeepsItsName(t *testing.T) {
	t.Parallel()
	s := Start(t, "REST_DIALECTS=none", Declaring(t, "attributes: { bio: { type: string, claim: true } }"))
	long := strings.Repeat("😀", 100)
	member := s.Member(J{"firstName": long, "lastName": long, "attributes": J{"bio": strings.Repeat("a", 1000)}})
	if wantClaims(t, member.Bearer, J{"bio": Present, "amr": Present}); len(member.Bearer) > 4000 {
		t.Errorf("the token has %d bytes", len(member.Bearer))
	}
	s.Start(Declaring(t, "attributes: { name: { type: string, claim: true, default: own } }"))
	wantClaims(t, s.Session(member.Email).Bearer, J{"name": "own"})
}
