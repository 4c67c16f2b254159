package rest_test

import (
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"go.mongodb.org/mongo-driver/v2/bson"

	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mailtest"
	"github.com/portero/portero/internal/testkit/mongotest"
)

const (
	week     = 7 * 24 * time.Hour
	nobodyID = "64b000000000000000000000"
	jsDate   = "2006-01-02T15:04:05.000Z"
)

var (
	anyText    = regexp.MustCompile(`.`)
	production = []string{"APP_ENV=production", "PUBLIC_URL=https://id.example.com", "FRONTEND_URL=https://app.example.com", "BCRYPT_COST=10"}
)

// start runs a parallel test's server on SQLite. Each answer is checked against the OpenAPI files.
func start(t *testing.T, dialects string, settings ...string) *Server {
	t.Parallel()
	return documented(Start(t, append(settings, "REST_DIALECTS="+dialects)...))
}

func onBothStores(t *testing.T, dialects string, test func(*testing.T, *Server), settings ...string) {
	OnEveryStore(t, func(t *testing.T, s *Server) { test(t, documented(s)) }, append(settings, "REST_DIALECTS="+dialects)...)
}

// row is a request's body and its answer.
type row struct {
	body   any
	status int
	want   any
}

// post sends each row from an address of its own, so that no limit interferes.
func post(s *Server, path string, rows ...row) (last *Response) {
	s.T.Helper()
	for _, r := range rows {
		last = s.Client().Post(path, r.body).Expect(r.status, r.want)
	}
	return last
}

func put(c *Client, path string, rows ...row) (last *Response) {
	c.Server.T.Helper()
	for _, r := range rows {
		last = c.Put(path, r.body).Expect(r.status, r.want)
	}
	return last
}

func with(base, changes J) J {
	changed := maps.Clone(base)
	maps.Copy(changed, changes)
	return changed
}

func credentials(email, password string) J { return J{"email": email, "password": password} }

func message(text any) Exactly { return Exactly{"message": text} }

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func hasHeaders(t testing.TB, r *Response, pairs ...string) {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		equal(t, r.Label+": "+pairs[i], r.Header.Get(pairs[i]), pairs[i+1])
	}
}

// oldToken signs a token as an old backend does: no session, and no claims but these and the times.
func oldToken(s *Server, claims J) string { return signed(s, claims, Secret) }

func signed(s *Server, claims J, secret string) string {
	now := s.Clock.Now()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(with(J{"iat": now.Unix(), "exp": now.Add(time.Hour).Unix()}, claims))).
		SignedString([]byte(secret))
	if err != nil {
		s.T.Fatal(err)
	}
	return token
}

// hasClaims verifies a token as an old backend does.
func hasClaims(s *Server, token string, lifetime time.Duration, want J) {
	s.T.Helper()
	claims, now := jwt.MapClaims{}, s.Clock.Now()
	parsed, err := jwt.ParseWithClaims(token, claims, func(*jwt.Token) (any, error) { return []byte(Secret), nil }, jwt.WithTimeFunc(s.Clock.Now))
	if err != nil {
		s.T.Fatal(err)
	}
	problem := Mismatch(parsed.Header, Exactly{"alg": "HS256", "typ": "JWT"}) +
		Mismatch(J(claims), with(want, J{"iat": now.Unix(), "exp": now.Add(lifetime).Unix()}))
	if problem != "" {
		s.T.Errorf("token%s", problem)
	}
}

// mailed takes the oldest unread mail with this subject, a regular expression, and checks that both its parts state the facts.
func mailed(s *Server, email, subject string, facts ...string) mailtest.Message {
	s.T.Helper()
	mail := s.Mail.TakeMatching(s.T, email, subject)
	if !regexp.MustCompile("^" + subject + "$").MatchString(mail.Subject) {
		s.T.Errorf("the subject is %q, want %s", mail.Subject, subject)
	}
	for _, fact := range facts {
		if !strings.Contains(mail.Text, fact) || !strings.Contains(mail.HTML, fact) {
			s.T.Errorf("%q lacks %q: %s", mail.Subject, fact, mail.Text)
		}
	}
	return mail
}

func noMail(s *Server, email string) {
	s.T.Helper()
	if sent := s.Sent(email); len(sent) > 0 {
		s.T.Errorf("%s was sent %q", email, sent[0].Subject)
	}
}

// exhaust sends empty bodies to paths in turn, and checks that they share one limit in a fixed window.
func exhaust(s *Server, limit int, refusal any, paths ...string) {
	s.T.Helper()
	c, most := s.Client(), strconv.Itoa(limit)
	for i := range limit {
		answer := c.Post(paths[i%len(paths)], J{})
		equal(s.T, answer.Label+" being refused", answer.Status == 429, false)
		hasHeaders(s.T, answer, "RateLimit-Policy", most+";w=900", "RateLimit-Limit", most, "RateLimit-Reset", "900",
			"RateLimit-Remaining", strconv.Itoa(limit-1-i), "Retry-After", "", "X-RateLimit-Limit", "")
	}
	s.Clock.Advance(100 * time.Second)
	for _, path := range paths {
		hasHeaders(s.T, c.Post(path, J{}).Expect(429, refusal), "RateLimit-Remaining", "0", "RateLimit-Reset", "800", "Retry-After", "800")
	}
	first := strconv.Itoa(limit - 1)
	hasHeaders(s.T, s.Client().Post(paths[0], J{}), "RateLimit-Remaining", first)
	s.Clock.Advance(801 * time.Second)
	hasHeaders(s.T, c.Post(paths[0], J{}), "RateLimit-Remaining", first)
}

func preflight(c *Client, path, origin string) *Response {
	return c.Send("OPTIONS", path, nil, "Origin", origin, "Access-Control-Request-Method", "POST",
		"Access-Control-Request-Headers", "authorization,content-type")
}

// stored returns what an old backend finds in a collection, as relaxed Extended JSON.
func stored(s *Server, collection string, filter bson.M) (found []any) {
	s.T.Helper()
	cursor, err := mongotest.Database(s.T, s.Env["MONGODB_URI"]).Collection(collection).Find(s.T.Context(), filter)
	if err != nil {
		s.T.Fatal(err)
	}
	for cursor.Next(s.T.Context()) {
		var document any
		text, err := bson.MarshalExtJSON(cursor.Current, false, false)
		equal(s.T, "decoding "+collection, errors.Join(err, json.Unmarshal(text, &document)), nil)
		found = append(found, document)
	}
	equal(s.T, "reading "+collection, cursor.Err(), nil)
	return found
}
