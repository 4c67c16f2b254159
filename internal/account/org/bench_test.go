package org_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mongotest"
	"github.com/portero/portero/internal/testkit/sample"
)

// fill returns somebody who is in joined of the organisations. The one called o0 has the members.
func fill(b *testing.B, onMongo bool, organizations, members, joined int) *Client {
	settings := []string{"REST_DIALECTS=none", "RATE_LIMITS=off", Declaring(b, "organizations: {}")}
	if onMongo {
		settings = append(settings, "MONGODB_URI="+mongotest.URI(b))
	}
	s := Start(b, settings...)
	store, now := StoreOf(s), s.Clock.Now()
	me := s.Member()
	var writes errgroup.Group
	writes.SetLimit(256)
	join := func(o account.Organization, user account.ID) {
		write := kv.NewTable[roster.StoredMember]("member", nil, nil).Saving(roster.NewMember(account.Membership{ID: account.NewID(now), Organization: o, UserID: user, Role: "member"}))
		writes.Go(func() error { return write.To(b.Context(), store.Records) })
	}
	users := make([]account.User, members-1)
	for i := range organizations {
		o := account.Organization{ID: account.NewID(now), Slug: fmt.Sprint("o", i), Name: "Acme", CreatedAt: now}
		writes.Go(func() error {
			return kv.NewTable[roster.StoredOrganization]("organization", nil, nil).Saving(roster.NewOrganization(o)).To(b.Context(), store.Records)
		})
		if i < joined {
			join(o, account.ID(me.ID))
		}
		for n := 0; i == 0 && n < len(users); n++ {
			users[n] = sample.User(n + 1)
			join(o, users[n].ID)
		}
	}
	for some := range slices.Chunk(users, 5000) {
		writes.Go(func() error { return store.Users.CreateAll(b.Context(), some) })
	}
	if err := writes.Wait(); err != nil {
		b.Fatal(err)
	}
	return me
}

// BenchmarkScale reports the median time on a large store over that on a small one. They are asked in turns.
func BenchmarkScale(b *testing.B) {
	for _, store := range []string{"sqlite", "mongodb"} {
		b.Run(store, func(b *testing.B) {
			callers := []*Client{fill(b, store == "mongodb", 10, 10, 10), fill(b, store == "mongodb", 100_000, 50_000, 1000)}
			operations := map[string]string{
				"members": `{organization(slug:"o0"){members(first:10){totalCount nodes{name email role}}}}`,
				"token":   `mutation{organizationToken(organizationId:"o0"){accessToken}}`,
			}
			times := map[string]*[2][]time.Duration{"members": {}, "token": {}}
			for b.Loop() {
				for name, operation := range operations {
					for i, caller := range callers {
						began := time.Now()
						caller.GraphQL(operation).Data()
						times[name][i] = append(times[name][i], time.Since(began))
					}
				}
			}
			for name, both := range times {
				median := func(i int) float64 { return float64(slices.Sorted(slices.Values(both[i]))[len(both[i])/2]) }
				b.ReportMetric(median(1)/median(0), name+"-ratio")
			}
		})
	}
}
