// Package apptest starts the whole server for a test, on a real store, with a real SMTP server
// and a clock that the test moves, and talks to it over HTTP.
package apptest

import (
	"bytes"
	"context"
	"maps"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/app"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/guarded"
	"github.com/portero/portero/internal/testkit/clocktest"
	"github.com/portero/portero/internal/testkit/mailtest"
	"github.com/portero/portero/internal/testkit/mongotest"
	"github.com/portero/portero/internal/testkit/mysqltest"
)

// The settings and credentials that every test server starts with.
const (
	Secret        = "test-only-secret-0123456789abcdef0123456789"
	FrontendURL   = "http://localhost:5173"
	AdminEmail    = "root@example.com"
	Password      = "Cafetal-Andino-7431"
	OtherPassword = "Guadual-Nublado-2958"
)

// StandsInForGoogle is a setting of the tests alone: GOOGLE_ISSUER is trusted for the mailboxes that Google is.
const StandsInForGoogle = "TEST_STANDS_IN_FOR_GOOGLE"

// Server is a running Portero.
type Server struct {
	*app.Server
	T     testing.TB
	Env   map[string]string
	Clock *clocktest.Clock
	Mail  *mailtest.Server
	// Output holds the log and the terminal's text.
	Output *Buffer
	// WrapStore applies from the next Start.
	WrapStore func(account.Store) account.Store
	// Network does too. Until it is set, no name has an address or a record.
	Network guarded.Network
	// NoWorkers leaves out the queues and the sweeps from the next Start, so that only requests reach the store.
	NoWorkers bool

	// OnResponse, if set, sees every answer that a Client gets.
	OnResponse func(*Response)

	stop func()
}

// OnEveryStore runs a test on SQLite and on MongoDB, and on MySQL if there is one, in parallel with other tests.
func OnEveryStore(t *testing.T, test func(t *testing.T, s *Server), settings ...string) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, Start(t, settings...))
	})
	t.Run("mongodb", func(t *testing.T) {
		t.Parallel()
		test(t, Start(t, append([]string{"MONGODB_URI=" + mongotest.URI(t)}, settings...)...))
	})
	t.Run("mysql", func(t *testing.T) {
		t.Parallel()
		test(t, Start(t, append([]string{"MYSQL_URL=" + mysqltest.URL(t)}, settings...)...))
	})
}

// Start starts a server with one admin. Each setting is NAME=value; an empty value unsets a default.
func Start(t testing.TB, settings ...string) *Server {
	t.Helper()
	s := New(t, settings...)
	s.Start()
	s.CreateAdmin(AdminEmail, account.RoleAdmin)
	return s
}

// New prepares a server that is not started and has no account.
func New(t testing.TB, settings ...string) *Server {
	s := &Server{T: t, Clock: clocktest.New(), Mail: mailtest.Start(t), Output: &Buffer{}}
	s.Env = map[string]string{
		"HOST": "127.0.0.1", "PORT": "0", "DATA_DIR": t.TempDir(), "JWT_SECRET": Secret, "FRONTEND_URL": FrontendURL,
		"SMTP_URL": s.Mail.URL(), "MAIL_FROM": "accounts@example.com", "BCRYPT_COST": "4",
		"TRUSTED_PROXIES": "127.0.0.1", // so that each Client can have an address of its own
	}
	s.set(settings)
	return s
}

func (s *Server) set(settings []string) {
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		s.Env[name] = value
	}
}

// Start starts the server, or restarts it on the same data, with these further settings.
func (s *Server) Start(settings ...string) {
	s.T.Helper()
	s.Stop()
	s.set(settings)
	cfg, err := config.Parse(s.Env)
	if err != nil {
		s.T.Fatal(err)
	}
	for i, provider := range cfg.Providers {
		cfg.Providers[i].StandIn = provider.Name == account.ProviderGoogle && s.Env[StandsInForGoogle] != ""
	}
	around := app.Surroundings{Program: "portero", Stdout: s.Output, Stderr: s.Output, Now: s.Clock.Now, WrapStore: s.WrapStore, Network: s.Network}
	if around.Network.Resolve == nil {
		around.Network.Resolve = func(_ context.Context, _, host string) (found []netip.Addr, _ error) {
			if ip, _ := netip.ParseAddr(host); ip.IsLoopback() {
				found = append(found, ip)
			}
			return found, nil
		}
	}
	if around.Network.TXT == nil {
		around.Network.TXT = func(context.Context, string) ([]string, error) { return nil, nil }
	}
	if cfg.MongoURI == "" {
		around.Poll = 50 * time.Millisecond // the shared MongoDB is too slow to be asked so often
	}
	ctx, cancel := context.WithCancel(context.Background())
	server, err := app.Listen(ctx, cfg, around)
	if err != nil {
		s.T.Fatal(err)
	}
	stopped, noWorkers := make(chan error), s.NoWorkers
	go func() {
		if noWorkers {
			<-ctx.Done() // Listen already answers requests
		}
		stopped <- server.Serve(ctx)
	}()
	s.Server, s.stop = server, sync.OnceFunc(func() {
		cancel()
		if err := <-stopped; err != nil {
			s.T.Errorf("stopping the server: %v", err)
		}
	})
	s.T.Cleanup(s.stop)
}

// Stop shuts the server down, if it runs.
func (s *Server) Stop() {
	if s.stop != nil {
		s.stop()
	}
}

// Replica starts a second server on the same store, clock and mail server.
func (s *Server) Replica(settings ...string) *Server {
	replica := &Server{T: s.T, Env: maps.Clone(s.Env), Clock: s.Clock, Mail: s.Mail, Output: s.Output}
	replica.Start(settings...)
	return replica
}

// Environ returns the settings as a process takes them.
func (s *Server) Environ() []string {
	var environ []string
	for name, value := range s.Env {
		environ = append(environ, name+"="+value)
	}
	return environ
}

// CreateAdmin does what the command does. The password is Password.
func (s *Server) CreateAdmin(email, role string) account.User {
	s.T.Helper()
	user, _, err := s.Service.Admin.CreateAdmin(context.Background(), &core.Call{Flow: app.GraphQLFlow(s.Config)}, account.SignUp{
		Email: email, Password: Password, Role: role, Profile: account.Profile{
			FirstName: account.Some("Admin"), LastName: account.Some("Root"), Phone: account.Some("3000000000"), Age: account.Some(40),
		},
	})
	if err != nil {
		s.T.Fatal(err)
	}
	return user
}

// Code takes the oldest unread code that was mailed to an address.
func (s *Server) Code(email string) string {
	s.T.Helper()
	return s.Mail.TakeMatching(s.T, email, mailtest.CodePattern).Code(s.T)
}

// LinkToken takes the token of the oldest unread link that was mailed to an address.
func (s *Server) LinkToken(email string) string {
	s.T.Helper()
	return s.Mail.TakeMatching(s.T, email, mailtest.TokenPattern).Token(s.T)
}

// Sent waits until no mail is queued, and returns an address's unread mail. So it can show that none was sent.
func (s *Server) Sent(email string) []mailtest.Message {
	s.T.Helper()
	Eventually(s.T, "the mail queue to drain", func() bool {
		queued, err := s.MailBacklog(context.Background())
		return err == nil && queued == 0
	})
	return s.Mail.Unread(email)
}

// Eventually waits for something that a background worker does. The deadline only bounds a failure.
func Eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	deadline, tick := time.After(time.Minute), time.Tick(20*time.Millisecond)
	for !happened() {
		select {
		case <-deadline:
			t.Fatalf("gave up waiting for %s", what)
		case <-tick:
		}
	}
}

// AtOnce runs count calls together and returns their results.
func AtOnce[T any](count int, call func(i int) T) []T {
	results, start := make([]T, count), make(chan struct{})
	var running sync.WaitGroup
	for i := range count {
		running.Go(func() {
			<-start
			results[i] = call(i)
		})
	}
	close(start)
	running.Wait()
	return results
}

// Buffer is a bytes.Buffer that goroutines can share.
type Buffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
