package account

import (
	"context"
	"slices"
	"time"
)

const (
	freeGuesses    = 10
	longestWait    = time.Minute
	guessMemory    = time.Hour
	addressMemory  = 90 * 24 * time.Hour
	knownAddresses = 10
)

// guard slows the guessing of one account's password. Addresses that the owner has signed in from
// are counted apart from all others, so strangers slow only each other.
type guard struct {
	Strangers strikes  `json:"strangers"`
	Familiar  strikes  `json:"familiar"`
	Known     []string `json:"known,omitempty"`
}

type strikes struct {
	Count  int    `json:"count,omitempty"`
	LastAt millis `json:"lastAt,omitempty"`
}

// wait doubles from one second once the free guesses are used. Refused tries do not lengthen it.
func (s strikes) wait(now time.Time) time.Duration {
	if s.Count < freeGuesses {
		return 0
	}
	return s.LastAt.time().Add(min(time.Second<<min(s.Count-freeGuesses, 8), longestWait)).Sub(now)
}

func (s *strikes) add(now time.Time) {
	if now.Sub(s.LastAt.time()) > guessMemory {
		s.Count = 0
	}
	s.Count, s.LastAt = s.Count+1, toMillis(now)
}

func guardKey(user User) string { return digest(user.Email) }

// passGuard refuses while the account is slowed for the caller's address, and counts a wrong guess.
func (s *Service) passGuard(ctx context.Context, call *Call, user User, wrong bool) error {
	return s.guards.change(ctx, guardKey(user), func(g *item[guard]) (verdict, error) {
		now, lane := s.now(), &g.value.Strangers
		if slices.Contains(g.value.Known, network(call.Address)) {
			lane = &g.value.Familiar
		}
		if wait := lane.wait(now); wait > 0 {
			return leave, ErrSlowed.after(wait)
		}
		if !wrong {
			return leave, nil
		}
		lane.add(now)
		g.Owner = user.ID
		if until := now.Add(guessMemory); g.ExpiresAt.Before(until) {
			g.ExpiresAt = until
		}
		return save, nil
	})
}

// trustAddress notes that the owner is at the caller's address. With a new password, old guesses no longer count.
func (s *Service) trustAddress(ctx context.Context, call *Call, user User, newPassword bool) error {
	return s.guards.change(ctx, guardKey(user), func(g *item[guard]) (verdict, error) {
		now, here := s.now(), network(call.Address)
		recent := g.ExpiresAt.Sub(now) > addressMemory-24*time.Hour
		if slices.Contains(g.value.Known, here) && recent && g.value.Familiar.Count == 0 && !newPassword {
			return leave, nil
		}
		if newPassword {
			g.value.Strangers = strikes{}
		}
		known := append(slices.DeleteFunc(g.value.Known, func(other string) bool { return other == here }), here)
		g.value.Known, g.value.Familiar = known[max(0, len(known)-knownAddresses):], strikes{}
		g.Owner, g.ExpiresAt = user.ID, now.Add(addressMemory)
		return save, nil
	})
}
