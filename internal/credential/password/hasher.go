// Package password hashes passwords with bcrypt, checks them against other systems' hashes too, and judges new ones
// against a policy.
package password

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/sync/semaphore"
	"golang.org/x/text/unicode/norm"
)

// MaxCost is the highest bcrypt cost that is written or read. Above it one check holds a core for too long.
const MaxCost = 16

// Hasher is safe for concurrent use.
type Hasher struct {
	cost int
	pool *pool
	// memory counts the bytes of the checks under way.
	memory *semaphore.Weighted
	// shared, pbkdf2 and saltBytes are set by ShareWithBackend.
	shared    bool
	pbkdf2    *PBKDF2
	saltBytes int
}

// Result is the outcome of a Check.
type Result struct {
	OK bool
	// Unreadable is set when a hash was given but is in no format that Portero reads.
	Unreadable bool
	// Upgraded replaces a stored hash of a weaker cost or of another format.
	Upgraded string
}

// New returns a Hasher that runs at most workers hashes at once.
func New(cost, workers int) (*Hasher, error) {
	if cost < bcrypt.MinCost || cost > MaxCost {
		return nil, fmt.Errorf("the bcrypt cost must be from %d to %d, not %d", bcrypt.MinCost, MaxCost, cost)
	}
	if workers < 1 {
		return nil, fmt.Errorf("hashing needs at least one worker, not %d", workers)
	}
	return &Hasher{cost: cost, pool: &pool{workers: workers}, memory: semaphore.NewWeighted(memoryLimit)}, nil
}

// WhenFull sets what to call before each hash that leaves no worker free. Set it before the first hash.
func (h *Hasher) WhenFull(call func()) { h.pool.whenFull = call }

// ShareWithBackend makes every new hash one that an old Node backend can check: of the bytes as typed, and in plain
// bcrypt or, unless pbkdf2 is nil, in PBKDF2 with a salt that is the hex text of saltBytes random bytes.
// Call it before the first hash, with parameters that pass PBKDF2.Check.
func (h *Hasher) ShareWithBackend(pbkdf2 *PBKDF2, saltBytes int) {
	h.shared, h.pbkdf2, h.saltBytes = true, pbkdf2, saltBytes
}

// Waiting is how many calls are waiting for a worker.
func (h *Hasher) Waiting() int { return h.pool.waiting() }

// Hash returns what to store for a new password. It fails with ErrBusy or ctx's error.
func (h *Hasher) Hash(ctx context.Context, plain string) (hash string, err error) {
	refused := h.pool.run(ctx, func() { hash, err = h.hash(plain) })
	return hash, cmp.Or(refused, err)
}

func (h *Hasher) hash(plain string) (string, error) {
	switch {
	case h.pbkdf2 != nil:
		return h.pbkdf2.generate(plain, h.saltBytes)
	case h.shared:
		return generate(plain, false, h.cost)
	}
	plain = norm.NFC.String(plain)
	return generate(plain, len(plain) > bcryptBytes, h.cost)
}

// Check compares a password with a stored hash, which is empty for an account without one or for no account.
// It fails with ErrBusy or ctx's error.
func (h *Hasher) Check(ctx context.Context, hash, plain string) (result Result, err error) {
	refused := h.pool.run(ctx, func() { result, err = h.check(hash, plain) })
	return result, cmp.Or(refused, err)
}

func (h *Hasher) check(hash, plain string) (Result, error) {
	known, readable := parse(hash)
	if !readable {
		known = h.decoy()
	}
	for _, spelling := range spellings(plain) {
		start := time.Now()
		if h.opens(known, spelling) && readable {
			upgraded, err := h.upgrade(known, spelling, plain)
			return Result{OK: true, Upgraded: upgraded}, err
		}
		h.topUp(known, spelling, time.Since(start))
	}
	return Result{Unreadable: !readable && hash != ""}, nil
}

// upgrade returns the hash that replaces known, or "" to keep it. Of the password as typed, spelling opened it.
func (h *Hasher) upgrade(known stored, spelling, typed string) (string, error) {
	switch known := known.(type) {
	case bcryptHash:
		if h.pbkdf2 != nil || h.shared && known.prefixed {
			break
		}
		if known.cost >= h.cost {
			return "", nil
		}
		return generate(spelling, known.prefixed, h.cost) // the same passwords open both
	case pbkdf2Hash:
		if h.pbkdf2 != nil && known.PBKDF2 == *h.pbkdf2 {
			return "", nil
		}
	}
	return h.hash(typed)
}

// spellings includes the bytes as typed, because other programs hash those.
func spellings(plain string) []string {
	if normal := norm.NFC.String(plain); normal != plain {
		return []string{normal, plain}
	}
	return []string{plain}
}
