package app_test

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/web"
)

func TestAccountsSessionsMailAndTheGeneratedSecretSurviveARestart(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		member, email := s.Member(), NewEmail()
		s.Mail.Refuse(true)
		s.Client().Register(email).Data()
		s.Stop()
		if len(s.Mail.Unread(email)) != 0 {
			t.Fatal("the mail was not held back")
		}
		s.Mail.Refuse(false)
		s.Clock.Advance(31 * time.Second)
		s.Start()

		member.Me().Data()
		s.Client().Refresh(member.RefreshToken).Data()
		s.Session(member.Email)
		s.Client().Verify(email, s.Code(email)).Data()
	}, "JWT_SECRET=")
}

type heldUsers struct {
	account.Users
	hold func()
}

func (h heldUsers) Count(ctx context.Context, filter account.UserFilter) (int, error) {
	if web.RequestID(ctx) != "" {
		h.hold()
	}
	return h.Users.Count(ctx, filter)
}

func TestShutdownFinishesTheRequestsInFlight(t *testing.T) {
	t.Parallel()
	s, arrived, release := Start(t), make(chan struct{}), make(chan struct{})
	s.WrapStore = func(store account.Store) account.Store {
		store.Users = heldUsers{store.Users, func() { close(arrived); <-release }}
		return store
	}
	s.Start()
	admin, shutdowns := s.Admin(), strings.Count(s.Output.String(), "shutting down")
	var stopping sync.WaitGroup
	stopping.Go(func() { <-arrived; s.Stop() })
	stopping.Go(func() {
		defer close(release)
		Eventually(t, "the shutdown", func() bool { return strings.Count(s.Output.String(), "shutting down") > shutdowns })
	})
	admin.GraphQL("{users{totalCount}}").Data(J{"users": J{"totalCount": 1}})
	stopping.Wait()
}

func TestWithoutItsStoreTheServerIsAliveButNotReady(t *testing.T) {
	t.Parallel()
	s := Start(t)
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	s.Client().Get("/healthz").Expect(http.StatusOK)
	s.Client().Get("/readyz").Expect(http.StatusServiceUnavailable)
}
