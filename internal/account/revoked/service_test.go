package revoked_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	. "github.com/portero/portero/internal/testkit/apptest"
)

const feed = "/.well-known/revocations"

// reader follows the feed as the manual says.
type reader struct {
	cursor string
	ended  map[string]float64
}

func (r *reader) refuses(s *Server, token string) bool {
	s.T.Helper()
	s.Clock.Advance(time.Second)
	answer := s.Client().Get(feed + "?since=" + r.cursor).Expect(http.StatusOK)
	r.cursor = answer.String("cursor")
	for key, version := range answer.At("revoked").(J) {
		r.ended[key] = max(r.ended[key], version.(float64))
	}
	claims := jwt.MapClaims{}
	if _, _, err := jwt.NewParser().ParseUnverified(token, claims); err != nil {
		s.T.Fatal(err)
	}
	for key, version := range claims["rev"].(J) {
		if last, isListed := r.ended[key]; isListed && version.(float64) <= last {
			return true
		}
	}
	return false
}

func newReader() *reader { return &reader{ended: map[string]float64{}} }

func TestWhateverEndsATokenReachesAReaderAtAnotherReplica(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		replica, r, admin, bystander := s.Replica(), newReader(), s.Admin(), s.Member()
		for name, end := range map[string]func(m *Client){
			"a logout":        func(m *Client) { m.GraphQL("mutation{logout}").Data() },
			"a ban":           func(m *Client) { admin.SetStatus(m.ID, "SUSPENDED").Data() },
			"a pause":         func(m *Client) { m.GraphQL("mutation{suspendAccount{id}}").Data() },
			"a new role":      func(m *Client) { admin.UpdateUser(m.ID, J{"role": "editor"}).Data() },
			"a new password":  func(m *Client) { ChangePassword(s.Session(m.Email), Password, OtherPassword).Data() },
			"a reset":         func(m *Client) { Reset(s.Client(), ResetLink(s, m.Email), OtherPassword).Data() },
			"an erasure":      func(m *Client) { OnUser(admin, "adminEraseUser(%s)", m.ID).Data() },
			"an admin's word": func(m *Client) { OnUser(admin, "adminRevokeSessions(%s)", m.ID).Data() },
			"fresh proof":     func(m *Client) { s.WithBearer(m.Bearer).Reauthenticate(J{"password": Password}).Data() },
			"another device": func(m *Client) {
				id := m.GraphQL("{me{sessions{id}}}").String("data.me.sessions.0.id")
				s.Session(m.Email).GraphQL("mutation($id:ID!){revokeSession(id:$id)}", J{"id": id}).Data()
			},
			"too many sessions": func(m *Client) { s.Session(m.Email); s.Session(m.Email); s.Session(m.Email) },
			"a reused refresh token": func(m *Client) {
				s.Client().Refresh(s.Client().Refresh(m.RefreshToken).String("data.refreshSession.refreshToken")).Data()
				s.Clock.Advance(31 * time.Second)
				s.Client().Refresh(m.RefreshToken).Fails("INVALID_TOKEN")
			},
		} {
			m := s.Member()
			m.UpdateProfile(J{"lastName": "Vega"}).Data()
			if r.refuses(replica, m.Bearer) {
				t.Errorf("before %s, the token is refused", name)
			}
			if end(m); !r.refuses(replica, m.Bearer) || !newReader().refuses(s, m.Bearer) || r.refuses(s, bystander.Bearer) {
				t.Errorf("after %s, the wrong tokens are refused", name)
			}
			if text := s.Client().Get(feed).Text; strings.Contains(text, m.ID[:20]) {
				t.Errorf("the feed names the account: %s", text)
			}
		}
		s.Clock.Advance(17 * time.Minute)
		s.Client().Get(feed).Expect(http.StatusOK, J{"revoked": Exactly{}})
	}, "REST_DIALECTS=none", "ASSIGNED_ROLES=editor", "MAX_SESSIONS=3")
}

func TestTheNextTokenCountsEvenForARoleThatComesBackOrUnderANewSecret(t *testing.T) {
	t.Parallel()
	s := Start(t, "REST_DIALECTS=none", "ASSIGNED_ROLES=editor")
	r, m := newReader(), s.Member()
	token := m.Bearer
	for _, role := range []string{"editor", "user", "editor"} {
		s.Clock.Advance(time.Millisecond)
		if role == "user" {
			s.Start("JWT_PREVIOUS_SECRET="+Secret, "JWT_SECRET="+strings.Repeat("n", 40))
		}
		s.Admin().UpdateUser(m.ID, J{"role": role}).Data()
		next := s.Client().Refresh(m.RefreshToken).String("data.refreshSession.accessToken")
		if !r.refuses(s, token) || r.refuses(s, next) {
			t.Errorf("as %s, the wrong token is refused", role)
		}
		token = next
	}
}

// watched counts the reads of revocations, and can hide them, as if their write had yet to land.
type watched struct {
	kv.Store
	reads  atomic.Int64
	hidden atomic.Bool
}

func (w *watched) Find(ctx context.Context, query kv.Query) ([]kv.Record, error) {
	if query.Kind == "revocation" && w.reads.Add(1) > 0 && w.hidden.Load() {
		return nil, nil
	}
	return w.Store.Find(ctx, query)
}

func startWatched(t testing.TB) (*Server, *watched) {
	s, records := New(t, "REST_DIALECTS=none"), &watched{}
	s.WrapStore = func(store account.Store) account.Store {
		records.Store, store.Records = store.Records, records
		return store
	}
	s.Start()
	return s, records
}

func TestAHundredReadersCostOneReadAndALateWriteStillArrives(t *testing.T) {
	t.Parallel()
	s, records := startWatched(t)
	m, r := s.Member(), newReader()
	AtOnce(100, func(int) int { return s.Client().Get(feed).Status })
	if reads := records.reads.Load(); reads != 1 {
		t.Errorf("they cost %d reads", reads)
	}

	records.hidden.Store(true)
	m.GraphQL("mutation{logout}").Data()
	for range 30 {
		r.refuses(s, m.Bearer)
	}
	records.hidden.Store(false)
	s.Clock.Advance(10 * time.Second)
	if !r.refuses(s, m.Bearer) {
		t.Error("it was missed")
	}
	s.Client().Get(feed + "?since=yesterday").Expect(http.StatusBadRequest)
}

// BenchmarkFollowers reports the store's reads in a second in which each follower asks once, at a moment of its own.
func BenchmarkFollowers(b *testing.B) {
	for _, followers := range []int{1, 100} {
		b.Run(fmt.Sprint(followers), func(b *testing.B) {
			s, records := startWatched(b)
			for b.Loop() {
				for range followers {
					s.Client().Get(feed).Expect(http.StatusOK)
					s.Clock.Advance(time.Second / time.Duration(followers))
				}
			}
			b.ReportMetric(float64(records.reads.Load())/float64(b.N), "reads/s")
		})
	}
}
