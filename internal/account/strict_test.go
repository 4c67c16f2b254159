package account_test

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/googletest"
)

const strict = "STRICT_SECURITY=true"

// strictOrNot runs a test under both values, since released clients count on the default.
func strictOrNot(t *testing.T, test func(t *testing.T, s *Server, isStrict bool), settings ...string) {
	t.Parallel()
	for _, setting := range []string{strict, "STRICT_SECURITY="} {
		t.Run(setting, func(t *testing.T) { test(t, serve(t, append([]string{setting}, settings...)...), setting == strict) })
	}
}

func wantRefusedIf(t *testing.T, refused bool, answer *Response) {
	t.Helper()
	if (answer.ErrorCode() != "") != refused {
		t.Errorf("%s: %s", answer.Label, answer.Text)
	}
}

func TestStrictlyALoginEndsTheSessionOfItsBearerToken(t *testing.T) {
	strictOrNot(t, func(t *testing.T, s *Server, isStrict bool) {
		ana, ben := s.Member(), s.Member()
		s.WithBearer(ana.Bearer).Login(ana.Email, Password).Data()
		wantRefusedIf(t, isStrict, ana.Me())
		s.WithBearer(ben.Bearer).Login(ana.Email, Password).Data()
		ben.Me().Data()
	})
}

func TestStrictlyASuspensionOrRejectionEndsSessions(t *testing.T) {
	strictOrNot(t, func(t *testing.T, s *Server, isStrict bool) {
		for _, status := range []string{"SUSPENDED", "REJECTED"} {
			ana, admin := s.Member(), s.Admin()
			admin.SetStatus(ana.ID, status).Data()
			admin.SetStatus(ana.ID, "ACTIVE").Data()
			wantRefusedIf(t, isStrict, ana.Me())
			wantRefusedIf(t, isStrict, s.Client().Refresh(ana.RefreshToken))
		}
	})
}

func TestStrictlyAChangeOfCredentialsNeedsTheFactorAgain(t *testing.T) {
	strictOrNot(t, func(t *testing.T, s *Server, isStrict bool) {
		ana := s.Member()
		app := ana.EnableTOTP()
		s.Clock.Advance(stale)
		changes := []func() *Response{
			func() *Response { return requestEmailChange(ana, NewEmail(), Password) },
			func() *Response { return changePassword(ana, Password, Password) },
			func() *Response {
				return ana.GraphQL("mutation($p:String){regenerateRecoveryCodes(password:$p)}", J{"p": Password})
			},
		}
		for _, change := range changes {
			wantRefusedIf(t, isStrict, change())
		}
		ana = s.SignedIn(ana.Reauthenticate(J{"password": Password, "totpCode": app.NextCode()}), "reauthenticate")
		for _, change := range changes {
			change().Data()
		}
	})
}

func TestStrictlyAnOldSessionNeitherEndsOthersNorTakesAccountsOver(t *testing.T) {
	strictOrNot(t, func(t *testing.T, s *Server, isStrict bool) {
		for _, change := range []string{
			`revokeSession(id:"SESSION")`, `adminUpdateUser(id:"USER",input:{email:"EMAIL"}){id}`, `adminUpdateUser(id:"USER",input:{role:"admin"}){id}`,
			`adminResetPassword(id:"USER",newPassword:"` + OtherPassword + `")`, `adminResetSecondFactor(id:"USER")`,
			`adminCreateUser(input:{email:"EMAIL",firstName:"A",role:"admin"}){id}`, `adminInviteUser(input:{email:"EMAIL",role:"admin"}){id}`, "deleteAccount",
		} {
			email := s.CreateAdmin(NewEmail(), "admin").Email
			other := s.Session(email).GraphQL("{me{sessions{id}}}").String("data.me.sessions.0.id")
			admin := s.Session(email)
			mutation := "mutation{" + strings.NewReplacer("SESSION", other, "USER", s.Member().ID, "EMAIL", NewEmail()).Replace(change) + "}"
			if s.Clock.Advance(stale); isStrict {
				wantProofAsked(t, admin.GraphQL(mutation))
				admin = s.SignedIn(admin.Reauthenticate(J{"password": Password}), "reauthenticate")
			}
			admin.GraphQL(mutation).Data()
		}
		s.Key(account.KeyOrder{Name: "backend"}).UpdateUser(s.Member().ID, J{"email": NewEmail()}).Data()
	})
}

func TestStrictlyATokenMustNameOurAudience(t *testing.T) {
	strictOrNot(t, func(t *testing.T, s *Server, isStrict bool) {
		ana := s.Member()
		for _, audience := range []string{"another-app", ""} {
			s.Start("JWT_AUDIENCE=" + audience)
			token := s.Session(ana.Email).Bearer
			s.Start("JWT_AUDIENCE=notes")
			wantRefusedIf(t, isStrict, s.WithBearer(token).Me())
		}
		s.Session(ana.Email).Me().Data()
	})
}

func TestStrictlyGooglesTokenWorksOnce(t *testing.T) {
	google := googletest.Start(t)
	strictOrNot(t, func(t *testing.T, s *Server, isStrict bool) {
		token := google.IDToken(googletest.Person(NewEmail()))
		googletest.Login(s.Client(), token, nil).Data()
		wantRefusedIf(t, isStrict, googletest.Login(s.Client(), token, nil))
	}, google.Settings()...)
}

func TestStrictlyACodeMayStartWithZero(t *testing.T) {
	s := serve(t, strict)
	for range 300 { // each has one chance in ten
		if email, code := signUp(s); code[0] == '0' {
			s.Client().Verify(email, code).Data()
			return
		}
	}
	t.Error("no code started with 0")
}

func TestStrictlyALoginCodeServesOneRequest(t *testing.T) {
	s := serve(t, strict, "LOGIN_BY_CODE=true")
	ana := s.Member()
	first := loginCode(s, ana.Email)
	s.Clock.Advance(2 * time.Minute)
	second := loginCode(s, ana.Email)
	loginWithCode(s.Client(), ana.Email, first).Fails("INVALID_CODE")
	loginWithCode(s.Client(), ana.Email, second).Data()
}

func statusClaim(c *Client) any {
	claims := jwt.MapClaims{}
	if _, _, err := jwt.NewParser().ParseUnverified(c.Bearer, claims); err != nil {
		c.Server.T.Fatal(err)
	}
	return claims["status"]
}

func TestARequiredFactorLeavesASessionOnlyEnrolling(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		ana := s.Member()
		ana.GraphQL("{me{totpRequired totpEnabled}}").Data(J{"me": J{"totpRequired": true, "totpEnabled": false}})
		elsewhere := s.Session(ana.Email)
		for _, refused := range []*Response{
			ana.UpdateProfile(J{"firstName": "A"}), ana.GraphQL("{profiles(ids:[]){id}}"), requestEmailChange(ana, NewEmail(), Password),
			s.Admin().GraphQL("{users{totalCount}}"),
		} {
			refused.Fails("FORBIDDEN")
		}
		s.Client().Post("/api/auth/login", J{"email": ana.Email, "password": Password}).Expect(403)
		ana.Put("/api/usuario/perfil", J{"nombre": "Ana"}).Expect(403)
		s.Key(account.KeyOrder{Name: "backend"}).GraphQL("{users{totalCount}}").Data()

		ana.EnableTOTP()
		ana.UpdateProfile(J{"firstName": "A"}).Data()
		elsewhere.UpdateProfile(J{"firstName": "A"}).Fails("FORBIDDEN")
		if before, after := statusClaim(ana), statusClaim(s.SignedIn(s.Client().Refresh(ana.RefreshToken), "refreshSession")); before == "ACTIVE" || after != "ACTIVE" {
			t.Errorf("the status claim went from %v to %v", before, after)
		}
		ana.GraphQL("mutation($p:String){disableTotp(password:$p)}", J{"p": Password}).Fails("FORBIDDEN")
	}, "REQUIRE_SECOND_FACTOR=all", "PUBLIC_PROFILES=true")
}

func TestAFactorCanBeRequiredByRole(t *testing.T) {
	s := serve(t, "ASSIGNED_ROLES=editor", "REQUIRE_SECOND_FACTOR=Editor")
	ana := s.Member()
	ana.UpdateProfile(J{"firstName": "A"}).Data()
	s.Admin().UpdateUser(ana.ID, J{"role": "editor"}).Data()
	ana.UpdateProfile(J{"firstName": "A"}).Fails("FORBIDDEN")
}

func TestAFactorThatIsGoneMeetsNoLaterRequirement(t *testing.T) {
	s := serve(t, "REQUIRE_SECOND_FACTOR=admin")
	admin, ana := s.Admin(), s.Member()
	admin.EnableTOTP()
	ana.EnableTOTP()
	ana.GraphQL("mutation($p:String){disableTotp(password:$p)}", J{"p": Password}).Data()
	admin.UpdateUser(ana.ID, J{"role": "admin"}).Data()
	ana.CreateUser(NewEmail()).Fails("FORBIDDEN")
}

func TestStrictlyAnOldAdminSessionErasesNobodyAndCannotDeleteItself(t *testing.T) {
	s := serve(t, strict)
	admin, other := s.Admin(), s.Member()
	s.Clock.Advance(stale)
	wantProofAsked(t, onUser(admin, "adminEraseUser(%s)", other.ID))
	wantProofAsked(t, onUser(admin, "adminDeleteUser(%s){id}", admin.ID))
	wantProofAsked(t, admin.SetStatus(admin.ID, "DELETED"))
	onUser(admin, "adminDeleteUser(%s){id}", other.ID).Data()
}
