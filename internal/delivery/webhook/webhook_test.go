package webhook_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	. "github.com/portero/portero/internal/testkit/apptest"
)

var secret = "whsec_" + strings.Repeat("abcd", 11)

type delivery struct {
	path   string
	header http.Header
	body   []byte
	// answer takes the status to answer with.
	answer chan<- int
}

// receiver hands each delivery to the test, and holds it open until the test answers.
func receiver(t *testing.T) (url string, next func() delivery) {
	deliveries := make(chan delivery, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		answer := make(chan int, 1)
		deliveries <- delivery{r.URL.Path, r.Header, body, answer}
		select {
		case status := <-answer:
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(status)
		case <-r.Context().Done():
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, func() delivery {
		t.Helper()
		select {
		case d := <-deliveries:
			return d
		case <-time.After(time.Minute):
			t.Fatal("no delivery came")
			panic("unreachable")
		}
	}
}

func (d delivery) expect(t *testing.T, want J) {
	t.Helper()
	verifier, _ := standardwebhooks.NewWebhook(secret)
	var got any
	if err := verifier.Verify(d.body, d.header); err != nil || json.Unmarshal(d.body, &got) != nil {
		t.Fatalf("%v: %s", err, d.body)
	}
	if problem := Mismatch(got, want); problem != "" {
		t.Errorf("payload%s: %s", problem, d.body)
	}
}

func start(t *testing.T, urls string, settings ...string) *Server {
	t.Parallel()
	s := Start(t, "REST_DIALECTS=blackterz")
	s.Start(append(settings, "WEBHOOK_URLS="+urls, "WEBHOOK_SECRET="+secret)...)
	return s
}

func TestEventsArriveSignedAndWithTheIntegerID(t *testing.T) {
	url, next := receiver(t)
	s := start(t, url)
	member := s.Member()
	d := next()
	d.expect(t, J{"type": "user.registered", "timestamp": Present, "data": J{"user": Exactly{
		"id": member.ID, "integerId": 1, "email": member.Email, "emailVerified": false, "firstName": "Maria", "lastName": "Lopez",
		"role": "user", "status": "ACTIVE", "updatedAt": Present, "username": nil, "externalId": nil, "attributes": Exactly{},
	}}})
	d.answer <- 204

	admin := s.Admin()
	admin.UpdateUser(member.ID, J{"externalId": "crm-7"}).Data()
	d = next() // logins are not sent by default
	d.expect(t, J{"type": "user.updated", "data": J{"details": Exactly{}}})
	d.answer <- 200
	admin.GraphQL("mutation($id:ID!){adminEraseUser(id:$id)}", J{"id": member.ID}).Data()
	d = next()
	d.expect(t, J{"type": "user.erased", "data": J{"actorId": admin.ID, "user": Exactly{"id": member.ID, "integerId": 1, "externalId": "crm-7"}}})
	d.answer <- 200
	Eventually(t, "the queue to drain", func() bool {
		waiting, err := s.WebhookBacklog(t.Context())
		return err == nil && waiting == 0
	})
}

func TestAFailedDeliveryIsRetriedWithGrowingWaitsAndAcrossARestart(t *testing.T) {
	url, next := receiver(t)
	s := start(t, url+"/hook?key=hush")
	s.Member()
	id, last := "", time.Time{}
	for attempt, status := range []int{500, 307, 410, 200} {
		d := next()
		d.expect(t, J{"type": "user.registered"})
		if attempt > 0 && (d.header.Get("Webhook-Id") != id || d.path != "/hook" || !s.Clock.Now().After(last)) {
			t.Errorf("attempt %d went to %s as %s", attempt, d.path, d.header.Get("Webhook-Id"))
		}
		id, last = d.header.Get("Webhook-Id"), s.Clock.Now()
		d.answer <- status
		s.Start() // waits for the outcome to be stored
		s.Clock.Advance(2 * time.Second << attempt)
	}
	if waiting, _ := s.WebhookBacklog(t.Context()); waiting != 0 || strings.Contains(s.Output.String(), "hush") {
		t.Errorf("%d are waiting; the log: %s", waiting, s.Output)
	}
}

func TestASilentReceiverHoldsUpNoOther(t *testing.T) {
	silent, _ := receiver(t)
	url, next := receiver(t)
	s := start(t, silent+","+url, "WEBHOOK_EVENTS=session.started")
	for range 20 { // more than one queue works on at once
		s.Admin()
		d := next()
		d.expect(t, J{"type": "session.started"})
		d.answer <- 200
	}
}

func TestAnOrganizationsOwnEventHasNoUser(t *testing.T) {
	url, next := receiver(t)
	s := start(t, url, "WEBHOOK_EVENTS=organization.*", Declaring(t, "organizations: {}"))
	ana := s.Member()
	id := ana.Found("acme")
	created := next()
	created.expect(t, J{"type": "organization.created", "data": J{"user": nil, "actorId": ana.ID, "details": J{"organizationId": id, "slug": "acme"}}})
	created.answer <- http.StatusNoContent
}
