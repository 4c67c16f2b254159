package password

import (
	"crypto/subtle"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
)

const (
	// argon2Version is 1.3, the only one that the library has.
	argon2Version = "$v=19"
	// maxArgon2Work bounds the memory times the passes, in bytes.
	maxArgon2Work  = 2 << 30
	maxArgon2Lanes = 16
)

// Argon2 is the parameters of an Argon2 hash of version 1.3.
type Argon2 struct {
	// Variant is i or id.
	Variant            string
	KiB, Passes, Lanes int
}

// Join returns a hash as it is stored, which is how Argon2's own libraries write it.
func (a Argon2) Join(salt, key []byte) string {
	return joinPHC(fmt.Sprintf("$argon2%s%s$m=%d,t=%d,p=%d", a.Variant, argon2Version, a.KiB, a.Passes, a.Lanes), salt, key)
}

type argon2Hash struct {
	Argon2
	salt, key []byte
}

func parseArgon2(hash string) (stored, bool) {
	id, rest, _ := strings.Cut(hash, argon2Version+"$")
	parts, ok := splitPHC(id+"$"+rest, "m", "t", "p")
	if !ok || parts.id != "argon2i" && parts.id != "argon2id" {
		return nil, false
	}
	a := argon2Hash{Argon2{strings.TrimPrefix(parts.id, "argon2"), parts.numbers[0], parts.numbers[1], parts.numbers[2]}, parts.salt, parts.key}
	return a, a.Lanes <= maxArgon2Lanes && a.KiB >= 8*a.Lanes && a.memory() <= maxMemory && a.memory()*int64(a.Passes) <= maxArgon2Work &&
		a.Passes <= 1000 // each pass starts its goroutines, however small the memory
}

func (a argon2Hash) memory() int64 { return int64(a.KiB) << 10 }

func (a argon2Hash) opens(plain string) bool {
	derive := argon2.IDKey
	if a.Variant == "i" {
		derive = argon2.Key
	}
	key := derive([]byte(plain), a.salt, uint32(a.Passes), uint32(a.KiB), uint8(a.Lanes), uint32(len(a.key)))
	return subtle.ConstantTimeCompare(key, a.key) == 1
}
