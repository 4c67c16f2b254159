package password

import (
	"encoding/base64"
	"slices"
	"strconv"
	"strings"
)

// The lengths of a derived key and of a salt, in bytes. Under a shorter key, wrong passwords would get in by chance.
const minKey, maxKey, maxSalt = 16, 512, 1024

// stored is a parsed hash.
type stored interface {
	opens(plain string) bool
}

// Readable reports whether any password could open hash.
func Readable(hash string) bool {
	_, readable := parse(hash)
	return readable
}

// IsBcrypt reports whether hash is bcrypt, with or without Portero's prefix.
func IsBcrypt(hash string) bool {
	_, ok := parseBcrypt(hash)
	return ok
}

func parse(hash string) (stored, bool) {
	switch {
	case strings.HasPrefix(hash, pbkdf2Prefix):
		return parsePBKDF2(hash)
	case strings.HasPrefix(hash, "$argon2"):
		return parseArgon2(hash)
	case strings.HasPrefix(hash, "$scrypt"):
		return parseScrypt(hash)
	case strings.HasPrefix(hash, firebasePrefix):
		return parseFirebase(hash)
	case strings.HasPrefix(hash, djangoPrefix):
		return parseDjangoBcrypt(hash)
	}
	return parseBcrypt(hash)
}

// phc is a hash in the PHC string format: $id$name=number,...$salt$key, with the last two in base64.
type phc struct {
	id        string
	numbers   []int
	salt, key []byte
}

// splitPHC reads a hash that has exactly the named parameters, and returns them in that order. Each is positive.
func splitPHC(hash string, names ...string) (p phc, ok bool) {
	parts := strings.SplitN(hash, "$", 6)
	if len(parts) != 5 || parts[0] != "" {
		return p, false
	}
	p.id = parts[1]
	pairs := strings.SplitN(parts[2], ",", len(names)+1)
	if len(pairs) != len(names) {
		return p, false
	}
	p.numbers = make([]int, len(names))
	for _, pair := range pairs {
		name, digits, _ := strings.Cut(pair, "=")
		number, err := strconv.ParseUint(digits, 10, 31)
		i := slices.Index(names, name)
		if i < 0 || p.numbers[i] != 0 || err != nil || number == 0 {
			return p, false
		}
		p.numbers[i] = int(number)
	}
	var saltErr, keyErr error
	p.salt, saltErr = base64.RawStdEncoding.DecodeString(parts[3])
	p.key, keyErr = base64.RawStdEncoding.DecodeString(parts[4])
	return p, saltErr == nil && keyErr == nil && len(p.salt) <= maxSalt && len(p.key) >= minKey && len(p.key) <= maxKey
}

// joinPHC ends head, which is a hash's id and parameters, with its salt and key.
func joinPHC(head string, salt, key []byte) string {
	return head + "$" + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key)
}
