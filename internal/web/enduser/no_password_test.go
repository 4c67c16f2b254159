package enduser_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
)

const byCode = "LOGIN_BY_CODE=true"

var codeLink = regexp.MustCompile(`http\S+/auth/link\?\S+`)

func mailed(s *Server, email string) (code, link string) {
	s.T.Helper()
	mail := s.Mail.TakeMatching(s.T, email, `\b\d{6}\b`)
	return mail.Code(s.T), codeLink.FindString(mail.Text)
}

func TestAPasswordIsOptionalOnlyWithLoginByCode(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		none := J{"password": nil}
		_, _, token := Invite(s.Admin())
		s.Client().Register(NewEmail(), none).Fails("BAD_USER_INPUT", "password")
		s.Client().Accept(token, none).Fails("BAD_USER_INPUT", "password")

		for _, dialects := range []string{"none", "ecoit", "blackterz"} { // one for each style of sign-up
			if dialects != "none" && s.Env["MYSQL_URL"]+s.Env["MONGODB_URI"] != "" {
				continue // there a dialect has a layout of its own
			}
			s.Start(byCode, "REST_DIALECTS="+dialects)
			c, email := s.Client(), NewEmail()
			c.Register(email, none, J{"lastName": "Rojas", "phone": "1", "age": 30}).Data(J{"register": J{"verificationRequired": true}})
			s.SignedIn(c.Verify(email, s.Code(email)), "verifyEmail").GraphQL("{me{hasPassword}}").Data(J{"me": J{"hasPassword": false}})
			s.Client().Login(email, "").Fails("INVALID_CREDENTIALS")
			LoginWithCode(s.Client(), email, LoginCode(s, email)).Data()
		}
		s.Start(newApp)
		s.Client().Register(NewEmail(), J{"password": "short"}).Fails("BAD_USER_INPUT", "password")
		s.SignedIn(s.Client().Accept(token, none), "acceptInvitation").GraphQL("{me{hasPassword}}").Data(J{"me": J{"hasPassword": false}})
	}, newApp)
}

func TestALinkSurvivesAScannerAndWorksOnceInAnotherBrowser(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, byCode)
	email := NewEmail()
	for _, ask := range []func(*Client){
		func(c *Client) {
			c.Open("/auth/signup?return_to=/notes").Press("Create account", "firstName", "Ana", "email", email)
		},
		func(c *Client) { c.Open("/auth/login?return_to=/notes").Press("Email me a code", "email", email) },
	} {
		ask(s.Client())
		code, link := mailed(s, email)
		for range 6 {
			s.Client().Open(link).Says("continue as " + email).Client.Me().Fails("UNAUTHENTICATED")
		}
		s.Client().Open(link).Press("Continue").Reaches(FrontendURL + "/notes")
		s.Client().Open(link).Says("no longer works")
		LoginWithCode(s.Client(), email, code).Fails("INVALID_CODE")
	}

	s.Client().GraphQL("mutation($e:String!){requestLoginCode(email:$e)}", J{"e": email}).Data()
	_, link := mailed(s, email)
	open := s.Client().Open(link)
	s.Clock.Advance(11 * time.Minute)
	open.Press("Continue").Says("no longer works")
}

func TestALinkNeverConfirmsAStrangersPasswordOrSkipsTheSecondFactor(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, byCode)
	owner, email := s.Client(), NewEmail()
	owner.Register(email, J{"password": nil}).Data()
	_, own := mailed(s, email)
	s.Client().Register(email).Data()
	if _, link := mailed(s, email); link != "" {
		t.Errorf("a sign-up with a password has the link %s", link)
	}
	owner.Open(own).Says("no longer works")
	owner.Register(email, J{"password": nil}).Data()
	_, own = mailed(s, email)
	s.Client().Open(own).Press("Continue").Reaches(FrontendURL)
	s.Client().Login(email, Password).Fails("INVALID_CREDENTIALS")

	guarded := s.Member()
	guarded.EnableTOTP()
	s.Client().Open("/auth/code").Press("Email me a code", "email", guarded.Email)
	_, link := mailed(s, guarded.Email)
	s.Client().Open(link).Press("Continue").Says("Open your authenticator app").Client.Me().Fails("UNAUTHENTICATED")
}

func TestOnlyItsAuthorCanRepeatASignUpWithNoPassword(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, byCode)
	for _, isOwn := range []bool{true, false} {
		first, second, email := s.Client(), s.Client(), NewEmail()
		if isOwn {
			second = first
		}
		first.Register(email, J{"password": nil}).Data()
		s.Code(email)
		second.Register(email, J{"password": nil, "username": fmt.Sprint("chosen-", isOwn)}).Data()
		if code := s.Code(email); isOwn {
			s.SignedIn(s.Client().Verify(email, code), "verifyEmail").GraphQL("{me{username}}").Data(J{"me": J{"username": fmt.Sprint("chosen-", isOwn)}})
		} else {
			first.Verify(email, code).Fails("REGISTRATION_REPLACED")
		}
	}
}

func TestAPasswordThatAMistakeHasEmptiedIsAskedForAgain(t *testing.T) {
	t.Parallel()
	form := Start(t, newApp, byCode).Client().Open("/auth/signup")
	for password, isRequired := range map[string]bool{"": false, Password: true, "short": false} {
		again := form.Press("Create account", "firstName", "Ana", "email", "ana", "password", password)
		if strings.Contains(again.Text, `autocomplete="new-password" required`) != isRequired {
			t.Errorf("after %q: %s", password, again.Words)
		}
	}
}

func TestAnUnfinishedSignUpWithNoPasswordGoesOnFromTheLoginPageAndFreesItsUsername(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, byCode)
	c, email, details := s.Client(), NewEmail(), J{"password": nil, "username": "ana"}
	c.Register(NewEmail(), details).Data()
	s.Client().Register(NewEmail(), details).Fails("BAD_USER_INPUT", "username")
	c.Register(email, details).Data()
	s.Code(email)
	s.Clock.Advance(48 * time.Hour)
	tab := s.Client().Open("/auth/login").Press("Email me a code", "email", email)
	code, link := mailed(s, email)
	s.Client().Open(link).Says("continue as")
	tab.Press("Continue", "code", code).Reaches(FrontendURL)
}

func TestAProvidersSignUpGetsNoLinkWhichWouldUnlinkItInAnotherBrowser(t *testing.T) {
	t.Parallel()
	p := StartProviders(t)
	s, email := Start(t, newApp, byCode, p.Setting), NewEmail()
	p.Visit(s, Social, Somebody(email)).Login(nil).Fails("EMAIL_NOT_VERIFIED")
	_, first := mailed(s, email)
	s.Clock.Advance(2 * time.Minute)
	Resend(s.Client(), email).Data()
	if _, second := mailed(s, email); first+second != "" {
		t.Errorf("the mails have %q and %q", first, second)
	}
}
