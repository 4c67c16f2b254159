package verify_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/portero/portero/clients/go/verify"
	. "github.com/portero/portero/internal/testkit/apptest"
)

const newApp = "REST_DIALECTS=none"

// counting counts the requests to Portero.
type counting struct{ requests atomic.Int64 }

func (c *counting) RoundTrip(r *http.Request) (*http.Response, error) {
	c.requests.Add(1)
	return (&http.Transport{DisableKeepAlives: true}).RoundTrip(r)
}

func verifierOf(s *Server) (*verify.Verifier, *counting) {
	v, sent := verify.New(s.URL+"/"), &counting{}
	v.Now, v.Client = s.Clock.Now, &http.Client{Transport: sent}
	return v, sent
}

// These are the calls that docs/services.md shows.
func TestTheMiddlewareLetsOnlyAnActiveAccountOfTheRoleThrough(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, "ROLES=user,seller", "ROLES_NEEDING_APPROVAL=seller", Declaring(t, "attributes: { Role: { type: string, claim: true } }"))
	v, _ := verifierOf(s)
	greet := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, verify.From(r.Context()).Email) })
	member, other := s.Member(J{"attributes": J{"Role": "admin"}}), Start(t, newApp, "JWT_SECRET="+strings.Repeat("x", 40)).Admin()
	for _, c := range []struct {
		header string
		roles  []string
		status int
	}{
		{"bearer  " + member.Bearer, nil, 200}, {"Bearer " + s.Admin().Bearer, []string{"editor", "admin"}, 200},
		{"Bearer " + member.Bearer, []string{"admin"}, 403}, {"Bearer " + s.Member(J{"role": "seller"}).Bearer, nil, 403},
		{"", nil, 401}, {"Bearer " + other.Bearer, nil, 401}, {"Bearer " + member.RefreshToken, nil, 401}, {"Bearer " + member.Bearer + "A", nil, 401},
	} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
		r.Header.Set("Authorization", c.header)
		if v.Require(greet, c.roles...).ServeHTTP(w, r); w.Code != c.status || c.status == 200 && !strings.Contains(w.Body.String(), "@") {
			t.Errorf("%.20s %v: %d %s", c.header, c.roles, w.Code, w.Body)
		}
	}
	s.Clock.Advance(15 * time.Minute)
	if _, err := v.Verify(t.Context(), member.Bearer); !errors.Is(err, verify.ErrUnauthenticated) {
		t.Errorf("an expired token: %v", err)
	}
}

func TestALogoutArrivesWithNoRequestForEachTokenAndOutlastsAnOutage(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	v, sent := verifierOf(s)
	leaves, stays := s.Member(), s.Member()
	for _, err := range AtOnce(50, func(int) error { _, err := v.Verify(context.Background(), leaves.Bearer); return err }) {
		if err != nil {
			t.Fatal(err)
		}
	}
	if count := sent.requests.Load(); count != 3 {
		t.Errorf("it sent %d requests", count)
	}
	leaves.GraphQL("mutation{logout}").Data()
	for _, step := range []func(){func() {}, s.Stop} {
		step()
		s.Clock.Advance(3 * time.Second)
		_, refused := v.Verify(t.Context(), leaves.Bearer)
		if _, err := v.Verify(t.Context(), stays.Bearer); err != nil || !errors.Is(refused, verify.ErrUnauthenticated) {
			t.Errorf("%v, and after the logout %v", err, refused)
		}
	}
	fresh, _ := verifierOf(s)
	if _, err := fresh.Verify(t.Context(), stays.Bearer); !errors.Is(err, verify.ErrUnavailable) {
		t.Errorf("with no keys: %v", err)
	}
}

func TestHS256IsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	s := Start(t)
	v, _ := verifierOf(s)
	if _, err := v.Verify(t.Context(), s.Admin().Bearer); !errors.Is(err, verify.ErrUnavailable) || !strings.Contains(err.Error(), "HS256") {
		t.Error(err)
	}
}

func TestAPermissionNeedsAnOrganizationsTokenThatStillCounts(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, Declaring(t, "organizations: { roles: { reader: [notes:read] } }"))
	v, _ := verifierOf(s)
	owner := s.Member()
	org := owner.Found("acme")
	member := owner.Recruit(org, "reader")
	reader := member.In(org)
	want := func(status int, c *Client, permission string) {
		t.Helper()
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
		r.Header.Set("Authorization", "Bearer "+c.Bearer)
		if v.RequirePermission(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}), permission).ServeHTTP(w, r); w.Code != status {
			t.Errorf("%s: got %d, want %d", permission, w.Code, status)
		}
	}
	want(200, reader, "notes:read")
	want(403, reader, "notes:write")
	want(403, member, "notes:read")
	want(200, owner.In(org), "notes:write")
	owner.SetMember(org, member.ID, "").Data()
	s.Clock.Advance(3 * time.Second)
	want(401, reader, "notes:read")
}
