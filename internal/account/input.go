package account

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"

	"github.com/portero/portero/internal/credential/password"
)

// Bounds of the input fields.
const (
	MaxNameLength   = 100
	MaxReasonLength = 500
	MaxAge          = 120
	maxPhoneLength  = 50
	maxEmailLength  = 254
)

// CleanEmail returns the form in which an email is stored and compared, and whether mail can be sent to it.
func CleanEmail(text string) (string, bool) {
	email := norm.NFC.String(strings.ToLower(trim(text)))
	local, domain, _ := strings.Cut(email, "@")
	domain, err := idna.Lookup.ToASCII(domain)
	if err != nil || !strings.Contains(domain, ".") {
		return email, false
	}
	email = local + "@" + domain
	unfit := func(r rune) bool {
		return unicode.IsSpace(r) || !unicode.IsPrint(r) || r == utf8.RuneError || strings.ContainsRune(`()<>[]:;,\"`, r)
	}
	hasEmptyPart := func(dotted string) bool { return slices.Contains(strings.Split(dotted, "."), "") }
	return email, len(email) <= maxEmailLength && !strings.ContainsFunc(local, unfit) &&
		!hasEmptyPart(local) && !hasEmptyPart(domain)
}

// EmailKey is for look-ups: an old backend may have stored an email that sign-up would refuse.
func EmailKey(text string) string {
	email, _ := CleanEmail(text)
	return email
}

// isInvisible reports white space, and what else shows as nothing: marks of direction, joiners, fillers.
func isInvisible(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.In(r, unicode.Cf, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector)
}

// trim drops what copying and pasting leaves around a value.
func trim(text string) string { return strings.TrimFunc(text, isInvisible) }

// CleanText trims text and puts it in NFC. At the end it keeps what shapes the last letter or emoji.
func CleanText(text string) string {
	shapes := func(r rune) bool {
		return unicode.In(r, unicode.Join_Control, unicode.Variation_Selector) || r >= firstTag && r <= lastTag
	}
	text = strings.TrimRightFunc(strings.TrimLeftFunc(text, isInvisible), func(r rune) bool { return isInvisible(r) && !shapes(r) })
	return norm.NFC.String(text)
}

// Tag characters spell the flags of regions.
const firstTag, lastTag = '\U000E0020', '\U000E007F'

// CleanCode drops the spaces from a code, and reads the digits of any script as plain ones.
func CleanCode(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case isInvisible(r):
			return -1
		case unicode.IsDigit(r):
			return '0' + digitValue(r)
		}
		return r
	}, norm.NFKC.String(text))
}

// digitValue relies on Unicode's promise that each script's digits run from 0 to 9 in a row.
func digitValue(digit rune) rune {
	first := digit
	for unicode.IsDigit(first - 1) {
		first--
	}
	return (digit - first) % 10
}

// digest names a secret or an email in a record's key without keeping it.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// form cleans the fields of one input, and gathers every problem so that they are reported together.
type form struct {
	problems map[string]string
	flaw     password.Flaw
}

func (f *form) refuse(field, problem string, args ...any) {
	if f.problems == nil {
		f.problems = map[string]string{}
	}
	f.problems[field] = fmt.Sprintf(problem, args...)
}

func (f *form) err() error {
	if len(f.problems) == 0 {
		return nil
	}
	var sentences []string
	for _, field := range slices.Sorted(maps.Keys(f.problems)) {
		sentences = append(sentences, field+" "+f.problems[field])
	}
	return ErrBadInput.with(func(e *Error) {
		e.Message, e.Fields, e.PasswordFlaw = "Bad input: "+strings.Join(sentences, "; ")+".", f.problems, f.flaw
	})
}

// BadField reports one field that is not valid.
func BadField(field, problem string) error {
	var f form
	f.refuse(field, "%s", problem)
	return f.err()
}

func (f *form) email(field, text string) string {
	email, ok := CleanEmail(text)
	if !ok {
		f.refuse(field, "must be an address such as name@example.com")
	}
	return email
}

// line reads one line of text.
func (f *form) line(field, text string, required bool, most int) string {
	text = f.paragraph(field, text, most)
	if required && text == "" {
		f.refuse(field, "is required")
	} else if strings.ContainsAny(text, "\r\n") {
		f.refuse(field, "must be on one line")
	}
	return text
}

func (f *form) paragraph(field, text string, most int) string {
	text = CleanText(text)
	control := func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r) }
	if utf8.RuneCountInString(text) > most {
		f.refuse(field, "must have at most %d characters", most)
	} else if !utf8.ValidString(text) || strings.ContainsFunc(text, control) {
		f.refuse(field, "must not have control characters")
	}
	return text
}

func (f *form) role(text string, allowed []string) string {
	index := slices.IndexFunc(allowed, func(role string) bool { return strings.EqualFold(role, trim(text)) })
	if index < 0 {
		f.refuse("role", "must be one of: %s", strings.Join(allowed, ", "))
		return ""
	}
	return allowed[index]
}

func (f *form) password(field, plain string, policy password.Policy) {
	switch f.flaw = policy.Check(plain); f.flaw {
	case password.TooShort:
		f.refuse(field, "must have at least %d characters", policy.MinLength)
	case password.TooLong:
		f.refuse(field, "must have at most %d characters", password.MaxLength)
	case password.NotMixed:
		f.refuse(field, "must have a lower-case letter (a-z), an upper-case letter (A-Z) and a digit")
	case password.Common:
		f.refuse(field, "is too common; choose one that is harder to guess")
	case password.SiteWord:
		f.refuse(field, "is built on a word that belongs to this site, such as its name; choose other words")
	case password.BadCharacter:
		f.refuse(field, "has a character that cannot be stored")
	}
}
