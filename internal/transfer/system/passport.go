package system

import (
	"errors"
	"strings"

	"github.com/portero/portero/internal/credential/password"
)

// passportDefaults are the plugin's since version 4. Its documents do not say which were used.
var passportDefaults = password.PBKDF2{Digest: "sha256", Rounds: 25000, Length: 512}

var passport = System{
	Name: "passport-local-mongoose",
	matches: func(s Sample) bool {
		// Schemas that call PBKDF2 themselves have the same two fields, but seldom these lengths.
		hasDefaults := len(s.values["salt"]) == 64 && len(s.values["hash"]) == 2*passportDefaults.Length
		return s.has("salt", "hash") && (hasDefaults || s.settings.PBKDF2 != nil)
	},
	translate: func(r *Row) {
		cost := r.settings.PBKDF2
		if cost == nil {
			cost = &passportDefaults
		}
		r.emailFromUsername()
		hash, salt := r.take("hash"), r.take("salt").Text
		if salt == "" {
			r.keepHash(hash, "")
		} else {
			r.keepHash(hash, pbkdf2(cost.Digest, cost.Rounds, []byte(salt), fromHex(hash.Text)))
		}
	},
	note: func(s Sample) string {
		if s.settings.PBKDF2 != nil {
			return ""
		}
		return "Its hashes are read with the plugin's defaults; if the app set others, name them as in --pbkdf2 sha256:25000."
	},
}

// ParsePBKDF2 reads DIGEST:ROUNDS.
func ParsePBKDF2(text string) (*password.PBKDF2, error) {
	digest, rounds, found := strings.Cut(strings.ToLower(text), ":")
	if !found {
		return nil, errors.New("write it as DIGEST:ROUNDS, such as sha512:10000")
	}
	const shortest = 16
	cost := &password.PBKDF2{Digest: Key(digest), Rounds: number(strings.TrimSpace(rounds)), Length: shortest}
	return cost, cost.Check()
}
