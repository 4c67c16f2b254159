package signin_test

import (
	"crypto/rand"
	"strings"
	"testing"

	"github.com/portero/portero/graph"
	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/googletest"
)

// verificationCode is how an account with a factor comes to hold one: an admin asks it to verify again.
func verificationCode(s *Server, member *Client) string {
	s.Admin().SetStatus(member.ID, "PENDING").Data()
	Resend(s.Client(), member.Email).Data()
	return s.Code(member.Email)
}

func TestEveryGraphQLSignInDemandsTheFactor(t *testing.T) {
	google, p := googletest.Start(t), StartProviders(t)
	OnEveryStore(t, func(t *testing.T, s *Server) {
		paths := map[string]func(*Client) *Response{
			"login":       func(m *Client) *Response { return s.Client().Login(m.Email, Password) },
			"verifyEmail": func(m *Client) *Response { return s.Client().Verify(m.Email, verificationCode(s, m)) },
			"Google": func(m *Client) *Response {
				return googletest.Login(s.Client(), google.IDToken(googletest.Person(m.Email)), nil)
			},
			"loginWithProvider": func(m *Client) *Response { return p.Visit(s, Work, Somebody(m.Email)).Login(nil) },
			"loginWithIdToken":  func(m *Client) *Response { return s.Client().LoginWithIDToken(Work, p.IDToken(Somebody(m.Email)), nil) },
			"reauthenticate":    func(m *Client) *Response { return m.Reauthenticate(J{"password": Password}) },
			"loginWithCode":     func(m *Client) *Response { return LoginWithCode(s.Client(), m.Email, LoginCode(s, m.Email)) },
			"loginWithPasskey":  func(m *Client) *Response { return s.Client().LoginWithPasskey(m.EnablePasskey().Sign(s)) },
			"loginWithSsoRecovery": func(m *Client) *Response {
				s.Customer(m).Require(p)
				return s.Recover(m.Email)
			},
			"single sign-on": func(m *Client) *Response {
				customer := s.Customer(m)
				customer.Connect(m, p.Connection()).Data()
				return customer.Visit(p, Somebody(m.Email)).Login(nil)
			},
			"after a reset": func(m *Client) *Response {
				Reset(s.Client(), ResetLink(s, m.Email), OtherPassword).Data()
				return s.Client().Login(m.Email, OtherPassword)
			},
			"while self-suspended": func(m *Client) *Response {
				m.GraphQL("mutation{suspendAccount{id}}").Data()
				return s.Client().Login(m.Email, Password)
			},
		}
		for _, field := range graph.Schema().Mutation.Fields {
			continues := field.Name == "completeLogin" || field.Name == "refreshSession" || field.Name == "exchangeCode" || field.Name == "adminImpersonate"
			hasNoFactor := field.Name == "acceptInvitation" // its account is new, or has just lost its factors
			if field.Type.Name() == "AuthPayload" && !continues && !hasNoFactor && paths[field.Name] == nil {
				t.Errorf("%s starts a session and is not walked here", field.Name)
			}
		}
		for name, signIn := range paths {
			t.Log(name)
			member := s.Member(J{"email": "ana@" + strings.ToLower(rand.Text()) + ".example"})
			app := member.EnableTOTP()
			if name == "loginWithSsoRecovery" || name == "single sign-on" { // setting it up needs the factor
				member = s.SignedIn(member.Reauthenticate(J{"password": Password, "totpCode": app.NextCode()}), "reauthenticate")
			}
			challenge := signIn(member).Challenge()
			s.WithBearer(challenge).Me().Fails("UNAUTHENTICATED")
			s.SignedIn(s.Client().CompleteLogin(challenge, app.NextCode()), "completeLogin").Me().Data(J{"me": J{"id": member.ID}})
		}
	}, google.Settings("LOGIN_BY_CODE=true", Declaring(t, "organizations: {}\nproviders:\n"+p.YAML(Work, "trustEmail: true")))...)
}

func TestEveryRESTSignInRefusesAnAccountWithAFactor(t *testing.T) {
	google := googletest.Start(t)
	login := func(s *Server, m *Client) *Response {
		m.EnableTOTP()
		return s.Client().Post("/api/auth/login", J{"email": m.Email, "password": Password})
	}
	verify := func(path, field string) func(*Server, *Client) *Response {
		return func(s *Server, m *Client) *Response {
			m.EnableTOTP()
			return s.Client().Post(path, J{"email": m.Email, field: verificationCode(s, m)})
		}
	}
	redirect := func(s *Server, m *Client) *Response {
		m.EnableTOTP()
		return google.SignIn(s.Client(), "/api/auth/google", googletest.Person(m.Email))
	}
	suspend := func(m *Client) { m.GraphQL("mutation{suspendAccount{id}}").Data() }
	message, spanish := Exactly{"message": Present}, Exactly{"success": false, "mensaje": Present}
	for name, path := range map[string]struct {
		signIn   func(*Server, *Client) *Response
		envelope Exactly
	}{
		"coffeprice login":  {login, message},
		"coffeprice verify": {verify("/api/auth/verify-email", "code"), message},
		"coffeprice google": {redirect, nil},
		"coffeprice self-suspended": {func(s *Server, m *Client) *Response {
			m.EnableTOTP()
			suspend(m)
			return s.Client().Post("/api/auth/login", J{"email": m.Email, "password": Password})
		}, message},
		"coffeprice reactivation": {func(s *Server, m *Client) *Response {
			suspend(m)
			token := s.Client().Post("/api/auth/login", J{"email": m.Email, "password": Password}).String("reactivationToken")
			m.GraphQL("mutation{reactivateAccount{id}}").Data()
			m.EnableTOTP() // which ends the token
			suspend(m)
			s.Client().Post("/api/auth/reactivar-cuenta", J{"reactivationToken": token}).Expect(400)
			return s.Client().Post("/api/auth/login", J{"email": m.Email, "password": Password})
		}, message},
		"ecoit login":     {login, message},
		"ecoit verify":    {verify("/api/auth/verificar-registro", "codigo"), spanish},
		"ecoit google":    {redirect, nil},
		"blackterz login": {login, Exactly{"status": "error", "message": Present}},
	} {
		t.Run(name, func(t *testing.T) {
			s := Serve(t, google.Settings("REST_DIALECTS="+strings.Fields(name)[0])...)
			member := s.SignedIn(s.Client().Login(s.Admin().CreateUser(NewEmail(), J{"phone": "3001234567", "age": 30}).String("data.adminCreateUser.email"), Password), "login")
			answer := path.signIn(s, member)
			if path.envelope != nil {
				answer.Expect(403, path.envelope)
			} else if location := answer.Expect(302).Header.Get("Location"); !strings.HasPrefix(location, FrontendURL+"/login") || strings.Contains(location, "token") {
				t.Errorf("sent to %s", location)
			}
			if answer.Cookies["auth_token"] != nil {
				t.Error("a session cookie was set")
			}
		})
	}
}

func TestEachSingleUseSecretHasOneWinner(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		const racers = 4
		race := func(name string, run func(i int) *Response) {
			t.Helper()
			winners := 0
			for _, code := range AtOnce(racers, func(i int) string { return run(i).ErrorCode() }) {
				if code == "" {
					winners++
				} else if code != "INVALID_CODE" && code != "INVALID_TOKEN" {
					t.Errorf("%s: a loser got %s", name, code)
				}
			}
			if winners != 1 {
				t.Errorf("%s: %d winners", name, winners)
			}
		}
		member := s.Member()
		code := LoginCode(s, member.Email)
		race("login code", func(int) *Response { return LoginWithCode(s.Client(), member.Email, code) })

		key := NewPasskey()
		created := key.Create(member)
		race("passkey registration", func(int) *Response { return s.WithBearer(member.Bearer).AddPasskey(created) })
		signed := key.Sign(s)
		race("passkey login", func(int) *Response { return s.Client().LoginWithPasskey(signed) })

		app := member.EnableTOTP()
		challenge := func(int) string { return s.Client().Login(member.Email, Password).Challenge() }
		for name, code := range map[string]string{"TOTP": app.NextCode(), "recovery code": app.Recovery[racers]} {
			challenges := AtOnce(racers, challenge)
			race(name, func(i int) *Response { return s.Client().CompleteLogin(challenges[i], code) })
		}
		one := challenge(0)
		race("challenge", func(i int) *Response { return s.Client().CompleteLogin(one, app.Recovery[i]) })

		moved := NewEmail()
		RequestEmailChange(member, moved, Password).Data()
		code = s.Code(moved)
		race("email change", func(int) *Response { return ConfirmEmailChange(s.WithBearer(member.Bearer), code) })
	}, "LOGIN_BY_CODE=true")
}
