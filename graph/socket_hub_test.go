package graph_test

import (
	"cmp"
	"context"
	"testing"
	"time"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/web"
)

// unpolledEvents answers only the reads that are made for a socket.
type unpolledEvents struct{ account.Events }

func (e unpolledEvents) Since(ctx context.Context, after string, limit int) ([]account.Event, error) {
	if web.RequestID(ctx) == "" {
		<-ctx.Done()
	}
	return e.Events.Since(ctx, after, limit)
}

func neverAnswers(ctx context.Context) (int64, error) {
	<-ctx.Done()
	return 0, ctx.Err()
}

// startUnpolled returns a server whose polls never get an answer.
func startUnpolled(t *testing.T) *Server {
	t.Parallel()
	s := Start(t)
	s.WrapStore = func(store account.Store) account.Store {
		store.Events, store.Revision = unpolledEvents{store.Events}, neverAnswers
		return store
	}
	s.Start()
	return s
}

// elsewhere returns the server's store as another process has it.
func elsewhere(s *Server) (store account.Store) {
	other := s.Replica()
	other.WrapStore = func(opened account.Store) account.Store {
		store = opened
		return opened
	}
	other.Start()
	return store
}

// changeSilently writes as an old backend may: with no event, and leaving UpdatedAt as it is.
func changeSilently(t *testing.T, store account.Store, id string, change func(*account.User)) {
	if _, err := store.Users.Update(t.Context(), account.ID(id), func(user *account.User) error {
		change(user)
		return nil
	}, nil); err != nil {
		t.Error(err)
	}
}

func TestAChangeInTheSameProcessNeedsNoPoll(t *testing.T) {
	s := startUnpolled(t)
	buyer, admin := s.Member(J{"role": "comprador"}), s.Admin()
	own, events := connect(t, s, buyer.Bearer), connect(t, s, admin.Bearer)
	own.subscribe("1", "subscription{accountChanged{status businessProfile{reviewStatus}}}")
	events.subscribe("1", "subscription{accountEvents{type}}")

	buyer.GraphQL(`mutation{submitBusinessProfile(input:{companyName:"La Ceiba",address:"Calle 5"}){id}}`).Data()
	own.expect(next(J{"accountChanged": J{"businessProfile": J{"reviewStatus": "IN_REVIEW"}}}))
	events.expect(next(J{"accountEvents": J{"type": "business.submitted"}}))
	admin.SetStatus(buyer.ID, "ACTIVE").Data()
	own.expect(next(J{"accountChanged": J{"status": "ACTIVE", "businessProfile": J{"reviewStatus": "APPROVED"}}}))
}

// unansweredUpdates makes each update, and reports it as failed.
type unansweredUpdates struct{ account.Users }

func (u unansweredUpdates) Update(ctx context.Context, id account.ID, change func(*account.User) error, then *account.Effects) (account.User, error) {
	_, err := u.Users.Update(ctx, id, change, then)
	return account.User{}, cmp.Or(err, errNoPrimary)
}

func TestAChangeThatWasReportedAsFailedArrives(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c := s.Member()
	s.WrapStore = func(store account.Store) account.Store {
		store.Users, store.Revision = unansweredUpdates{store.Users}, neverAnswers
		return store
	}
	s.Start()
	p := connect(t, s, c.Bearer)
	p.subscribe("1", "subscription{accountChanged{firstName}}")
	c.GraphQL(`mutation{updateProfile(input:{firstName:"Lucia"}){id}}`).Fails("UNAVAILABLE")
	p.expect(next(J{"accountChanged": J{"firstName": "Lucia"}}))
}

func TestASessionsEndInTheSameProcessNeedsNoPoll(t *testing.T) {
	byAdmin := func(mutation string) func(*Server, *Client) {
		return func(s *Server, c *Client) {
			s.Admin().GraphQL("mutation($id:ID!){"+mutation+"(id:$id)}", J{"id": c.ID}).Data()
		}
	}
	for name, end := range map[string]func(*Server, *Client){
		"logout":   func(_ *Server, c *Client) { c.GraphQL("mutation{logout}").Data() },
		"deletion": func(_ *Server, c *Client) { c.GraphQL("mutation{deleteAccount}").Data() },
		"ban":      func(s *Server, c *Client) { s.Admin().SetStatus(c.ID, "SUSPENDED").Data() },
		"expiry":   func(s *Server, _ *Client) { s.Clock.Advance(15 * time.Minute) },
		"erasure":  byAdmin("adminEraseUser"), "revocation by an admin": byAdmin("adminRevokeSessions"),
		"revocation": func(s *Server, c *Client) {
			id := c.GraphQL("{me{sessions{id}}}").Data().String("data.me.sessions.0.id")
			s.Session(c.Email).GraphQL("mutation($id:ID!){revokeSession(id:$id)}", J{"id": id}).Data()
		},
		"new password": func(s *Server, c *Client) {
			s.Session(c.Email).GraphQL("mutation($i:ChangePasswordInput!){changePassword(input:$i)}",
				J{"i": J{"currentPassword": Password, "newPassword": OtherPassword}}).Data()
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := startUnpolled(t)
			c := s.Member()
			p := connect(t, s, c.Bearer)
			end(s, c)
			p.expectClose(4403)
		})
	}
}

func TestThePollFindsWhatLeftNoEvent(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		store, buyer, leaving, banned := elsewhere(s), s.Member(J{"role": "comprador"}), s.Member(), s.Member()
		old := s.OldToken(J{"id": leaving.ID})
		p, left, oldLeft, blocked := connect(t, s, buyer.Bearer), connect(t, s, leaving.Bearer), connect(t, s, old), connect(t, s, banned.Bearer)
		p.subscribe("1", "subscription{accountChanged{firstName businessProfile{companyName}}}")

		changeSilently(t, store, buyer.ID, func(user *account.User) { user.FirstName = "Lucia" })
		p.expect(next(J{"accountChanged": J{"firstName": "Lucia"}}))
		business := account.Business{UserID: account.ID(buyer.ID), CompanyName: "La Ceiba", ReviewStatus: account.ReviewPending}
		if err := store.Businesses.Save(t.Context(), business, nil); err != nil {
			t.Fatal(err)
		}
		p.expect(next(J{"accountChanged": J{"businessProfile": J{"companyName": "La Ceiba"}}}))

		changeSilently(t, store, banned.ID, func(user *account.User) { user.Status, user.SuspendedByAdmin = account.Suspended, true })
		replica := s.Replica()
		for _, token := range []string{leaving.Bearer, old} {
			replica.WithBearer(token).GraphQL("mutation{logout}").Data()
		}
		for _, ended := range []peer{left, oldLeft, blocked} {
			ended.expectClose(4403)
		}
	})
}

func TestASuspensionThatRunsOutIsReported(t *testing.T) {
	s := startUnpolled(t)
	c := s.Member()
	changeSilently(t, elsewhere(s), c.ID, func(user *account.User) {
		user.Status, user.SuspendedUntil = account.Suspended, s.Clock.Now().Add(time.Minute)
	})
	p := connect(t, s, c.Bearer)
	p.subscribe("1", "subscription{accountChanged{status}}")
	s.Clock.Advance(time.Minute)
	p.expect(next(J{"accountChanged": J{"status": "ACTIVE"}}))
}

func TestAChangeJustAfterASubscriptionsFirstReadIsReported(t *testing.T) {
	s, flaky, store := startFlaky(t)
	c, other := s.Member(), elsewhere(s)
	p := connect(t, flaky, c.Bearer)
	read, polled := make(chan struct{}), make(chan struct{})
	store.afterSession.Store(new(func() {
		close(read)
		<-polled
	}))
	p.start("1", "subscription{accountChanged{firstName}}")
	<-read
	changeSilently(t, other, c.ID, func(user *account.User) { user.FirstName = "Lucia" })
	awaitMore(t, &store.accountPolls) // from here on the store seems unwritten
	close(polled)
	p.expect(next(J{"accountChanged": J{"firstName": "Lucia"}}))
}

func TestIdleSocketsReadNothingOfTheirOwn(t *testing.T) {
	s, flaky, store := startFlaky(t)
	buyer, admin, stranger, other := s.Member(J{"role": "comprador"}), s.Admin(), s.Member(), elsewhere(s)
	connect(t, flaky, buyer.Bearer).subscribe("1", "subscription{accountChanged{id}}")
	connect(t, flaky, s.OldToken(J{"id": buyer.ID})).subscribe("1", "subscription{accountChanged{id}}")
	connect(t, flaky, admin.Bearer).subscribe("1", "subscription{accountEvents{id}}")
	Eventually(t, "polls that read no account and no session", func() bool {
		before := store.accountLists.Load() + store.sessionReads.Load()
		awaitMore(t, &store.accountPolls)
		return store.accountLists.Load()+store.sessionReads.Load() == before
	})

	lists, sessions := store.accountLists.Load(), store.sessionReads.Load()
	changeSilently(t, other, stranger.ID, func(user *account.User) { user.FirstName = "Lucia" })
	awaitMore(t, &store.accountPolls)
	if store.accountLists.Load() == lists || store.sessionReads.Load() != sessions {
		t.Errorf("a stranger's change caused %d polls of accounts and %d reads of a session; want some and none",
			store.accountLists.Load()-lists, store.sessionReads.Load()-sessions)
	}
}

func TestMoreThanAPageOfEventsArrivesWhole(t *testing.T) {
	t.Parallel()
	s := Start(t)
	p, store := connect(t, s, s.Admin().Bearer), elsewhere(s)
	p.subscribe("1", "subscription{accountEvents{id}}")
	var burst account.Effects
	for i := range 2*account.MaxPageSize + 1 {
		at := s.Clock.Now().Add(time.Duration(i+1) * time.Millisecond)
		burst.Events = append(burst.Events, account.LogEntry{Event: account.Event{ID: account.EventIDAt(at), At: at, Type: account.EventLogin}})
	}
	if err := store.Commits.Apply(t.Context(), &burst); err != nil {
		t.Fatal(err)
	}
	for _, event := range burst.Events {
		p.expect(next(J{"accountEvents": J{"id": event.ID}}))
	}
}
