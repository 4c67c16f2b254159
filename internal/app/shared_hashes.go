package app

import (
	"unicode/utf8"

	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/credential/password"
)

// SharedHashes says which hashes may be imported into a collection that an old backend reads too. Otherwise it is nil.
func SharedHashes(cfg config.Config) func(hash string) bool {
	switch lead := cfg.Lead(); {
	case cfg.MongoURI == "":
	case lead.Described != nil && lead.Described.Storage.PBKDF2 != nil:
		return func(hash string) bool {
			kind, salt, _, ok := password.SplitPBKDF2(hash)
			return ok && kind == lead.Described.Storage.PBKDF2.PBKDF2 && len(salt) > 0 && utf8.Valid(salt) // it is stored as text
		}
	case lead.Described != nil:
		return func(hash string) bool { return password.IsBcrypt(hash) && !password.IsPrefixed(hash) }
	case cfg.DialectsChosen && lead.Mongo != nil: // Portero writes prefixed hashes there itself
		return password.IsBcrypt
	}
	return nil
}
