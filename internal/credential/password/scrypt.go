package password

import (
	"crypto/subtle"
	"fmt"

	"golang.org/x/crypto/scrypt"
	"golang.org/x/text/unicode/norm"
)

// maxScryptWork bounds the memory times P, in bytes.
const maxScryptWork = 1 << 30

// Scrypt is the parameters of an scrypt hash.
type Scrypt struct {
	// LogN is the binary logarithm of N.
	LogN, R, P int
	// NFKC says that the password was normalized first, as Better Auth does.
	NFKC bool
}

// Join returns a hash as it is stored, such as $scrypt$ln=14,r=8,p=5$SALT$KEY.
func (s Scrypt) Join(salt, key []byte) string {
	if s.NFKC {
		return s.join("$scrypt-nfkc$", salt, key)
	}
	return s.join("$scrypt$", salt, key)
}

func (s Scrypt) join(prefix string, salt, key []byte) string {
	return joinPHC(fmt.Sprintf("%sln=%d,r=%d,p=%d", prefix, s.LogN, s.R, s.P), salt, key)
}

func (s Scrypt) memory() int64 { return 128 * int64(s.R) << s.LogN }

func (s Scrypt) isBounded() bool {
	const most = 32 // of each, which also keeps the products from overflowing
	return min(s.LogN, s.R, s.P) > 0 && max(s.LogN, s.R, s.P) <= most && s.memory() <= maxMemory && s.memory()*int64(s.P) <= maxScryptWork
}

func (s Scrypt) derive(plain string, salt []byte, length int) ([]byte, error) {
	if s.NFKC {
		plain = norm.NFKC.String(plain)
	}
	return scrypt.Key([]byte(plain), salt, 1<<s.LogN, s.R, s.P, length)
}

type scryptHash struct {
	Scrypt
	salt, key []byte
}

func splitScrypt(hash string) (s scryptHash, id string, ok bool) {
	parts, ok := splitPHC(hash, "ln", "r", "p")
	if !ok {
		return s, "", false
	}
	s = scryptHash{Scrypt{parts.numbers[0], parts.numbers[1], parts.numbers[2], parts.id == "scrypt-nfkc"}, parts.salt, parts.key}
	return s, parts.id, s.isBounded()
}

func parseScrypt(hash string) (stored, bool) {
	s, id, ok := splitScrypt(hash)
	return s, ok && (id == "scrypt" || s.NFKC)
}

func (s scryptHash) opens(plain string) bool {
	key, err := s.derive(plain, s.salt, len(s.key))
	return err == nil && subtle.ConstantTimeCompare(key, s.key) == 1
}
