package token

import (
	"math"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/portero/portero/internal/account"
)

// beginning dates a token that has no iat, so that any password change ends it.
var beginning = time.Unix(0, 0)

// legacyUser returns the account that an old backend's session token names, or the zero key.
// An integer id counts before an ObjectId.
func (c *Codec) legacyUser(payload jwt.MapClaims) account.UserKey {
	if c.options.Shape != nil {
		return c.options.Shape.Subject(payload)
	}
	for _, claims := range c.options.Legacy {
		name, named := claims.NameOf(account.UserNumber)
		if number, _ := payload[name].(float64); named && number >= 1 && number <= math.MaxInt32 && number == math.Trunc(number) {
			return account.UserKey{Number: int64(number)}
		}
	}
	for _, claims := range c.options.Legacy {
		name, named := claims.NameOf(account.UserID)
		if id := objectID(payload[name]); named && id != "" && !hasOtherPurpose(payload, claims) {
			return account.UserKey{ID: id}
		}
	}
	return account.UserKey{}
}

// hasOtherPurpose spots what else an old backend signs with the same key, such as a
// reactivation token: an id, no role, and some claim that says what it is for.
func hasOtherPurpose(payload jwt.MapClaims, session account.ClaimSet) bool {
	other := false
	for name := range payload {
		if session[name] == account.UserRole {
			return false
		}
		other = other || session[name] != account.UserID && name != "iat" && name != "exp"
	}
	return other
}
