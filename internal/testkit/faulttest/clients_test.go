//go:build unix

package faulttest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"

	. "github.com/portero/portero/internal/testkit/apptest"
)

// trickle sends a byte at a time, for longer than the server should put up with, and reports whether it hung up.
func trickle(conn net.Conn, allowed time.Duration) (cutOff bool) {
	_ = conn.SetDeadline(time.Now().Add(allowed + promptly))
	go func() {
		for range time.Tick(250 * time.Millisecond) {
			if _, err := conn.Write([]byte(" ")); err != nil {
				return
			}
		}
	}()
	_, err := io.Copy(io.Discard, conn)
	return !errors.Is(err, os.ErrDeadlineExceeded)
}

func TestSlowClientsAreCutOff(t *testing.T) {
	t.Parallel()
	p := run(t)
	member := p.Member()
	var clients sync.WaitGroup

	const slowBody = " HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 5000\r\n\r\n"
	for start, allowed := range map[string]time.Duration{
		"GET /healthz HTTP/1.1\r\nHost: localhost\r\nX-Slow: a": 5 * time.Second,
		"POST /graphql" + slowBody:                              15 * time.Second,
		"POST /api/auth/login" + slowBody:                       15 * time.Second,
		"POST /nowhere" + slowBody:                              15 * time.Second,
	} {
		conn, err := p.dial()
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(conn, start)
		clients.Go(func() {
			if !trickle(conn, allowed) {
				t.Errorf("still connected long after %v: %q", allowed, start)
			}
		})
	}
	for range 8 { // more than may read a large body at once
		stuck := p.beginUpload(post("/graphql", padded(1<<20)))
		if stuck.err != nil {
			t.Fatal(stuck.err)
		}
		clients.Go(func() {
			_, _ = stuck.conn.Write(stuck.body[:48<<10]) // trickle sees a failure too
			if !trickle(stuck.conn, 15*time.Second) {
				t.Error("a large, slow body was not cut off")
			}
		})
	}
	mute := p.socket(nil)
	deaf := p.subscriber(member.Bearer, func(context.Context, []byte) bool { return false })
	for conn, want := range map[*websocket.Conn]websocket.StatusCode{mute: 4408, deaf: websocket.StatusGoingAway} {
		clients.Go(func() {
			if got := closeCode(conn); got != want {
				t.Errorf("an idle socket was closed with %d, want %d", got, want)
			}
		})
	}
	if a := p.send(login(member.Email, Password)); !a.succeeded() || a.took > 10*time.Second {
		t.Errorf("an ordinary request meanwhile: %v", a)
	}
	clients.Wait()
	if a := p.send(post("/graphql", padded(1<<20))); !a.succeeded() {
		t.Errorf("a large body afterwards: %v", a)
	}
}

// padded is a good GraphQL request of exactly this size.
func padded(size int) []byte {
	const start, end = `{"query":"{__typename}","variables":{"padding":"`, `"}}`
	return []byte(start + strings.Repeat("a", size-len(start)-len(end)) + end)
}

func aliases(count int, field string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "a%d:%s ", i, field)
	}
	return text.String()
}

func TestInputPastEachLimitIsRefused(t *testing.T) {
	t.Parallel()
	p := prepare(t)
	p.createAdmin()
	admin := p.launch().await().Admin().Bearer
	query := func(text string) request { return graphQL(admin, text, nil) }
	batch := func(size int) request {
		return post("/graphql", []byte("["+strings.Repeat(`{"query":"{__typename}"},`, size-1)+`{"query":"{__typename}"}]`))
	}
	values := func(count int) J { return J{"query": "{__typename}", "variables": J{"a": make([]int, count)}} }
	nested := func(depth int) request { return query(strings.Repeat("{a", depth) + strings.Repeat("}", depth)) }
	header := func(size int) request { return request{http.MethodGet, "/healthz", strings.Repeat("a", size), nil} }

	// A refusal is known by its status and some words. What is within the limit may be refused for another reason.
	for name, limit := range map[string]struct {
		within, past request
		status       int
		words        string
	}{
		"headers":         {header(31 << 10), header(40 << 10), 431, ""},
		"GraphQL body":    {post("/graphql", padded(1<<20)), post("/graphql", padded(1<<20+1)), 413, "1 MiB"},
		"CoffePrice body": {post("/api/auth/login", padded(100<<10)), post("/api/auth/login", padded(100<<10+1)), 413, ""},
		"Eco-It body":     {post(ecoItSignUp, padded(1<<20)), post(ecoItSignUp, padded(1<<20+1)), 413, ""},
		"Blackterz body":  {post("/api/auth/forgot-password", padded(1<<20)), post("/api/auth/forgot-password", padded(1<<20+1)), 413, ""},
		"GraphQL values":  {post("/graphql", values(9990)), post("/graphql", values(10_001)), 413, "JSON values"},
		"REST values":     {post(ecoItSignUp, values(9990)), post(ecoItSignUp, values(10_001)), 413, ""},
		"batch":           {batch(10), batch(11), 400, "1 to 10"},
		"tokens":          {query("{a(b:[" + strings.Repeat("1 ", 9980) + "])}"), query("{a(b:[" + strings.Repeat("1 ", 10_000) + "])}"), 200, "token limit"},
		"selections":      {query("{" + aliases(1000, "__typename") + "}"), query("{" + aliases(1001, "__typename") + "}"), 200, "1000 fields"},
		"repeats":         {query("{" + strings.Repeat("__typename ", 50) + "}"), query("{" + strings.Repeat("__typename ", 51) + "}"), 200, "50 times"},
		"depth":           {nested(12), nested(13), 200, "12 levels"},
		"page":            {query("{users(first:100){totalCount}}"), query("{users(first:101){totalCount}}"), 200, "0 to 100"},
		"cost":            {query("mutation{" + aliases(85, `revokeSession(id:"0")`) + "}"), query("mutation{" + aliases(86, `revokeSession(id:"0")`) + "}"), 200, "17000"},
	} {
		refused := func(a answer) bool { return a.Status == limit.status && strings.Contains(a.Text, limit.words) }
		if a := p.send(limit.past); !refused(a) || a.took > promptly {
			t.Errorf("%s, past the limit: %v", name, a)
		}
		if a := p.send(limit.within); refused(a) || a.err != nil || a.Status >= 500 {
			t.Errorf("%s, within the limit: %v", name, a)
		}
	}

	talkative := p.subscriber(admin, nil)
	_ = talkative.Write(t.Context(), websocket.MessageText, padded(64<<10+2)) // the server may hang up first
	if got := closeCode(talkative); got != websocket.StatusMessageTooBig {
		t.Errorf("a socket with an oversized message was closed with %d", got)
	}
}
