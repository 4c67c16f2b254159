package password

import (
	"time"

	"golang.org/x/crypto/bcrypt"
)

// decoy stands in for a missing hash, so that the time of a refusal does not tell whether there is an account.
func (h *Hasher) decoy() stored {
	if h.pbkdf2 != nil {
		return pbkdf2Hash{PBKDF2: *h.pbkdf2}
	}
	return decoy(h.cost)
}

// decoyPart returns a hash that takes one count-th of the decoy's time.
func (h *Hasher) decoyPart() (part stored, count int) {
	const halvings = 4
	if h.pbkdf2 != nil {
		p := *h.pbkdf2
		p.Rounds = max(p.Rounds>>halvings, 1)
		return pbkdf2Hash{PBKDF2: p}, 1 << halvings
	}
	cost := max(h.cost-halvings, bcrypt.MinCost)
	return decoy(cost), 1 << (h.cost - cost)
}

// topUp makes a failed check of a cheaper hash, which took spent, last as long as the decoy's.
func (h *Hasher) topUp(known stored, plain string, spent time.Duration) {
	switch known := known.(type) {
	case bcryptHash:
		if h.pbkdf2 == nil {
			// Each cost is twice the work of the one below.
			for cost := known.cost; cost < h.cost; cost++ {
				decoy(cost).opens(plain)
			}
			return
		}
	case pbkdf2Hash:
		if h.pbkdf2 != nil && known.PBKDF2 == *h.pbkdf2 {
			return
		}
	}
	// How two functions compare depends on the processor, so the parts that have run tell what the whole would take.
	part, count := h.decoyPart()
	start := time.Now()
	for done := 1; done <= count; done++ {
		part.opens(plain)
		each := time.Since(start) / time.Duration(done)
		if spent+each/2 >= each*time.Duration(count-done) {
			return
		}
	}
}
