package account

import (
	"maps"
	"time"
)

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

func (f UserField) of(user User) any {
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

// claimsOf returns what a token says of an account. An old backend's claims win, since it must find them unchanged.
func (s *Service) claimsOf(flow *Flow, user User) map[string]any {
	claims := map[string]any{"role": user.Role, "status": user.Status, "email_verified": user.EmailVerified}
	if s.rules.Issuer != "" {
		claims["iss"] = s.rules.Issuer
	}
	if s.rules.Audience != "" {
		claims["aud"] = s.rules.Audience
	}
	if s.rules.ExternalIDClaim != "" && user.ExternalID != "" {
		claims[s.rules.ExternalIDClaim] = user.ExternalID
	}
	for name, value := range s.rules.Attributes.Claims(user.Attributes) {
		claims[name] = value
	}
	for name, field := range flow.Session.Claims {
		claims[name] = field.of(user)
	}
	if shape := flow.Session.Shape; shape != nil {
		maps.Copy(claims, shape.For(user))
	}
	return claims
}
