package password

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"
)

const djangoPrefix = "bcrypt_sha256$"

// djangoBcrypt is bcrypt of the password's SHA-256 in hex.
type djangoBcrypt struct{ inner bcryptHash }

func parseDjangoBcrypt(hash string) (stored, bool) {
	inner, ok := parseBcrypt(strings.TrimPrefix(hash, djangoPrefix))
	return djangoBcrypt{inner}, ok && !inner.prefixed
}

func (d djangoBcrypt) opens(plain string) bool {
	sum := sha256.Sum256([]byte(plain))
	return d.inner.opens(hex.EncodeToString(sum[:]))
}
