package app_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/portero/portero/internal/cli"
	"github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mailtest"
)

func awaitMetrics(s *apptest.Server, lines ...string) {
	s.T.Helper()
	for _, line := range lines {
		apptest.Eventually(s.T, line, func() bool {
			public := s.URL
			defer func() { s.URL = public }()
			s.URL = s.MetricsURL
			return strings.Contains(s.Client().Get("/metrics").Text, line+"\n")
		})
	}
}

func TestARejectedMailIsTriedOnceAndADeferredOneAgain(t *testing.T) {
	apptest.OnEveryStore(t, func(t *testing.T, s *apptest.Server) {
		unknown, spam, greylisted := apptest.NewEmail(), apptest.NewEmail(), apptest.NewEmail()
		refusals := map[string]string{"RCPT " + unknown: "550 5.1.1 No such user", "DATA " + spam: "554 Spam", "RCPT " + greylisted: "450 Later"}
		s.Mail.Intercept(func(command, to string) string { return refusals[command+" "+to] })
		for _, email := range []string{unknown, spam, greylisted} {
			s.Client().Register(email).Data()
		}
		awaitMetrics(s, `portero_mail_attempts_total{outcome="rejected"} 2`, `portero_mail_attempts_total{outcome="deferred"} 1`,
			"portero_mail_backlog 1", "portero_mail_paused 0")
		s.Mail.Intercept(nil)
		s.Clock.Advance(time.Second)
		if len(s.Sent(greylisted)) != 1 || len(s.Sent(unknown))+len(s.Sent(spam)) != 0 || !strings.Contains(s.Output.String(), "No such user") {
			t.Errorf("wrong mail went out, or the log is silent: %s", s.Output)
		}
	}, "METRICS_ADDR=127.0.0.1:0")
}

func TestARefusedLoginPausesMailAndLosesNone(t *testing.T) {
	apptest.OnEveryStore(t, func(t *testing.T, s *apptest.Server) {
		server := mailtest.Start(t, mailtest.Auth("portero", "right"))
		s.Start("SMTP_URL=" + server.URL())
		s.Mail = server
		server.Intercept(func(command, _ string) string { return map[string]string{"AUTH": "535 5.7.8 Bad credentials"}[command] })

		emails := []string{apptest.NewEmail(), apptest.NewEmail(), apptest.NewEmail()}
		for _, email := range emails {
			s.Client().Register(email).Data()
			awaitMetrics(s, "portero_mail_paused 1")
		}
		s.Clock.Advance(time.Minute)
		awaitMetrics(s, `portero_mail_attempts_total{outcome="blocked"} 2`, "portero_mail_backlog 3")

		server.Intercept(nil)
		s.Clock.Advance(2 * time.Minute)
		for _, email := range emails {
			if got := len(s.Sent(email)); got != 1 {
				t.Errorf("%s got %d mails", email, got)
			}
		}
		awaitMetrics(s, "portero_mail_paused 0", `portero_mail_attempts_total{outcome="sent"} 3`)
		if got := server.Logins(); got != 2+len(emails) {
			t.Errorf("the server saw %d logins", got)
		}
		for _, want := range []string{"mail is paused", "Bad credentials", "mail has resumed"} {
			if !strings.Contains(s.Output.String(), want) {
				t.Errorf("the log lacks %q", want)
			}
		}
	}, "METRICS_ADDR=127.0.0.1:0")
}

func TestServerAndDoctorGreetWithThePublicHost(t *testing.T) {
	t.Parallel()
	s := apptest.Start(t, "PUBLIC_URL=https://id.example.com:8443")
	var greetings atomic.Int32
	s.Mail.Intercept(func(command, name string) string {
		if command == "EHLO" && name == "id.example.com" {
			greetings.Add(1)
		}
		return ""
	})
	email := apptest.NewEmail()
	s.Client().Register(email).Data()
	s.Code(email)
	cli.Process{
		Args: []string{"portero", "doctor"}, Environ: s.Environ(), EnvFile: filepath.Join(t.TempDir(), ".env"),
		Stdout: s.Output, Stderr: s.Output, Now: s.Clock.Now,
	}.Run(t.Context())
	if greetings.Load() != 2 {
		t.Errorf("%d of 2 greetings had the name", greetings.Load())
	}
}

// startWithProvider starts a server whose mail reaches s.Mail through a stand-in for a provider.
func startWithProvider(t *testing.T, scheme string) (*apptest.Server, *mailtest.Provider) {
	t.Parallel()
	s := apptest.New(t, "METRICS_ADDR=127.0.0.1:0", "SMTP_URL=", "LOG_LEVEL=debug")
	provider := mailtest.StartProvider(t, scheme, s.Mail)
	s.Start("MAIL_URL=" + provider.URL())
	t.Cleanup(func() {
		if strings.Contains(s.Output.String(), mailtest.Key) {
			t.Errorf("the log has the key: %s", s.Output)
		}
	})
	return s, provider
}

func TestEachProviderIsRetriedPausedAndResumed(t *testing.T) {
	for _, scheme := range mailtest.Providers {
		t.Run(scheme, func(t *testing.T) {
			s, provider := startWithProvider(t, scheme)
			provider.Answer(mailtest.Reply{Status: 500}, mailtest.Reply{Status: 401, Body: `{"message":"not ` + mailtest.Key + `"}`})
			email := apptest.NewEmail()
			s.Client().Register(email).Data()
			awaitMetrics(s, `portero_mail_attempts_total{outcome="deferred"} 1`)
			s.Clock.Advance(time.Second)
			awaitMetrics(s, "portero_mail_paused 1")
			s.Clock.Advance(time.Minute)
			s.Client().Verify(email, s.Code(email)).Data()
			awaitMetrics(s, "portero_mail_paused 0")
		})
	}
}

func TestResendSendsOnceThoughItsAnswerIsLost(t *testing.T) {
	s, provider := startWithProvider(t, "resend")
	provider.Answer(mailtest.Reply{Lost: true})
	email := apptest.NewEmail()
	s.Client().Register(email).Data()
	awaitMetrics(s, `portero_mail_attempts_total{outcome="deferred"} 1`)
	s.Start()
	s.Clock.Advance(time.Second)
	if mails, requests := s.Sent(email), provider.Requests(); len(mails) != 1 || len(requests) != 2 || requests[0].Body != requests[1].Body {
		t.Errorf("%d mails from %v", len(mails), requests)
	}
}

func TestARateLimitHoldsAllMailAndOutlastsARestart(t *testing.T) {
	s, provider := startWithProvider(t, "resend")
	provider.Answer(mailtest.Reply{Status: 429, Header: map[string]string{"Retry-After": "90"}})
	limited, other := apptest.NewEmail(), apptest.NewEmail()
	s.Client().Register(limited).Data()
	awaitMetrics(s, `portero_mail_attempts_total{outcome="deferred"} 1`)
	s.Clock.Advance(89 * time.Second)
	s.Client().Register(other).Data()
	s.Stop() // which waits for any attempt that has begun
	if got := len(provider.Requests()); got != 1 {
		t.Fatalf("%d requests while mail was held", got)
	}
	s.Start()
	s.Code(other)
	s.Stop()
	if got := len(provider.Requests()); got != 2 {
		t.Fatalf("%d requests before the first mail was due", got)
	}
	s.Start()
	s.Clock.Advance(time.Second)
	s.Code(limited)
}

func TestOwnTemplatesReachEveryAPIAndAnAddedLanguageIsKept(t *testing.T) {
	folder := t.TempDir()
	err := os.CopyFS(folder, fstest.MapFS{
		"layout.html":       {Data: []byte(`<img src="{{.LogoURL}}"><div style="color:{{.Color}}">{{.Body}}</div>`)},
		"pt-br/wording.txt": {Data: []byte("verification.subject = Confirme\nnot_approved.subject = Recusado")},
		"fr/wording.txt":    {Data: []byte("verification.subject = Vérifiez")},
	})
	if err != nil {
		t.Fatal(err)
	}
	apptest.OnEveryStore(t, func(t *testing.T, s *apptest.Server) {
		expect := func(email, subject string) mailtest.Message {
			t.Helper()
			got := s.Mail.TakeMatching(t, email, subject)
			if !strings.HasPrefix(got.HTML, `<img src="http://127.0.0.1/logo.png"><div style="color:#00aa77">`) {
				t.Errorf("%s has the HTML %s", got.Subject, got.HTML)
			}
			return got
		}
		c, buyer, silent, recycler := s.Client(), apptest.NewEmail(), apptest.NewEmail(), apptest.NewEmail()
		c.Header.Set("Accept-Language", "de, pt-BR;q=0.9, en;q=0.8")
		c.Register(buyer, apptest.J{"role": "comprador"}).Data()
		id := c.Verify(buyer, expect(buyer, "^Confirme$").Code(t)).Data().String("data.verifyEmail.user.id")
		s.Admin().SetStatus(id, "REJECTED").Data()
		expect(buyer, "^Recusado$")

		s.Client().Register(silent).Data()
		expect(silent, "^Vérifiez$")
		c.Post("/api/auth/enviar-codigo-registro", apptest.J{
			"nombre": "Ana", "apellido": "Ruiz", "email": recycler, "telefono": "3001234567", "edad": 30, "password": apptest.Password,
		}).Expect(http.StatusOK)
		expect(recycler, `^\[Eco-It\] Tu código de verificación: \d{6}$`)
	}, "MAIL_TEMPLATES="+folder, "MAIL_LANGUAGE=FR", "APP_COLOR=0a7", "APP_LOGO_URL=http://127.0.0.1/logo.png")
}
