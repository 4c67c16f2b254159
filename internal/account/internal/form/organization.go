package form

import (
	"regexp"
	"strings"

	"github.com/portero/portero/internal/account"
)

var slugForm = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)

// Slug refuses one that looks like an id, as either may name an organisation.
func (f *Form) Slug(text string) string {
	slug := strings.ToLower(account.Trim(text))
	if _, isID := account.ParseID(slug); isID || !slugForm.MatchString(slug) {
		f.Refuse("slug", "must be 1 to 64 of the letters a-z, digits, _ and -, start with a letter or a digit, and not be 24 hex digits")
	}
	return slug
}
