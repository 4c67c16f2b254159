package described

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/takeover"
	"github.com/portero/portero/internal/takeover/template"
)

// Values are cast as Mongoose casts them, since a form sends only text. An object or a list is never text.

func castText(value any) (string, bool) {
	if number, isNumber := value.(float64); isNumber {
		return strconv.FormatFloat(number, 'f', -1, 64), true
	}
	text, isText := value.(string)
	return text, isText
}

func castFlag(flag takeover.Flag, value any) (on, ok bool) {
	text := template.AsText(value)
	switch {
	case text == template.AsText(flag.Yes) || slices.Contains([]string{"true", "1", "yes"}, text):
		return true, true
	case text == template.AsText(flag.No) || slices.Contains([]string{"false", "0", "no"}, text):
		return false, true
	}
	return false, false
}

// castAttribute leaves a value that it cannot cast for the core to refuse.
func castAttribute(declared attribute.Definition, value any) any {
	switch text, isText := castText(value); declared.Type {
	case attribute.String:
		if isText {
			return text
		}
	case attribute.Number:
		if text = strings.TrimSpace(text); json.Valid([]byte(text)) {
			return json.RawMessage(text)
		}
	case attribute.Boolean:
		if on, ok := castFlag(takeover.Flag{Yes: true, No: false}, value); ok {
			return on
		}
	}
	return value
}

// emptyAttribute keeps empty text where that is a value. Anything else that is empty clears the attribute.
func emptyAttribute(declared attribute.Definition, value any) any {
	if declared.Type == attribute.String && declared.Enum == nil {
		return value
	}
	return nil
}

// noRole is a role that no account has.
const noRole = "-"

// roleNamed returns Portero's name for a role as the app stores or shows it, and the highest of a list.
func (r *request) roleNamed(value any) (name string, ok bool) {
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	roles, highest := r.app.Storage.Roles.All, 0
	for _, item := range items {
		text := template.AsText(item)
		rank := slices.IndexFunc(roles, func(role takeover.Role) bool {
			return strings.EqualFold(text, template.AsText(role.Stored)) || strings.EqualFold(text, template.AsText(role.Shown))
		})
		if rank < 0 {
			return "", false
		}
		highest = max(highest, rank)
	}
	return roles[highest].Name, true
}

// profile gathers the inputs that an account's profile has. One whole name replaces a first and a last.
func (r *request) profile() account.Profile {
	profile := account.Profile{
		FirstName: optional[string](r, takeover.InFirstName), LastName: optional[string](r, takeover.InLastName),
		Username: optional[string](r, takeover.InUsername),
	}
	if name := optional[string](r, takeover.InName); name.Given {
		profile.FirstName, profile.LastName = name, account.Some("")
	}
	if profile.Username.Given && r.app.Storage.LowerUsername {
		profile.Username.Value = strings.ToLower(profile.Username.Value)
	}
	patch := map[string]any{}
	for _, declared := range r.app.Storage.Attributes {
		if value, given := r.values[declared.Name]; given {
			patch[declared.Name] = value
		}
	}
	if len(patch) > 0 {
		text, _ := json.Marshal(patch) // it was read from JSON
		profile.Attributes = string(text)
	}
	return profile
}
