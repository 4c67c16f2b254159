package account

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/portero/portero/internal/account/kv"
)

// PortableFactors is an account's TOTP, passkeys and identities as they are stored. The TOTP secret stays sealed.
type PortableFactors struct {
	TOTP *storedFactor `json:"totp,omitempty"`
	// SealedBy names the secret that sealed it.
	SealedBy   string                   `json:"sealedBy,omitempty"`
	Passkeys   map[string]storedPasskey `json:"passkeys,omitempty"`
	Identities []storedIdentity         `json:"identities,omitempty"`
}

// ParseFactors reads what an export wrote.
func ParseFactors(text string) (*PortableFactors, bool) {
	var factors PortableFactors
	err := json.Unmarshal([]byte(text), &factors)
	isPartial := func(i storedIdentity) bool { return i.Provider == "" || i.Subject == "" }
	return &factors, err == nil && !slices.ContainsFunc(factors.Identities, isPartial) && (factors.TOTP == nil || factors.TOTP.On)
}

func (s *Service) portableFactors(ctx context.Context, ids []ID) (map[ID]*PortableFactors, error) {
	byUser := map[ID]*PortableFactors{}
	of := func(id ID) *PortableFactors {
		byUser[id] = cmp.Or(byUser[id], &PortableFactors{Passkeys: map[string]storedPasskey{}})
		return byUser[id]
	}
	factors, err := s.factors.Find(ctx, kv.Query{Owners: ids})
	if err != nil {
		return nil, err
	}
	for _, factor := range factors {
		if factor.Value.On {
			of(factor.Owner).TOTP, of(factor.Owner).SealedBy = &factor.Value, factor.Alias
		}
	}
	identities, err := s.identities.Find(ctx, kv.Query{Owners: ids})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(identities, func(a, b identityItem) int { return cmp.Compare(a.Key, b.Key) })
	for _, identity := range identities {
		of(identity.Owner).Identities = append(of(identity.Owner).Identities, identity.Value)
	}
	passkeys, err := s.passkeys.Find(ctx, kv.Query{Owners: ids})
	for _, passkey := range passkeys {
		of(passkey.Owner).Passkeys[passkey.Key] = passkey.Value
	}
	return byUser, err
}
