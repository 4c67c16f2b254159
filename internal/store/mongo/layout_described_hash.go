package mongo

import (
	"encoding/base64"
	"encoding/hex"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/portero/portero/internal/credential/password"
)

// readHash joins a PBKDF2 hash to its salt. Anything else is read as it stands.
func (d *describedLayout) readHash(doc document) string {
	hash, salt := doc.word(d.Password), doc.word(d.Salt)
	if d.PBKDF2 == nil || salt == "" {
		return hash
	}
	key, err := hex.DecodeString(hash)
	if d.PBKDF2.Base64 {
		key, err = base64.StdEncoding.DecodeString(hash)
	}
	if err != nil || len(key) != d.PBKDF2.Length {
		return hash
	}
	return d.PBKDF2.Join([]byte(salt), key)
}

func (d *describedLayout) hashPart(hash string) part {
	if d.PBKDF2 == nil {
		return field(d.Password, orAbsent(hash))
	}
	kind, salt, key, isPBKDF2 := password.SplitPBKDF2(hash)
	switch {
	case !isPBKDF2 || kind != d.PBKDF2.PBKDF2:
		salt = nil
	case d.PBKDF2.Base64:
		hash = base64.StdEncoding.EncodeToString(key)
	default:
		hash = hex.EncodeToString(key)
	}
	return part{fields: bson.M{d.Password: orAbsent(hash), d.Salt: orAbsent(string(salt))}}
}
