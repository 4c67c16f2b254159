package ratelimit_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/apptest"
)

func limited(c *Client, field string) bool {
	return c.GraphQL("mutation{"+field+"}").ErrorCode() == "RATE_LIMITED"
}

func login() string {
	return fmt.Sprintf(`login(input:{email:%q,password:"x"}){accessToken}`, NewEmail())
}

func TestEachActionHasItsOwnLimitForEachAddress(t *testing.T) {
	t.Parallel()
	s := Start(t)
	c := s.Client()
	limits := map[string]int{
		`register(input:{email:"%s",password:"x",firstName:"A"}){id}`: 100,
		`login(input:{email:"%s",password:"x"}){accessToken}`:         10,
		`verifyEmail(input:{email:"%s",code:"1"}){accessToken}`:       6,
		`resendVerification(email:"%s")`:                              4,
		`requestPasswordReset(email:"%s")`:                            5,
	}
	for field, most := range limits {
		for n := 1; n <= most+1; n++ {
			if limited(c, fmt.Sprintf(field, NewEmail())) != (n > most) {
				t.Fatalf("%s: call %d of %d", field, n, most)
			}
		}
		if limited(s.Client(), fmt.Sprintf(field, NewEmail())) {
			t.Errorf("%s: another address is limited", field)
		}
	}
	s.Clock.Advance(14 * time.Minute)
	c.GraphQL(`mutation{resetPassword(input:{token:"x",newPassword:"x"})}`).
		Expect(http.StatusOK, J{"errors": []any{J{"extensions": J{"code": "RATE_LIMITED", "retryAfter": 60}}}})
	s.Clock.Advance(time.Minute)
	for field := range limits {
		if limited(c, fmt.Sprintf(field, NewEmail())) {
			t.Errorf("%s: still limited after 15 minutes", field)
		}
	}
}

func TestOperationsCountAndNotRequests(t *testing.T) {
	t.Parallel()
	var batch []J
	for range 4 {
		batch = append(batch, J{"query": "mutation{a:" + login() + " b:" + login() + " c:" + login() + "}"})
	}
	answer := Start(t).Client().Post("/graphql", batch)
	if strings.Count(answer.Text, "INVALID_CREDENTIALS") != 10 || strings.Count(answer.Text, "RATE_LIMITED") != 2 {
		t.Error(answer.Text)
	}
}

func TestReplicasShareCountersThatOutliveARestart(t *testing.T) {
	OnBothStores(t, func(t *testing.T, s *Server) {
		servers := []*Server{s, s.Replica()}
		from := func(server *Server) *Client {
			c := server.Client()
			c.Address = "203.0.113.7"
			return c
		}
		refused := AtOnce(12, func(i int) bool { return limited(from(servers[i%2]), login()) })
		if allowed := slices.DeleteFunc(refused, func(was bool) bool { return was }); len(allowed) != 10 {
			t.Errorf("%d logins were allowed", len(allowed))
		}
		if s.Start(); !limited(from(s), login()) {
			t.Error("a restart reset the counter")
		}
	})
}

func TestWhichAddressesShareACounter(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		setting, first, second string
		shared                 bool
	}{
		{"TRUSTED_PROXIES=127.0.0.1", "198.51.100.1, 203.0.113.7:5123", "203.0.113.7", true},
		{"TRUSTED_PROXIES=127.0.0.1", "198.51.100.1, 203.0.113.7:5123", "198.51.100.1", false},
		{"TRUSTED_PROXIES=127.0.0.1", "2001:db8:0:1::1", "2001:db8:0:1:ffff::2", true},
		{"TRUSTED_PROXIES=127.0.0.1", "2001:db8:0:1::1", "2001:db8:0:2::1", false},
		{"TRUSTED_PROXIES=", "198.51.100.1", "198.51.100.2", true},
		{"RATE_LIMITS=off", "198.51.100.1", "198.51.100.1", false},
	} {
		c := Start(t, test.setting).Client()
		c.Address = test.first
		for range 10 {
			limited(c, login())
		}
		if c.Address = test.second; limited(c, login()) != test.shared {
			t.Errorf("%+v", test)
		}
	}
}
