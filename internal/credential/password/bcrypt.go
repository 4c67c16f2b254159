package password

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/crypto/bcrypt"
)

const (
	// bcryptBytes is how much of its input bcrypt reads.
	bcryptBytes = 72
	// prefix goes before the bcrypt hash of a password that was reduced with SHA-256.
	prefix = "$portero-sha256"
)

var bcryptForm = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)

type bcryptHash struct {
	bcrypt   []byte
	cost     int
	prefixed bool
}

// IsPrefixed reports whether hash is in Portero's own format for long passwords, which other programs cannot read.
func IsPrefixed(hash string) bool { return strings.HasPrefix(hash, prefix+"$") }

func parseBcrypt(hash string) (bcryptHash, bool) {
	inner, prefixed := strings.CutPrefix(hash, prefix)
	if !bcryptForm.MatchString(inner) {
		return bcryptHash{}, false
	}
	cost, err := bcrypt.Cost([]byte(inner))
	return bcryptHash{bcrypt: []byte(inner), cost: cost, prefixed: prefixed}, err == nil && cost <= MaxCost
}

// decoy is a well-formed hash that costs nothing to make and the full price to compare with.
func decoy(cost int) bcryptHash {
	return bcryptHash{bcrypt: fmt.Appendf(nil, "$2b$%02d$%s", cost, strings.Repeat(".", 53)), cost: cost}
}

func (b bcryptHash) opens(plain string) bool {
	return bcrypt.CompareHashAndPassword(b.bcrypt, bcryptInput(plain, b.prefixed)) == nil
}

// bcryptInput returns the bytes that bcrypt sees. A plain hash of a long password was made by truncating it.
func bcryptInput(plain string, prefixed bool) []byte {
	if prefixed {
		sum := sha256.Sum256([]byte(plain))
		return base64.StdEncoding.AppendEncode(nil, sum[:])
	}
	return []byte(plain[:min(len(plain), bcryptBytes)])
}

func generate(plain string, prefixed bool, cost int) (string, error) {
	raw, err := bcrypt.GenerateFromPassword(bcryptInput(plain, prefixed), cost)
	if err != nil {
		return "", fmt.Errorf("hashing a password: %w", err)
	}
	// Go labels its hashes 2a. Up to 72 bytes that is the same function as 2b, which Node's libraries write.
	hash := "$2b$" + string(raw[len("$2a$"):])
	if prefixed {
		return prefix + hash, nil
	}
	return hash, nil
}
