package account_test

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mailtest"
)

func TestAPasswordChangeEndsOtherSessionsOfTheSameInstant(t *testing.T) {
	s := serve(t)
	member := s.Member()
	other, link := s.Session(member.Email), resetLink(s, member.Email)
	changePassword(member, OtherPassword, OtherPassword).Fails("INVALID_CREDENTIALS")
	changePassword(member, Password, "short").Fails("BAD_USER_INPUT", "newPassword")
	other.Me().Data()

	changePassword(member, Password, OtherPassword).Data()
	other.Me().Fails("UNAUTHENTICATED")
	s.Client().Refresh(other.RefreshToken).Fails("INVALID_TOKEN")
	reset(s.Client(), link, Password).Fails("INVALID_TOKEN")
	s.SignedIn(s.Client().Refresh(member.RefreshToken), "refreshSession").Me().Data()
}

func TestOnlySuccessUsesUpAResetLink(t *testing.T) {
	s := serve(t, "FRONTEND_URL=")
	member, c := s.Member(), s.Client()
	requestReset(c, member.Email).Data()
	mail := s.Mail.TakeMatching(t, member.Email, regexp.QuoteMeta(s.URL+"/reset-password?token="))
	link := mail.Token(t)
	c.Get("/reset-password?token=" + link).Expect(http.StatusOK) // a mail scanner
	reset(c, link, "short").Fails("BAD_USER_INPUT", "newPassword")
	s.Client().Refresh(link).Fails("INVALID_TOKEN")

	reset(c, " "+strings.ToUpper(link), OtherPassword).Data()
	reset(c, link, Password).Fails("INVALID_TOKEN")
	member.Me().Fails("UNAUTHENTICATED")
	c.Login(member.Email, OtherPassword).Data()
}

func TestAResetLinkDiesWithTimeANewerLinkOrANewAddress(t *testing.T) {
	s := serve(t)
	member := s.Member()
	replaced, newer := resetLink(s, member.Email), resetLink(s, member.Email)
	reset(s.Client(), replaced, OtherPassword).Fails("INVALID_TOKEN")
	s.Clock.Advance(time.Hour)
	reset(s.Client(), newer, OtherPassword).Fails("INVALID_TOKEN")

	link := resetLink(s, member.Email)
	s.Admin().UpdateUser(member.ID, J{"email": NewEmail()}).Data(J{"adminUpdateUser": J{"emailVerified": false}})
	reset(s.Client(), link, OtherPassword).Fails("INVALID_TOKEN")
	s.Mail.TakeMatching(t, member.Email, "uses another email address")

	requestReset(s.Client(), member.Email).Data(J{"requestPasswordReset": true})
	if len(s.Sent(member.Email)) != 0 {
		t.Error("an address without an account was mailed")
	}
}

func TestAResetBeforeVerifyingIsNoReplacedSignUp(t *testing.T) {
	s := serve(t)
	for _, replacedAfterwards := range []bool{false, true} {
		browser, email := s.Client(), NewEmail()
		browser.Register(email).Data()
		code := s.Code(email)
		s.Client().Post("/api/recuperar/solicitar-codigo", J{"email": email}).Expect(200) // unlike a link, this confirms no sign-up
		s.Client().Post("/api/recuperar/cambiar-password", J{"email": email, "codigo": s.Code(email), "nuevaPassword": OtherPassword}).Expect(200)
		if replacedAfterwards {
			s.Client().Register(email, J{"password": "Ajena-Clave-5566"}).Data()
			browser.Verify(email, s.Code(email)).Fails("REGISTRATION_REPLACED")
		} else {
			browser.Verify(email, code).Data()
			s.Client().Login(email, OtherPassword).Data()
		}
	}
}

func TestTheTokenOfAResetLinkGoesWhereThePageReadsIt(t *testing.T) {
	for setting, want := range map[string]string{
		"PASSWORD_RESET_URL=https://example.com/#/reset":           "https://example.com/#/reset?token=%s",
		"PASSWORD_RESET_URL=https://example.com/?a=1#!/reset?b=2":  "https://example.com/?a=1#!/reset?b=2&token=%s",
		"PASSWORD_RESET_URL=https://example.com/reset?token=#form": "https://example.com/reset?token=%s#form",
		"PASSWORD_RESET_URL=myapp://reset":                         "myapp://reset?token=%s",
		"FRONTEND_URL=https://example.com/#/":                      "https://example.com/#/reset-password?token=%s",
	} {
		t.Run(setting, func(t *testing.T) {
			s := serve(t, setting)
			requestReset(s.Client(), AdminEmail).Data()
			mail := s.Mail.TakeMatching(t, AdminEmail, mailtest.TokenPattern)
			link := fmt.Sprintf(want, mail.Token(t))
			if !strings.Contains(mail.Text, link+"\n") && !strings.Contains(mail.Text, link+"\r") || !strings.Contains(html.UnescapeString(mail.HTML), `href="`+link+`"`) {
				t.Errorf("want %s in:\n%s\n%s", link, mail.Text, mail.HTML)
			}
		})
	}
}

func TestCheckingAResetLinkDoesNotUseItUp(t *testing.T) {
	s := serve(t)
	check := func(link string) *Response {
		return s.Client().GraphQL("query($t:String!){checkResetLink(token:$t)}", J{"t": link})
	}
	spent := resetLink(s, AdminEmail)
	check(spent).Data(J{"checkResetLink": true})
	reset(s.Client(), spent, OtherPassword).Data()
	check(spent).Fails("INVALID_TOKEN")

	expired := resetLink(s, s.Member().Email)
	s.Clock.Advance(time.Hour)
	check(expired).Fails("INVALID_TOKEN")
}
