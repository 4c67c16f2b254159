// Package keyring derives keys from the server's secret, and seals and tags with them.
package keyring

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"

	"golang.org/x/crypto/chacha20poly1305"
)

// ErrUnreadable means that sealed text is damaged, or was sealed for another purpose or under another secret.
var ErrUnreadable = errors.New("sealed data cannot be opened with the configured secrets")

// Ring holds the keys of the current secret, which writes, and of earlier ones, which only read.
type Ring struct {
	sealers []cipher.AEAD
	tagKeys [][]byte
	ids     []string
}

// New derives a Ring.
func New(current string, previous ...string) *Ring {
	ring := &Ring{}
	for _, secret := range append([]string{current}, previous...) {
		sealer, err := chacha20poly1305.NewX(Derive(secret, "seal"))
		if err != nil {
			panic(err) // only for a wrong key length
		}
		ring.sealers = append(ring.sealers, sealer)
		ring.tagKeys = append(ring.tagKeys, Derive(secret, "tag"))
		ring.ids = append(ring.ids, hex.EncodeToString(Derive(secret, "id")[:8]))
	}
	return ring
}

// ID names the current secret without revealing it.
func (r *Ring) ID() string { return r.ids[0] }

// PreviousIDs names the earlier secrets that differ from the current one.
func (r *Ring) PreviousIDs() []string {
	return slices.DeleteFunc(slices.Clone(r.ids), func(id string) bool { return id == r.ID() })
}

// Children returns a secret for one use from each of the ring's, the current one first. None reveals its parent.
func (r *Ring) Children(use string) []string {
	children := make([]string, len(r.tagKeys))
	for i, key := range r.tagKeys {
		children[i] = hex.EncodeToString(Derive(string(key), use))
	}
	return children
}

// MinSecretBytes is the length from which a secret cannot be guessed from what it has signed.
const MinSecretBytes = 32

// Derive returns the 32-byte key of a secret for one use.
func Derive(secret, use string) []byte {
	key, err := hkdf.Key(sha256.New, []byte(secret), nil, "portero "+use, 32)
	if err != nil {
		panic(err) // only for an impossible length
	}
	return key
}

// Seal encrypts and authenticates plain for one purpose. The result is URL-safe.
func (r *Ring) Seal(purpose string, plain []byte) string {
	nonce := make([]byte, chacha20poly1305.NonceSizeX)
	_, _ = rand.Read(nonce) // documented never to fail
	return base64.RawURLEncoding.EncodeToString(r.sealers[0].Seal(nonce, nonce, plain, []byte(purpose)))
}

// Open reverses Seal.
func (r *Ring) Open(purpose, sealed string) ([]byte, error) { return open(r.sealers, purpose, sealed) }

// Reseal returns sealed under the current secret, and as it is if that has sealed it.
func (r *Ring) Reseal(purpose, sealed string) (string, error) {
	if _, err := open(r.sealers[:1], purpose, sealed); err == nil {
		return sealed, nil
	}
	plain, err := open(r.sealers[1:], purpose, sealed)
	if err != nil {
		return sealed, err
	}
	return r.Seal(purpose, plain), nil
}

func open(sealers []cipher.AEAD, purpose, sealed string) ([]byte, error) {
	raw, err := base64.RawURLEncoding.DecodeString(sealed)
	if err != nil || len(raw) < chacha20poly1305.NonceSizeX {
		return nil, ErrUnreadable
	}
	nonce, box := raw[:chacha20poly1305.NonceSizeX], raw[chacha20poly1305.NonceSizeX:]
	for _, sealer := range sealers {
		if plain, err := sealer.Open(nil, nonce, box, []byte(purpose)); err == nil {
			return plain, nil
		}
	}
	return nil, ErrUnreadable
}

// Tag returns the keyed hash of parts as 64 hex digits.
func (r *Ring) Tag(parts ...string) string { return tag(r.tagKeys[0], parts) }

// Tags returns the Tag under each secret, the current one first.
func (r *Ring) Tags(parts ...string) []string {
	tags := make([]string, len(r.tagKeys))
	for i, key := range r.tagKeys {
		tags[i] = tag(key, parts)
	}
	return tags
}

// Matches reports whether given is the Tag of parts, or its first digits, under any secret.
// The caller decides how many digits are enough.
func (r *Ring) Matches(given string, parts ...string) bool {
	if given == "" || len(given) > 2*sha256.Size {
		return false
	}
	for _, key := range r.tagKeys {
		if hmac.Equal([]byte(given), []byte(tag(key, parts)[:len(given)])) {
			return true
		}
	}
	return false
}

func tag(key []byte, parts []string) string {
	mac := hmac.New(sha256.New, key)
	for _, part := range parts {
		mac.Write(binary.BigEndian.AppendUint64(nil, uint64(len(part))))
		mac.Write([]byte(part))
	}
	return hex.EncodeToString(mac.Sum(nil))
}
