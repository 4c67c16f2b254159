package account

import (
	"context"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// usernameForm has no @, so that no username is an email, and only ASCII, so that no other script can imitate one.
var usernameForm = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{1,39}$`)

// CleanUsername returns a username as it is stored, and whether an account can have it.
func CleanUsername(text string) (string, bool) {
	username := norm.NFKC.String(trim(text))
	return username, usernameForm.MatchString(username)
}

// UsernameKey is the form in which clean usernames are compared.
func UsernameKey(username string) string { return strings.ToLower(username) }

// username takes blank text for none.
func (f *form) username(text string) string {
	username, ok := CleanUsername(text)
	if !ok && username != "" {
		f.refuse("username", "must be 2 to 40 of the letters a-z, digits, _ . and -, and not start with . or -")
	}
	return username
}

// findByUsername returns the account of a username as it was typed, or the zero User.
func (s *Service) findByUsername(ctx context.Context, text string) (User, error) {
	username, possible := CleanUsername(text)
	if typed := trim(text); s.rules.InPlace && typed != "" && len(typed) <= maxEmailLength && !strings.ContainsRune(typed, 0) {
		return s.find(ctx, UserKey{Username: UsernameKey(typed), Typed: typed}) // that backend had rules of its own
	}
	if !possible {
		return User{}, nil
	}
	return s.find(ctx, UserKey{Username: UsernameKey(username)})
}
