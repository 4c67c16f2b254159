package rest_test

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestEveryKindOfAnswerNamesItsTypeAndCharset(t *testing.T) {
	t.Parallel()
	s := Start(t, "PUBLIC_URL=https://accounts.example.com", "FRONTEND_URL=")
	admin := s.Admin()
	for path, want := range map[string]string{
		"/graphql?query=%7Bme%7Bid%7D%7D": "application/json", "/graphql": "application/json", "/api/auth/me": "application/json",
		"/api/usuario": "application/json", "/nowhere": "application/json", "/healthz": "application/json",
		"/.well-known/jwks.json": "application/json", "/reset-password": "text/html", "/portero/enduser/enduser.js": "text/javascript",
		"/portero/enduser/enduser.css": "text/css", "/portero/common/nothing": "text/plain",
	} {
		answer := admin.Get(path)
		if got := answer.Header.Get("Content-Type"); got != want+"; charset=utf-8" || answer.Header.Get("Location") != "" {
			t.Errorf("%s: %d %s", path, answer.Status, got)
		}
	}
}

func TestNobodyGivesThemselvesARoleOrAState(t *testing.T) {
	t.Parallel()
	s := Start(t)
	member := s.Member()
	s.Client().Register(NewEmail(), J{"role": "admin"}).Fails("BAD_USER_INPUT", "role")
	member.GraphQL(`mutation{updateProfile(input:{role:"admin"}){id}}`).Fails("GRAPHQL_VALIDATION_FAILED")
	for _, path := range []string{"/api/usuario/perfil", "/api/user/perfil"} {
		member.Put(path, J{"nombre": "Ana", "apellido": "Ruiz", "rol": "admin", "estado": "suspendido", "status": "banned"}).Expect(200)
	}
	member.Me().Data(J{"me": J{"firstName": "Ana", "role": "user", "status": "ACTIVE"}})
}

func TestATokenCannotBringItsOwnKey(t *testing.T) {
	t.Parallel()
	s := Start(t)
	token, _, err := jwt.NewParser().ParseUnverified(s.Admin().Bearer, jwt.MapClaims{})
	if err != nil {
		t.Fatal(err)
	}
	for key, status := range map[string]int{Secret: 200, "a key of the sender's choosing": 401} {
		token.Header["kid"], token.Header["jwk"] = key, J{"kty": "oct", "k": base64.RawURLEncoding.EncodeToString([]byte(key))}
		signed, err := token.SignedString([]byte(key))
		if err != nil {
			t.Fatal(err)
		}
		s.WithBearer(signed).Get("/api/auth/me").Expect(status)
	}
}

func TestAChunkedBodyOverrulesContentLength(t *testing.T) {
	t.Parallel()
	conn, err := net.Dial("tcp", strings.TrimPrefix(Start(t).URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	const body = `{"query":"{__typename}"}`
	fmt.Fprintf(conn, "POST /graphql HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n"+
		"Content-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", len(body), body)
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		t.Errorf("the status is %d", answer.StatusCode)
	}
}
