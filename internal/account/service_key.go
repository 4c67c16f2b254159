package account

import (
	"strings"
	"time"
)

// ServiceKeyPrefix tells a key from a token, for Portero and for secret scanners.
const ServiceKeyPrefix = "portero_sk_"

// The failures of a service key.
var (
	ErrBadKey         = &Error{Code: CodeUnauthenticated, Message: "The service key is wrong, expired or revoked."}
	ErrKeyIsNoSession = &Error{Code: CodeForbidden, Message: "A service key is not an account, so it cannot do this."}
	ErrReadOnlyKey    = &Error{Code: CodeForbidden, Message: "This service key is read-only."}
	ErrKeyOverreach   = &Error{Code: CodeForbidden, Message: "A service key cannot manage keys or OAuth clients, appoint an admin or change an admin's account."}
)

// ServiceKey lets a backend with no human use the admins' operations.
type ServiceKey struct {
	ID       ID
	Name     string
	ReadOnly bool
	// Hint is the key's last characters.
	Hint                             string
	CreatedAt, ExpiresAt, LastUsedAt time.Time
}

// KeyOrder asks for a service key. A zero ExpiresAt is never.
type KeyOrder struct {
	Name      string
	ReadOnly  bool
	ExpiresAt time.Time
}

// Access words what the key may do.
func (k ServiceKey) Access() string {
	if k.ReadOnly {
		return "read-only"
	}
	return "full"
}

// IsServiceKey reports whether a bearer token is meant as one.
func IsServiceKey(token string) bool { return strings.HasPrefix(token, ServiceKeyPrefix) }

func (k ServiceKey) Permit(ability Ability) error {
	switch {
	case ability == SeeProfiles || ability == Inspect || ability == Administer && !k.ReadOnly:
		return nil
	case ability == Administer:
		return ErrReadOnlyKey
	case ability == ManageKeys:
		return ErrKeyOverreach
	}
	return ErrKeyIsNoSession
}
