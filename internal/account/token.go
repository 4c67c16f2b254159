package account

import (
	"context"
	"time"
)

// Tokens signs and reads session tokens.
type Tokens interface {
	Sign(claims map[string]any) (string, error)
	// Read checks a token's signature and shape. Its times are the core's to check.
	Read(token string) (Claims, error)
}

// ClientTokens signs and reads the tokens of OAuth clients. Times are the core's to check.
type ClientTokens interface {
	SignAccess(claims map[string]any) (string, error)
	SignID(algorithm string, claims map[string]any) (string, error)
	ReadAccess(token string) (map[string]any, error)
	ReadID(token string) (map[string]any, error)
}

// Claims are what a well-signed token says.
type Claims struct {
	User UserKey
	// SessionID of a Legacy token is a digest of the token, under which its logout is recorded.
	SessionID string
	// Legacy marks a token of an old backend, which has no stored session.
	Legacy                         bool
	IssuedAt, NotBefore, ExpiresAt time.Time
	// Named is the account that a described backend takes one of Portero's tokens for.
	Named UserKey
	// Inner is the InnerClaim of a refresh token.
	Inner string
	Scope Scope
}

// Scope is zero unless a token is for one organisation.
type Scope struct {
	Organization ID
	Slug, Role   string
}

// UserField is something about an account that a token can carry.
type UserField string

// The fields.
const (
	UserID              UserField = "id"
	UserNumber          UserField = "number"
	UserEmail           UserField = "email"
	UserFullName        UserField = "fullName"
	UserRole            UserField = "role"
	UserProfileComplete UserField = "profileComplete"
)

func (f UserField) Of(user User) any {
	switch f {
	case UserID:
		return user.ID
	case UserNumber:
		return user.Number
	case UserEmail:
		return user.Email
	case UserFullName:
		return user.FullName()
	case UserRole:
		return user.Role
	case UserProfileComplete:
		return user.ProfileComplete
	}
	return nil
}

// ClaimSet says which field each of a token's claims holds.
type ClaimSet map[string]UserField

// NameOf returns the claim that holds a field.
func (c ClaimSet) NameOf(field UserField) (name string, found bool) {
	for name, held := range c {
		if held == field {
			return name, true
		}
	}
	return "", false
}

// TokenShape is the payload of a described backend's tokens, which may have constants and nested objects.
type TokenShape interface {
	For(user User) map[string]any
	// Subject returns the account that a payload names, or the zero key if it has another shape.
	Subject(payload map[string]any) UserKey
	// Named is Subject for a payload that may have further claims.
	Named(payload map[string]any) UserKey
	// Lasts is a token's lifetime.
	Lasts() time.Duration
}

// SharedRefresh is the refresh tokens of an old backend, which are JWTs. Portero takes those, and gives its own
// the same form, with one more claim, so that a switch in either direction signs nobody out.
type SharedRefresh struct {
	Tokens Tokens
	Shape  TokenShape
	// OnlyOurs refuses those that the old backend gave.
	OnlyOurs bool
}

// InnerClaim is the claim that holds Portero's own refresh token.
const InnerClaim = "rt"

// RefreshList is where an old backend keeps the refresh tokens that still count.
type RefreshList interface {
	Has(ctx context.Context, owner ID, token string) (bool, error)
	Add(ctx context.Context, owner ID, token string, expires time.Time) error
	// Remove does nothing if the token is not there.
	Remove(ctx context.Context, owner ID, token string) error
}

// Names reports whether an old backend's token is an account's. An email or a username can pass to
// another account, so a token that has nothing else counts only for one that had it by then.
func (c Claims) Names(user User) bool {
	if c.User.Typed != "" {
		return c.User.IsSpellingOf(user) && !c.IssuedAt.Before(user.CreatedAt.Truncate(time.Second)) && !c.IssuedAt.Before(user.Original.RenamedAt)
	}
	return c.User == UserKey{ID: user.ID} || c.User == UserKey{Number: user.Number}
}

// IsSpellingOf is exact, since another account may differ only by case.
func (k UserKey) IsSpellingOf(user User) bool {
	return k.Email != "" && k.Typed == user.TypedEmail || k.Username != "" && k.Typed == user.Username
}
