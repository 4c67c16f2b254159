package token

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"time"

	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/credential/keyring"
)

const (
	storedKind = "signing key"
	rsaBits    = 2048
)

// StoredKeys returns an RSA key for each secret, the current one's first. It makes those that the store lacks.
// A key is sealed under its own secret and never resealed, so it rotates with that, as a derived key does.
func StoredKeys(ctx context.Context, records kv.Store, options Options) (pairs []crypto.Signer, _ error) {
	table := kv.NewTable[string](storedKind, records, time.Now) // none of them expires
	for _, secret := range append([]string{options.Secret}, options.PreviousSecrets...) {
		pair, err := storedKey(ctx, table, keyring.New(secret))
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, pair)
	}
	return pairs, nil
}

// storedKey gives replicas that start together the one key whose write has won.
func storedKey(ctx context.Context, table kv.Table[string], ring *keyring.Ring) (*rsa.PrivateKey, error) {
	var sealed string
	err := table.Change(ctx, ring.ID(), func(stored *kv.Item[string]) (kv.Verdict, error) {
		if sealed = stored.Value; stored.Exists {
			return kv.Leave, nil
		}
		made, err := rsa.GenerateKey(rand.Reader, rsaBits)
		if err != nil {
			return kv.Leave, err
		}
		sealed = ring.Seal(storedKind, x509.MarshalPKCS1PrivateKey(made))
		stored.Value = sealed
		return kv.Save, nil
	})
	if err != nil {
		return nil, err
	}
	plain, err := ring.Open(storedKind, sealed)
	if err != nil {
		return nil, err
	}
	return x509.ParsePKCS1PrivateKey(plain)
}
