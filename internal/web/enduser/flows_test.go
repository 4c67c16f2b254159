package enduser_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/testkit/abusetest"
	. "github.com/portero/portero/internal/testkit/apptest"
)

// e2e/pages-*.test.js walk each flow in Chromium. These are the cases that need a clock, or a stand-in.

func TestEachSensitivePageAsksForFreshProofAndComesBack(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "PUBLIC_URL=http://localhost:8080", StartProviders(t).Setting)
	for link, title := range map[string]string{
		"Change: Email": "Change your email", "Set up: Authenticator app": "Set up an authenticator", "Add: Passkeys": "Add a passkey",
		"Link: Work": "Link Work", "Delete: Delete your account": "cannot be undone",
	} {
		confirm := browserOf(s, s.Member().Email).Open("/auth/account").Press(link).Says("Confirm that it is you")
		confirm.Press("Continue", "password", OtherPassword).Says("That password is wrong").Press("Continue", "password", Password).Says(title)
	}

	member := s.Member()
	question := browserOf(s, member.Email).Open("/auth/delete").Press("Continue", "password", Password)
	s.Clock.Advance(11 * time.Minute)
	question.Press("Delete my account").Says("Confirm that it is you").Press("Continue", "password", Password).Says("cannot be undone")

	c := browserOf(s, member.Email)
	s.Clock.Advance(11 * time.Minute)
	question = c.Open("/auth/account").Press("Log out: An unknown device").Press("Log it out").Says("Confirm that it is you")
	question.Press("Continue", "password", Password).Press("Log it out").Says("The device was logged out")
}

func TestARequiredFactorIsSetUpWithNoSecondPasswordOnlyRightAfterTheLogin(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "REQUIRE_SECOND_FACTOR=all")
	c := s.Client()
	c.Open("/auth/login").LogIn(AdminEmail).Says("Set up an authenticator")
	WantProofAsked(t, c.GraphQL("mutation{enrollTotp{secret}}"))
	s.Clock.Advance(11 * time.Minute)
	setUp := c.Open("/auth/account").Says("Confirm that it is you").Press("Continue", "password", Password)
	app := Authenticator{Server: s, Secret: strings.ReplaceAll(regexp.MustCompile(`(?:[A-Z2-7]{4} ){8}`).FindString(setUp.Words), " ", "")}
	codes := setUp.Press("Turn it on", "code", app.CodeAt(0)).Says("Save your recovery codes")

	s.Client().Open(codes.URL.String()).Says("Welcome back")
	c.Open(codes.URL.String()).Says("Save your recovery codes")
	s.Clock.Advance(11 * time.Minute)
	c.Open(codes.URL.String()).Says("Your account")
	codes.Press("I have saved them").Reaches(FrontendURL)
}

func TestASecondFactorThatComesTooLateStartsAgain(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	member := s.Member()
	app := member.EnableTOTP()
	tab := s.Client().Open("/auth/login").LogIn(member.Email)
	s.Clock.Advance(6 * time.Minute)
	tab.Press("Continue", "code", app.NextCode()).Says("That took too long", "Welcome back")
}

func TestAProviderThatLeavesSomethingOpenLeadsToOneMoreStep(t *testing.T) {
	t.Parallel()
	p, captcha := StartProviders(t), abusetest.StartCaptcha(t, "turnstile")
	s := Start(t, newApp, p.Setting, "ROLES=user,seller")
	member := s.Member()
	s.Start(captcha.Settings()...)
	visit := func(from *Tab, email string, typed ...string) *Tab {
		consent := from.Press("Continue with social", typed...).URL.String()
		return from.Client.Open(p.Consent(consent, Somebody(email)).RequestURI())
	}

	step := visit(s.Client().Open("/auth/login"), member.Email).Says("Enter its password")
	s.Client().Open(step.URL.String()).Says("unknown or too old")
	step.Press("Continue", "password", OtherPassword).Says("password is wrong").Press("Continue", "password", Password).Reaches(FrontendURL)

	email := NewEmail()
	step = visit(s.Client().Open("/auth/signup"), "", "role", "seller").Says("did not give us your email").Press("Continue", "email", email)
	step.Press("Continue", "cf-turnstile-response", captcha.Solve()).Says("Check your mail", email).Press("Continue", "code", s.Code(email)).Reaches(FrontendURL)
	step.Client.GraphQL("{me{role identities{provider}}}").Data(J{"me": J{"role": "seller", "identities": []any{J{"provider": Social}}}})
}

func TestAProvidersAnswerSignsInOnlyTheBrowserThatAsked(t *testing.T) {
	t.Parallel()
	p := StartProviders(t)
	s := Start(t, newApp, p.Setting)
	consent := s.Client().Open("/auth/login").Press("Continue with Work").URL.String()
	victim := s.Client()
	victim.Open(p.Consent(consent, Somebody(NewEmail())).RequestURI()).Says("unknown or too old")
	victim.Me().Fails("UNAUTHENTICATED")
}

func TestEachMailingFormHasItsCaptchaAndTheLoginPageNone(t *testing.T) {
	t.Parallel()
	for provider, field := range map[string]string{"turnstile": "cf-turnstile-response", "hcaptcha": "h-captcha-response", "recaptcha": "g-recaptcha-response"} {
		captcha := abusetest.StartCaptcha(t, provider)
		c := Start(t, captcha.Settings(newApp, "LOGIN_BY_CODE=true")...).Client()
		if login := c.Open("/auth/login"); strings.Contains(login.Text+login.Header.Get("Content-Security-Policy"), "https://") {
			t.Errorf("the login page names another host: %s", login.Text)
		}
		for page, button := range map[string]string{"signup": "Create account", "forgot": "Email me a link", "code": "Email me a code", "resend": "Email me a code"} {
			tab := c.Open("/auth/"+page).Press(button, "email", NewEmail(), "firstName", "Ana").Says("show that you are a person")
			action := regexp.MustCompile(`data-action="(\w+)"`).FindStringSubmatch(tab.Text)[1]
			tab.Press(button, field, captcha.SolveAs(J{"action": action})).Says("Check your mail")
		}
	}
}

func TestAMistakeSaysWhatToDoInSpanishAndKeepsEvenALongText(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "MAIL_LANGUAGE=es", Declaring(t, `attributes:
  bio: { type: string, maxLength: 9000, minLength: 3 }
  site: { type: url }
  born: { type: date, min: 1900-01-01 }
  size: { type: number, max: 5 }`))
	form := s.Client().Open("/auth/signup")
	for _, c := range [][3]string{
		{"firstName", " ", "Completa este campo"}, {"firstName", strings.Repeat("a", 101), "como máximo 100"}, {"email", "ana", "un correo como"},
		{"password", "corta", "no cumple la regla"}, {"password", "password123", "demasiado común"}, {"username", "!", "de 2 a 40"}, {"age", "x", "de 1 a 120"},
		{"attributes.bio", "a", "al menos 3"}, {"attributes.site", "x", "empiece por https"}, {"attributes.born", "x", "una fecha como"},
		{"attributes.born", "1800-01-01", "mínimo permitido es 1900-01-01"}, {"attributes.size", "6", "máximo permitido es 5"},
		{"attributes.size", "NaN", "un número como"},
	} {
		form.Press("Crear cuenta", "firstName", "Ana", "email", NewEmail(), "password", Password, c[0], c[1]).Says(c[2])
	}
	long := strings.Repeat("ñ", 8000)
	if tab := form.Press("Crear cuenta", "attributes.bio", long, "password", Password).Says(long); strings.Contains(tab.Text, Password) {
		t.Error("the page has the password")
	}
}

func TestSavingAProfileChangesOnlyWhatWasEdited(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, Declaring(t, `attributes:
  seen: { type: date }
  news: { type: boolean, default: true }
  theme: { type: string, enum: [light, dark], default: light }
  plan: { type: string, write: admin, default: free }
  prefs: { type: json }`))
	member := s.Member(J{"username": "ana", "attributes": J{"seen": "2026-01-31T09:05:00Z", "prefs": J{"a": 1}}})
	browserOf(s, member.Email).Open("/auth/profile").Press("Save", "attributes.news", "", "attributes.plan", "pro").Says("was saved")
	s.Start(Declaring(t, `attributes:
  { seen: { type: date }, news: { type: boolean }, theme: { type: string }, plan: { type: string }, prefs: { type: json } }`))
	member.GraphQL("{me{username attributes}}").Data(J{"me": J{"username": "ana", "attributes": Exactly{"seen": "2026-01-31T09:05:00.000Z", "news": false, "prefs": J{"a": 1}}}})
}

func TestEveryPhraseIsUsedAndEveryOneUsedExists(t *testing.T) {
	t.Parallel()
	var source string
	for _, pattern := range []string{"*.go", "view/pages/*"} {
		files, _ := filepath.Glob(pattern)
		for _, file := range files {
			if text, _ := os.ReadFile(file); !strings.HasSuffix(file, "_test.go") {
				source += string(text)
			}
		}
	}
	wording, _ := os.ReadFile("../../delivery/mail/templates/en/wording.txt")
	question := regexp.MustCompile(`_(title|lead|button)$`)
	for _, found := range regexp.MustCompile(`(?m)^page\.(\w+)`).FindAllStringSubmatch(string(wording), -1) {
		if !strings.Contains(source, `"`+found[1]+`"`) && !strings.Contains(source, `question("`+question.ReplaceAllString(found[1], "")+`"`) {
			t.Errorf("no page says %s", found[1])
		}
	}
	used := regexp.MustCompile(`(?:(?:say|primary|done|spent|row)\(|Say |(?:link|sendTo|action|Field)\("[\w-]+", |Err\w+, |Code\w+: |` + "`" + `\), )"(\w+)"`)
	for _, found := range used.FindAllStringSubmatch(source, -1) {
		if !strings.Contains(string(wording), "\npage."+found[1]+" =") {
			t.Errorf("there is no phrase %s", found[1])
		}
	}
}

func folderWith(t *testing.T, files map[string]string) string {
	folder := t.TempDir()
	if err := os.Mkdir(filepath.Join(folder, "pages"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, "pages", name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestAFolderOverridesTheLayoutAPageAPartAndTheStyle(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "MAIL_TEMPLATES="+folderWith(t, map[string]string{
		"layout.html": "\ufeff" + `<link href="{{.Style}}"><main>{{template "form" .}} Our footer</main>`, "style.css": "h1 { color: teal }", ".DS_Store": "\x00",
		"Login.HTML":  `Come in. {{template "field" .Field "email"}}{{template "field" .Field "password"}}{{template "button" index .Buttons 0}}`,
		"forgot.html": `{{(index .Fields 2).Name}}`, "parts.html": `{{define "section"}}A list of {{len .Rows}}{{end}}`,
	}))
	c := s.Client()
	login := c.Open("/auth/login").Says("Come in.", "Our footer")
	if style := c.Get(regexp.MustCompile(`href="(.*?)"`).FindStringSubmatch(login.Text)[1]).Expect(http.StatusOK); !strings.HasSuffix(style.Text, "teal }") {
		t.Error(style.Text)
	}
	c.Open("/auth/signup").Says("Create your account", "Our footer")
	c.Open("/auth/forgot").Says("Reset your password") // its template fails only on the real page
	login.LogIn(AdminEmail)
	c.Open("/auth/account").Says("A list of 3")
}

func TestAMistakeInAPagesTemplateStopsTheStart(t *testing.T) {
	t.Parallel()
	for _, c := range [][3]string{
		{"logon.html", "x", `logon.html: is not the name of a page's template`}, {"login.html", "\n{{.Nope}}", `login.html:2: .*Nope`},
		{"second_factor.html", "\n\n{{if}}", `second_factor.html:3: `}, {"layout.html", "<p>Hi</p>", `layout.html: no form could be sent`},
		{"parts.html", `{{define "field"}}<a href="{{end}}`, `parts.html`}, {"body.html", "\xff", `body.html:1: is not in UTF-8`},
	} {
		_, err := config.Parse(map[string]string{"MAIL_TEMPLATES": folderWith(t, map[string]string{c[0]: c[1]})})
		if err == nil || !regexp.MustCompile(`pages.`+c[2]).MatchString(err.Error()) {
			t.Errorf("%s: %v", c[0], err)
		}
	}
}

func TestAUsedCodesPagePassesOnAndAKnownEmailIsNotAskedAgain(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	c := s.Client()
	asks := c.Open("/auth/signup").Press("Create account", "firstName", "Ana", "email", "Ana@example.com", "password", Password).Says("Wrong address?")
	asks.Press("Continue", "code", s.Code("ana@example.com")).Reaches(FrontendURL)
	c.Open(asks.URL.String()).Reaches(FrontendURL)

	failed := s.Client().Open("/auth/login").Press("Log in", "email", "ana@example.com", "password", OtherPassword)
	failed.Press("Forgot it?").Press("Email me a link").Says("ana@example.com")
}
