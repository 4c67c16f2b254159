// Package bulk imports and exports accounts, for an operator at the command line. No API may offer it.
package bulk

import (
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
)

// Service runs the use cases of this package.
type Service struct {
	k      *kernel.Kernel
	codes  *mailcode.Service
	ways   *waysin.Service
	roster *roster.Tables

	loader kernel.Loader
	// erasureMarks holds when each was left. erasureKeys are named by the secret that each comes from.
	erasureMarks kv.Table[kv.Millis]
	erasureKeys  kv.Table[string]
	// awaitingProfile has, by id, the accounts that a PasswordHalf has made, and whether their email came verified.
	// refusedProfiles has the ProfileHalf rows that were refused, which a later run must know too.
	awaitingProfile, refusedProfiles kv.Table[bool]
}

// New returns the Service, and adds its hooks.
func New(k *kernel.Kernel, codes *mailcode.Service, ways *waysin.Service, members *roster.Tables, loader kernel.Loader) *Service {
	s := &Service{
		k: k, codes: codes, ways: ways, roster: members,
		loader:          loader,
		erasureMarks:    kernel.NewTable[kv.Millis](k, "erasure mark"),
		erasureKeys:     kernel.NewTable[string](k, erasureKeyPurpose),
		awaitingProfile: kernel.NewTable[bool](k, "awaiting profile"),
		refusedProfiles: kernel.NewTable[bool](k, "refused profile"),
	}
	k.AddHooks(kernel.Hooks{
		Erasing: s.markErased,
		Sealed:  &kernel.SealedKind{Prefix: erasureKeyPurpose, What: "key to the marks of erased accounts", Reseal: s.resealErasureKey, GiveUp: s.giveUpErasureKey},
	})
	return s
}
