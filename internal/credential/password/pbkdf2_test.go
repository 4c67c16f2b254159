package password

import (
	"bytes"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	raw, err := hex.DecodeString(text)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

// opensOnce asserts that only plain opens a foreign hash, and that the bcrypt hash which replaces it is kept.
func opensOnce(t *testing.T, stored, plain string) {
	t.Helper()
	result := check(t, 4, stored, plain)
	if !result.OK || !strings.HasPrefix(result.Upgraded, "$2b$04$") || check(t, 4, result.Upgraded, plain) != (Result{OK: true}) {
		t.Errorf("%s gave %+v", stored, result)
	}
	if result = check(t, 4, stored, plain+"x"); result != (Result{}) {
		t.Errorf("a wrong password gave %+v", result)
	}
}

func TestPBKDF2Vectors(t *testing.T) {
	for _, c := range []struct {
		digest           string
		rounds           int
		plain, salt, key string
	}{
		{"sha1", 4096, "password", "salt", "4b007901b765489abead49d926f721d065a429c1"}, // RFC 6070
		{"sha256", 1, "passwd", "salt", "55ac046e56e3089fec1691c22544b605f94185216dde0465e68b9d57c20dacbc" +
			"49ca9cccf179b645991664b39d77ef317c71b845b1e30bd509112041d3a19783"}, // RFC 7914
		{"sha512", 1, "password", "salt", "867f70cf1ade02cff3752599a3a53dc4af34c7a669815ae5d513554e1c8cf252"}, // by OpenSSL
	} {
		p := PBKDF2{c.digest, c.rounds, len(c.key) / 2}
		stored := p.Join([]byte(c.salt), unhex(t, c.key))
		opensOnce(t, stored, c.plain)
		if got, salt, key, ok := SplitPBKDF2(stored); !ok || got != p || string(salt) != c.salt || hex.EncodeToString(key) != c.key {
			t.Errorf("%s split into %+v, %q, %x", stored, got, salt, key)
		}
	}
}

func TestPBKDF2IsBounded(t *testing.T) {
	for p, allowed := range map[PBKDF2]bool{
		{"sha256", 25000, 512}: true, {"sha1", 1_300_000, 64}: true, {"sha512", 10_000_000, 64}: true,
		{"md5", 1000, 32}: false, {"sha256", 0, 32}: false, {"sha512", 10_000_001, 64}: false, {"sha1", 1_000_000, 512}: false,
		{"sha256", 1, 513}: false, {"sha256", 1, 15}: false, {"sha256", 1, 0}: false,
	} {
		if (p.Check() == nil) != allowed || Readable(p.Join([]byte("salt"), make([]byte, p.Length))) != allowed {
			t.Errorf("%+v: %v", p, p.Check())
		}
	}
}

func TestSharedBcryptIsWhatNodeChecks(t *testing.T) {
	h, long := hasher(t, 4), strings.Repeat("x", 80)
	h.ShareWithBackend(nil, 0)
	for plain, input := range map[string]string{decomposed: decomposed, long: long[:72]} {
		made, _ := h.Hash(t.Context(), plain)
		if err := bcrypt.CompareHashAndPassword([]byte(made), []byte(input)); err != nil {
			t.Errorf("%q gave %s: %v", plain, made, err)
		}
	}
	result, _ := h.Check(t.Context(), hash(t, 4, long), long)
	if bcrypt.CompareHashAndPassword([]byte(result.Upgraded), []byte(long[:72])) != nil {
		t.Errorf("a prefixed hash gave %+v", result)
	}
}

func TestSharedPBKDF2IsWhatNodeChecks(t *testing.T) {
	h, p := hasher(t, 4), PBKDF2{"sha256", 50, 512}
	h.ShareWithBackend(&p, 32)
	isNodes := func(made string) bool {
		got, salt, key, _ := SplitPBKDF2(made)
		want, _ := pbkdf2.Key(sha256.New, decomposed, salt, 50, 512)
		return got == p && regexp.MustCompile(`^[0-9a-f]{64}$`).Match(salt) && bytes.Equal(key, want)
	}
	made, _ := h.Hash(t.Context(), decomposed)
	if result, _ := h.Check(t.Context(), made, decomposed); !isNodes(made) || result != (Result{OK: true}) {
		t.Errorf("%s gave %+v", made, result)
	}
	stronger, _ := PBKDF2{"sha256", 51, 512}.generate(decomposed, 8)
	for _, other := range []string{hash(t, 5, decomposed), stronger} {
		if result, _ := h.Check(t.Context(), other, decomposed); !result.OK || !isNodes(result.Upgraded) {
			t.Errorf("%s gave %+v", other, result)
		}
	}
	if result, _ := h.Check(t.Context(), "", ""); result != (Result{}) || h.decoy().(pbkdf2Hash).PBKDF2 != p {
		t.Errorf("no hash gave %+v, by %+v", result, h.decoy())
	}
}
