package account_test

import (
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func requestEmailChange(c *Client, email string, password any) *Response {
	return c.GraphQL("mutation($e:String!,$p:String){requestEmailChange(newEmail:$e,password:$p)}", J{"e": email, "p": password})
}

func confirmEmailChange(c *Client, code string) *Response {
	return c.GraphQL("mutation($c:String!){confirmEmailChange(code:$c){email emailVerified}}", J{"c": code})
}

func TestAnEmailChangesOnlyOnceTheNewAddressConfirms(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		member, moved := s.Member(), NewEmail()
		requestEmailChange(member, moved, OtherPassword).Fails("INVALID_CREDENTIALS")
		requestEmailChange(member, "nobody@", Password).Fails("BAD_USER_INPUT", "newEmail")
		requestEmailChange(member, AdminEmail, Password).Fails("EMAIL_TAKEN")
		link := resetLink(s, member.Email)
		requestEmailChange(member, " "+strings.ToUpper(moved), Password).Data()
		code := s.Code(moved)
		s.Session(member.Email)
		confirmEmailChange(s.Member(), code).Fails("INVALID_CODE")
		confirmEmailChange(member, OtherCode(code)).Fails("INVALID_CODE")
		confirmEmailChange(member, code).Data(J{"confirmEmailChange": J{"email": moved, "emailVerified": true}})

		s.Mail.TakeMatching(t, member.Email, "uses another email address")
		s.Session(moved)
		s.Client().Login(member.Email, Password).Fails("INVALID_CREDENTIALS")
		reset(s.Client(), link, OtherPassword).Fails("INVALID_TOKEN")
	})
}

func TestAnEmailChangeDiesWithThePasswordOrIfTheAddressIsTaken(t *testing.T) {
	s := serve(t)
	member, moved := s.Member(), NewEmail()
	requestEmailChange(member, moved, Password).Data()
	changePassword(member, Password, Password).Data()
	confirmEmailChange(member, s.Code(moved)).Fails("INVALID_CODE")

	requestEmailChange(member, moved, Password).Data()
	code := s.Code(moved)
	s.Member(J{"email": moved})
	confirmEmailChange(member, code).Fails("EMAIL_TAKEN")
}

func TestLoginByCodeIsOffUnlessEnabled(t *testing.T) {
	s := serve(t)
	s.Client().GraphQL("mutation($e:String!){requestLoginCode(email:$e)}", J{"e": AdminEmail}).Fails("FORBIDDEN")
	loginWithCode(s.Client(), AdminEmail, "123456").Fails("FORBIDDEN")
}

func TestALoginCodeGoesOnlyToAVerifiedAddressAndServesOnePurpose(t *testing.T) {
	s := serve(t, "LOGIN_BY_CODE=true")
	unverified, verification := signUp(s)
	for _, email := range []string{unverified, NewEmail()} {
		s.Client().GraphQL("mutation($e:String!){requestLoginCode(email:$e)}", J{"e": email}).Data(J{"requestLoginCode": true})
		if loginWithCode(s.Client(), email, verification).Fails("INVALID_CODE"); len(s.Sent(email)) != 0 {
			t.Errorf("%s was mailed", email)
		}
	}
	member := s.Member()
	code := loginCode(s, member.Email)
	s.Client().Post("/api/recuperar/cambiar-password", J{"email": member.Email, "codigo": code, "nuevaPassword": OtherPassword}).Expect(400)
	s.Clock.Advance(10 * time.Minute)
	loginWithCode(s.Client(), member.Email, code).Fails("INVALID_CODE")

	code = loginCode(s, member.Email)
	for range 5 {
		loginWithCode(s.Client(), member.Email, OtherCode(code)).Fails("INVALID_CODE")
	}
	loginWithCode(s.Client(), member.Email, code).Fails("INVALID_CODE")
	loginWithCode(s.Client(), strings.ToUpper(member.Email), loginCode(s, member.Email)).Data()
}
