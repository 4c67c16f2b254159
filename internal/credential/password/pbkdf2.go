package password

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	digests "hash"
	"strings"
)

const (
	pbkdf2Prefix = "$pbkdf2-"
	// maxPBKDF2Work bounds the rounds times the digests that make up the key. It takes about as long as MaxCost.
	maxPBKDF2Work = 10_000_000
)

// PBKDF2 is the parameters of a PBKDF2 hash.
type PBKDF2 struct {
	// Digest is sha1, sha256 or sha512.
	Digest string
	// Length is that of the key, in bytes.
	Rounds, Length int
}

// digest returns nil for an unknown one.
func (p PBKDF2) digest() (digest func() digests.Hash, size int) {
	switch p.Digest {
	case "sha1":
		return sha1.New, sha1.Size
	case "sha256":
		return sha256.New, sha256.Size
	case "sha512":
		return sha512.New, sha512.Size
	}
	return nil, 0
}

// Check fails for an unknown digest, or a cost that is out of bounds.
func (p PBKDF2) Check() error {
	digest, size := p.digest()
	if digest == nil {
		return fmt.Errorf("the PBKDF2 digest must be sha1, sha256 or sha512, not %q", p.Digest)
	}
	if p.Length < minKey || p.Length > maxKey {
		return fmt.Errorf("a PBKDF2 key must have from %d to %d bytes, not %d", minKey, maxKey, p.Length)
	}
	if most := maxPBKDF2Work / ((p.Length + size - 1) / size); p.Rounds < 1 || p.Rounds > most {
		return fmt.Errorf("PBKDF2 with %s and a key of %d bytes must have from 1 to %d rounds, not %d", p.Digest, p.Length, most, p.Rounds)
	}
	return nil
}

// Join returns a hash as it is stored, such as $pbkdf2-sha256$i=25000$SALT$KEY. The key has p.Length bytes.
func (p PBKDF2) Join(salt, key []byte) string {
	return joinPHC(fmt.Sprintf("%s%s$i=%d", pbkdf2Prefix, p.Digest, p.Rounds), salt, key)
}

// SplitPBKDF2 is the opposite of Join. It fails for any hash that is not a readable PBKDF2 hash.
func SplitPBKDF2(hash string) (p PBKDF2, salt, key []byte, ok bool) {
	parts, ok := splitPHC(hash, "i")
	digest, named := strings.CutPrefix("$"+parts.id, pbkdf2Prefix)
	if !ok || !named {
		return PBKDF2{}, nil, nil, false
	}
	if p = (PBKDF2{Digest: digest, Rounds: parts.numbers[0], Length: len(parts.key)}); p.Check() != nil {
		return PBKDF2{}, nil, nil, false
	}
	return p, parts.salt, parts.key, true
}

func (p PBKDF2) derive(plain string, salt []byte) ([]byte, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	digest, _ := p.digest()
	return pbkdf2.Key(digest, plain, salt, p.Rounds, p.Length)
}

// generate uses the hex text of random bytes as the salt, as Node's libraries do.
func (p PBKDF2) generate(plain string, saltBytes int) (string, error) {
	if saltBytes < 1 || saltBytes > maxSalt/2 {
		return "", fmt.Errorf("a PBKDF2 salt must have from 1 to %d bytes, not %d", maxSalt/2, saltBytes)
	}
	random := make([]byte, saltBytes)
	rand.Read(random)
	salt := hex.AppendEncode(nil, random)
	key, err := p.derive(plain, salt)
	if err != nil {
		return "", fmt.Errorf("hashing a password: %w", err)
	}
	return p.Join(salt, key), nil
}

type pbkdf2Hash struct {
	PBKDF2
	salt, key []byte
}

func parsePBKDF2(hash string) (stored, bool) {
	p, salt, key, ok := SplitPBKDF2(hash)
	return pbkdf2Hash{p, salt, key}, ok
}

func (p pbkdf2Hash) opens(plain string) bool {
	key, err := p.derive(plain, p.salt)
	return err == nil && subtle.ConstantTimeCompare(key, p.key) == 1
}
