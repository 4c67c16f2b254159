// Package waysin keeps what opens an account: its password, passkeys and identities. It knows which of them
// must go when an account is taken back, and which must stay so that its owner is not locked out.
package waysin

import (
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
	"github.com/portero/portero/internal/account/kv"
)

// Service holds the passkeys and identities.
type Service struct {
	k     *kernel.Kernel
	codes *mailcode.Service

	Providers []account.Provider
	// Connections is nil unless the app has organisations.
	Connections Connections
	Passkeys    kv.Table[account.StoredPasskey]
	Identities  kv.Table[account.StoredIdentity]
	// Ceremonies are those that are used up, and the ID tokens that are.
	Ceremonies kv.Table[bool]
}

// Connections are organisations' providers. Begin names a trip, and the others take that name.
type Connections interface {
	// Begin goes to the provider of an email's organisation, or tests that of the organisation tested.
	Begin(ctx context.Context, call *kernel.Call, email, tested string, request account.ProviderRequest) (name, consentURL string, _ error)
	// Redeem passes a refusal on, unless that is nil.
	Redeem(ctx context.Context, name string, request account.ProviderRequest, answer account.ProviderAnswer, refusal error) (account.Identity, error)
	// Owner returns the account that may be signed in, which may be zero. Admit also makes it, and makes it a member.
	Owner(ctx context.Context, name string, said account.Identity) (account.User, error)
	Admit(ctx context.Context, call *kernel.Call, name string, said account.Identity) (account.User, error)
}

// New returns the Service, and adds its hooks.
func New(k *kernel.Kernel, codes *mailcode.Service, providers []account.Provider) *Service {
	s := &Service{
		k: k, codes: codes,
		Providers:  providers,
		Passkeys:   kernel.NewTable[account.StoredPasskey](k, "passkey"),
		Identities: kernel.NewTable[account.StoredIdentity](k, "identity"),
		Ceremonies: kernel.NewTable[bool](k, "ceremony"),
	}
	k.AddHooks(kernel.Hooks{Evicting: s.dropWaysIn})
	return s
}
