package kernel

import (
	"cmp"
	"context"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// surplusSessions returns the sessions that must end for an account to have room for another:
// those that have ended already, and then those that were started or refreshed longest ago.
func (s *Sessions) surplusSessions(ctx context.Context, user account.User) ([]kv.Item[storedSession], error) {
	if !s.k.Rules.RateLimits || user.ID == "" {
		return nil, nil
	}
	sessions, err := s.table.Find(ctx, kv.Query{Owners: []account.ID{user.ID}})
	sessions = slices.DeleteFunc(sessions, func(session kv.Item[storedSession]) bool {
		return session.Value.LoggedOut // without its record, a legacy token would count again
	})
	lastUse := func(session kv.Item[storedSession]) kv.Millis {
		if !isAlive(session, user) {
			return 0
		}
		return session.Value.lastUse()
	}
	slices.SortFunc(sessions, func(a, b kv.Item[storedSession]) int { return cmp.Compare(lastUse(a), lastUse(b)) })
	const mostInOneWrite = 500
	return sessions[:min(max(0, len(sessions)+1-s.k.Rules.Limits.Sessions), mostInOneWrite)], err
}

func (s storedSession) lastUse() kv.Millis {
	last := s.CreatedAt
	if s.Refresh != nil {
		for _, link := range s.Refresh.Tokens {
			last = max(last, link.SpentAt)
		}
	}
	return last
}

// makeRoom ends an account's surplus sessions. One that the login replaces anyway has made room for it.
func (c *Consequences) makeRoom(user account.User, p Proof) {
	facts := p.Facts
	if slices.ContainsFunc(facts.replaced, func(old namedSession) bool { return !old.claims.Legacy && old.isAliveFor(user) }) {
		return
	}
	for _, session := range facts.surplus {
		if p.continues != nil && session.Key == p.continues.Key { // the pages never refresh theirs, so it looks unused
			continue
		}
		c.Write(c.k.Sessions.table.Deleting(session.Key, 0))
		if isAlive(session, user) {
			c.SessionEnded(user, session.Key, "too many sessions")
		}
	}
}
