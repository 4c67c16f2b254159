package account

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Fold drops letter case and accents, and reduces white space to single spaces between words.
func Fold(text string) string {
	folded := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(unicode.ToUpper(r)) // by way of upper case, so that ς meets σ
	}, norm.NFD.String(text))
	return strings.Join(strings.Fields(norm.NFC.String(folded)), " ")
}
