package password

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"errors"
	"slices"
)

const firebasePrefix = "$firebase-scrypt$"

// Firebase is a Firebase project's hash parameters.
//
// Firebase's hash is the signer key, encrypted in AES-CTR under an scrypt key of the password: that is, the signer key
// XOR a key stream. Portero stores the key stream alone, so that no store or export holds the project's secret.
type Firebase struct {
	SignerKey, SaltSeparator []byte
	Rounds, MemCost          int
}

func (f Firebase) scrypt() Scrypt { return Scrypt{LogN: f.MemCost, R: f.Rounds, P: 1} }

// Check fails for parameters under which no hash would be readable.
func (f Firebase) Check() error {
	switch {
	case len(f.SignerKey) < minKey || len(f.SignerKey) > maxKey:
		return errors.New("the signer key is missing or cut short")
	case !f.scrypt().isBounded():
		return errors.New("rounds or mem_cost is missing or too high")
	}
	return nil
}

// Join returns an exported hash as it is stored. It fails for one that these parameters cannot have made.
func (f Firebase) Join(salt, hash []byte) (string, bool) {
	if len(hash) != len(f.SignerKey) {
		return "", false
	}
	stream := make([]byte, len(hash))
	subtle.XORBytes(stream, hash, f.SignerKey)
	return f.scrypt().join(firebasePrefix, slices.Concat(salt, f.SaltSeparator), stream), true
}

type firebaseHash struct{ scryptHash }

func parseFirebase(hash string) (stored, bool) {
	s, _, ok := splitScrypt(hash)
	return firebaseHash{s}, ok
}

func (f firebaseHash) opens(plain string) bool {
	const aes256 = 32
	key, err := f.derive(plain, f.salt, aes256)
	if err != nil {
		return false
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return false
	}
	stream := make([]byte, len(f.key))
	cipher.NewCTR(block, make([]byte, aes.BlockSize)).XORKeyStream(stream, stream)
	return subtle.ConstantTimeCompare(stream, f.key) == 1
}
