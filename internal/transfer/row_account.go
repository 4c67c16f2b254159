package transfer

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
)

// rounded is a long number after a spreadsheet has had it.
var rounded = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)

// account reads the plain fields, which every app stores alike, and then the state.
func (v *values) account() {
	row, user := v.row, &v.row.User
	v.ids()
	user.Email, user.PasswordHash, user.Role = v.text(fieldEmail), v.word(fieldHash), v.word(fieldRole)
	user.FirstName, user.LastName, user.Age = v.text(fieldFirstName), v.text(fieldLastName), v.age()
	user.GoogleID, user.Phone = v.longNumber(fieldGoogleID), v.phone()
	user.CreatedAt, user.UpdatedAt = v.time(fieldCreated, row.Warn), v.time(fieldUpdated, row.Warn)
	user.LastLoginAt = v.time(fieldLastLogin, row.Warn)
	user.ProfileComplete = v.flag(fieldComplete, user.HasFullProfile(), row.Warn)
	user.SuspendedUntil, user.StatusReason = v.time(fieldUntil, row.Refuse), v.text(fieldReason)

	user.Language, user.KeptSession = v.word(fieldLanguage), v.word(fieldKeptSession)
	user.CredentialVersion = v.whole(fieldCredentialVersion, math.MaxInt32, row.Refuse)
	user.CredentialsChangedAt = v.time(fieldCredentialsChanged, row.Refuse)
	row.HighestNumber = v.whole(fieldHighestNumber, account.MaxImportedNumber, row.Warn)

	if layout := v.oldLayout(); layout != "" {
		v.stateIn(layout)
	} else {
		v.ownState()
	}
	user.EmailVerified = v.flag(fieldVerified, user.EmailVerified, row.Warn)
	if v.given(fieldActive) && v.word(fieldActive) == "" {
		row.Refuse("%s is empty, so its state is unknown", v.cells[fieldActive].Name)
	} else if !v.flag(fieldActive, true, row.Refuse) {
		user.Status, user.SuspendedByAdmin = account.Deleted, false
	}
}

// ids takes an ObjectId or an integer from any of the columns for an id.
func (v *values) ids() {
	user := &v.row.User
	for _, f := range []field{fieldMongoID, fieldID, fieldNumber} {
		if v.word(f) == "" {
			continue
		}
		id, isObjectID := v.objectID(f)
		number := v.whole(f, account.MaxImportedNumber, func(string, ...any) {})
		switch {
		case isObjectID && (user.ID == "" || user.ID == id):
			user.ID = id
		case number != 0 && (user.Number == 0 || user.Number == number):
			user.Number = number
		case isObjectID || number != 0:
			v.row.Refuse("it has two different ids")
		default:
			v.complain(v.row.Refuse, f, "an ObjectId or a plain integer from 1 to 2147483647")
		}
	}
}

// longNumber reads digits that a spreadsheet may have taken for a quantity.
func (v *values) longNumber(f field) string {
	text := v.word(f)
	if text != "" && rounded.MatchString(text) {
		v.row.Warn("a spreadsheet has rounded %s to %s, so it is left out", v.cells[f].Name, account.Excerpt(text))
		return ""
	}
	if digits, isFloat := strings.CutSuffix(text, ".0"); isFloat && strings.Trim(digits, "+0123456789") == "" {
		return digits
	}
	return text
}

// phone keeps "never set", null and "" apart where the file does, which a table does not.
func (v *values) phone() account.Optional[string] {
	switch cell := v.cells[fieldPhone]; {
	case !v.given(fieldPhone):
	case v.inTable:
		if phone := v.longNumber(fieldPhone); phone != "" {
			return account.Some(phone)
		}
	case cell.Null:
		return account.Null[string]()
	default:
		return account.Some(cell.Text)
	}
	return account.Optional[string]{}
}

// ownState reads Portero's words. A suspension is an admin's unless the row says otherwise.
func (v *values) ownState() {
	user := &v.row.User
	if user.Status = account.Active; v.hasState() {
		user.Status = account.Status(strings.ToUpper(v.text(fieldState)))
	}
	if !slices.Contains(account.Statuses, user.Status) {
		refuseState(v, fieldState, account.Statuses)
	}
	user.SuspendedByAdmin = v.flag(fieldByAdmin, user.Status == account.Suspended, v.row.Refuse)
}

func (v *values) hasState() bool { return v.given(fieldState) && !v.cells[fieldState].Null }

func refuseState[S ~string](v *values, f field, known []S) {
	names := make([]string, len(known))
	for i, state := range known {
		names[i] = string(state)
	}
	v.complain(v.row.Refuse, f, "a known state ("+strings.Join(names, ", ")+")")
}
