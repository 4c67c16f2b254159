package password

import (
	"encoding/base64"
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

func parse(hash string) (stored, bool) {
	if strings.HasPrefix(hash, pbkdf2Prefix) {
		return parsePBKDF2(hash)
	}
	return parseBcrypt(hash)
}

// phc is a hash in the PHC string format: $id$name=number,...$salt$key, with the last two in base64.
type phc struct {
	id        string
	numbers   []int
	salt, key []byte
}

// splitPHC reads a hash that has exactly the named parameters, in that order. Each is a positive number.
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
	for i, pair := range pairs {
		digits, named := strings.CutPrefix(pair, names[i]+"=")
		number, err := strconv.ParseUint(digits, 10, 31)
		if !named || err != nil || number == 0 {
			return p, false
		}
		p.numbers = append(p.numbers, int(number))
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
