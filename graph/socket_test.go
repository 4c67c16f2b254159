package graph_test

import (
	"context"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	. "github.com/portero/portero/internal/testkit/apptest"
)

type peer struct {
	t    *testing.T
	conn *websocket.Conn
	ctx  context.Context
}

func dial(t *testing.T, s *Server, header http.Header) (peer, int) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute) // only bounds a failure
	t.Cleanup(cancel)
	options := &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}, HTTPHeader: header}
	conn, response, err := websocket.Dial(ctx, s.URL+"/graphql", options) //nolint:bodyclose // the library does
	if response == nil {
		t.Fatal(err)
	}
	if conn != nil {
		conn.SetReadLimit(-1)
		t.Cleanup(func() { _ = conn.CloseNow() })
	}
	return peer{t, conn, ctx}, response.StatusCode
}

func connect(t *testing.T, s *Server, token string) peer {
	t.Helper()
	p, _ := dial(t, s, nil)
	p.send(J{"type": "connection_init", "payload": J{"Authorization": "Bearer " + token}})
	p.expect(J{"type": "connection_ack"})
	return p
}

func (p peer) send(message any) {
	p.t.Helper()
	if err := wsjson.Write(p.ctx, p.conn, message); err != nil {
		p.t.Fatal(err)
	}
}

func (p peer) start(id, query string) {
	p.t.Helper()
	p.send(J{"type": "subscribe", "id": id, "payload": J{"query": query}})
}

// subscribe returns once the subscription is live.
func (p peer) subscribe(id, query string) {
	p.t.Helper()
	p.start(id, query)
	p.send(J{"type": "ping"})
	p.expect(J{"type": "pong"})
}

func (p peer) read() (message J) {
	p.t.Helper()
	if err := wsjson.Read(p.ctx, p.conn, &message); err != nil {
		p.t.Fatal(err)
	}
	return message
}

func (p peer) expect(want J) {
	p.t.Helper()
	if got := p.read(); Mismatch(got, want) != "" {
		p.t.Fatalf("got %v, want %v", got, want)
	}
}

func (p peer) expectClose(code websocket.StatusCode) {
	p.t.Helper()
	var message J
	if err := wsjson.Read(p.ctx, p.conn, &message); websocket.CloseStatus(err) != code {
		p.t.Fatalf("want the close code %d and nothing before it: %v, %v", code, message, err)
	}
}

func next(data J) J { return J{"type": "next", "payload": J{"data": data, "errors": Absent}} }

func failed(code string) J {
	return J{"type": "error", "payload": []any{J{"extensions": J{"code": code}}}}
}

func TestABuyerSeesTheApprovalFromAnotherReplica(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		buyer := s.Member(J{"role": "comprador"})
		p := connect(t, s.Replica(), buyer.Bearer)
		p.subscribe("1", "subscription{accountChanged{status businessProfile{reviewStatus}}}")
		buyer.GraphQL(`mutation{submitBusinessProfile(input:{companyName:"La Ceiba",address:"Calle 5"}){id}}`).Data()
		p.expect(next(J{"accountChanged": J{"status": "PENDING", "businessProfile": J{"reviewStatus": "IN_REVIEW"}}}))

		s.Member().GraphQL(`mutation{updateProfile(input:{firstName:"Otra"}){id}}`).Data()
		s.Admin().SetStatus(buyer.ID, "ACTIVE").Data()
		for message := p.read(); Mismatch(message, next(J{"accountChanged": J{"businessProfile": J{"reviewStatus": "APPROVED"}}})) != ""; message = p.read() {
			if problem := Mismatch(message, next(J{"accountChanged": J{"status": "ACTIVE"}})); problem != "" {
				t.Fatal(problem) // the account may be seen a moment before its profile, but nothing else
			}
		}
	})
}

func TestAnAdminGetsEachNewEventOnceFromAnyReplica(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		member, admin := s.Member(), s.Admin()
		p := connect(t, s.Replica(), admin.Bearer)
		p.subscribe("1", "subscription{accountEvents{type user{email}}}")
		for _, jump := range []time.Duration{time.Millisecond, time.Minute, 0} {
			s.Clock.Advance(jump)
			member.GraphQL(`mutation{updateProfile(input:{firstName:"Ana"}){id}}`).Data()
			p.expect(next(J{"accountEvents": J{"type": "user.updated", "user": J{"email": member.Email}}}))
			s.Session(member.Email)
			p.expect(next(J{"accountEvents": J{"type": "session.started"}}))
		}
	})
}

func TestEventsNeedAnAdminFromStartToEnd(t *testing.T) {
	t.Parallel()
	s := Start(t)
	member, admin := s.Member(), s.Admin()
	p := connect(t, s, member.Bearer)
	p.start("1", "subscription{accountEvents{type}}")
	p.expect(failed("FORBIDDEN"))

	admin.UpdateUser(member.ID, J{"role": "admin"}).Data()
	p.subscribe("1", "subscription{accountEvents{type}}")
	admin.UpdateUser(member.ID, J{"role": "user"}).Data()
	if message := p.read(); message["type"] == "next" { // its own demotion may be the last that it sees
		p.expect(failed("FORBIDDEN"))
	} else if problem := Mismatch(message, failed("FORBIDDEN")); problem != "" {
		t.Fatal(problem)
	}
}

func TestASocketClosesWithItsSession(t *testing.T) {
	for name, end := range map[string]func(*Server, *Client){
		"logout": func(_ *Server, c *Client) { c.GraphQL("mutation{logout}").Data() },
		"ban":    func(s *Server, c *Client) { s.Admin().SetStatus(c.ID, "SUSPENDED").Data() },
		"expiry": func(s *Server, _ *Client) { s.Clock.Advance(15 * time.Minute) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := Start(t)
			c := s.Member()
			watching, idle := connect(t, s, c.Bearer), connect(t, s, c.Bearer)
			watching.subscribe("1", "subscription{accountChanged{status}}")
			end(s, c)
			watching.expectClose(4403)
			idle.expectClose(4403)
		})
	}
}

// A client subscribes again after a close, but never after an error message.
func TestASubscriptionThatMeetsAnExpiredTokenEndsByTheClose(t *testing.T) {
	t.Parallel()
	s := Start(t)
	p := connect(t, s, s.Member().Bearer)
	s.Clock.Advance(15 * time.Minute)
	p.start("1", "subscription{accountChanged{status}}")
	p.expectClose(4403)
}

func TestASocketChecksOriginAndCredentials(t *testing.T) {
	t.Parallel()
	s := Start(t)
	cookie := "auth_token=" + s.Member().Bearer
	if _, status := dial(t, s, http.Header{"Origin": {"https://other.example.com"}, "Cookie": {cookie}}); status != 403 {
		t.Errorf("a foreign origin got %d", status)
	}
	p, _ := dial(t, s, http.Header{"Origin": {FrontendURL}, "Cookie": {cookie}})
	p.send(J{"type": "connection_init"})
	p.expect(J{"type": "connection_ack"})
	s.Stop()
	p.expectClose(websocket.StatusGoingAway)
}

func TestTheProtocolIsEnforced(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c, watch := s.Member(), "subscription{accountChanged{id}}"

	p, _ := dial(t, s, nil)
	p.send(J{"type": "connection_init"})
	p.expectClose(4403)
	p, _ = dial(t, s, nil)
	p.start("1", watch)
	p.expectClose(4401)
	for code, message := range map[websocket.StatusCode]any{
		4400: "text", 4429: J{"type": "connection_init"}, 4409: J{"type": "subscribe", "id": "1", "payload": J{"query": watch}},
	} {
		p = connect(t, s, c.Bearer)
		p.subscribe("1", watch)
		p.send(message)
		p.expectClose(code)
	}

	p = connect(t, s, c.Bearer)
	p.start("q", "{me{email}}")
	p.expect(next(J{"me": J{"email": c.Email}}))
	p.expect(J{"type": "complete", "id": "q"})
	p.start("q", "mutation{logout}")
	p.expect(failed("BAD_REQUEST"))
	p.start("q", "subscription{nothing}")
	p.expect(failed("GRAPHQL_VALIDATION_FAILED"))
	for i := range 10 {
		p.subscribe(fmt.Sprint(i), watch)
	}
	p.start("11", watch)
	p.expect(failed("BAD_REQUEST"))
	c.GraphQL(watch).Fails("BAD_REQUEST")
}

func TestAReaderThatStopsHoldsUpNobody(t *testing.T) {
	t.Parallel()
	s := Start(t)
	member, admin := s.Member(), s.Admin()
	stalled, reading, wide := connect(t, s, admin.Bearer), connect(t, s, admin.Bearer), ""
	for i := range 45 { // some 25 MB in all, more than the sockets' buffers take
		wide += fmt.Sprintf(" a%01200d:id", i)
	}
	for i := range 8 {
		stalled.subscribe(fmt.Sprint(i), "subscription{accountEvents{"+wide+"}}")
	}
	reading.subscribe("1", "subscription{accountEvents{type}}")
	for range 60 {
		member.GraphQL(`mutation{updateProfile(input:{firstName:"Ana"}){id}}`).Data()
	}
	for range 60 {
		reading.expect(next(J{"accountEvents": J{"type": "user.updated"}}))
	}
}

func TestOneAccountCannotTakeEverySocket(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c := s.Member()
	for range 50 {
		connect(t, s, c.Bearer)
	}
	p, _ := dial(t, s, nil)
	p.send(J{"type": "connection_init", "payload": J{"token": c.Bearer}})
	p.expectClose(websocket.StatusTryAgainLater)
	connect(t, s, s.Admin().Bearer)
}

func TestAMembershipsChangeReachesItsAccountOnAnyReplica(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		owner := s.Member()
		org := owner.Found("acme")
		member := owner.Recruit(org, "member")
		sockets := []peer{connect(t, s, member.Bearer), connect(t, s.Replica(), member.Bearer)}
		for _, socket := range sockets {
			socket.subscribe("1", "subscription{accountChanged{memberships{nodes{role}}}}")
		}
		owner.SetMember(org, member.ID, "admin").Data()
		for _, socket := range sockets {
			socket.expect(next(J{"accountChanged": J{"memberships": J{"nodes": []any{J{"role": "admin"}}}}}))
		}
	}, Declaring(t, "organizations: {}"))
}
