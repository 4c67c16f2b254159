package enduser

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/web/enduser/view"
)

// attributePrefix starts an attribute's field, as it does in the core's errors.
const attributePrefix = "attributes."

// nameFields has the optional built-in fields only where they are required, or in use.
func (v *visit) nameFields(user account.User) (fields []view.Field) {
	age := ""
	if user.Age != 0 {
		age = strconv.Itoa(user.Age)
	}
	for _, field := range []view.Field{
		{Name: "firstName", Label: v.say("first_name"), Type: "text", Autocomplete: "given-name", Value: user.FirstName},
		{Name: account.FieldLastName, Label: v.say("last_name"), Type: "text", Autocomplete: "family-name", Value: user.LastName},
		{Name: "username", Label: v.say("username"), Type: "text", Autocomplete: "nickname", Value: user.Username, IsLiteral: true},
		{Name: account.FieldPhone, Label: v.say("phone"), Type: "tel", Autocomplete: "tel", Value: user.Phone.Value},
		{Name: account.FieldAge, Label: v.say("age"), Type: "number", Value: age, Min: "1", Max: strconv.Itoa(account.MaxAge)},
	} {
		field.Required = field.Name == "firstName" || slices.Contains(v.Flow.SignUp.Required, field.Name)
		if field.Required || field.Value != "" || field.Name == account.FieldLastName {
			fields = append(fields, field)
		}
	}
	return fields
}

// ownAttributes are those that a form can ask their owner for. JSON is for programs.
func (v *visit) ownAttributes() attribute.Schema {
	return slices.DeleteFunc(slices.Clone(v.rules.Attributes), func(d attribute.Definition) bool { return d.Write != attribute.Owner || d.Type == attribute.JSON })
}

// textOf spells a value as its field holds it.
func textOf(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

func (v *visit) attributeFields(values attribute.Object) (fields []view.Field) {
	for _, d := range v.ownAttributes() {
		field := view.Field{Name: attributePrefix + d.Name, Label: cmp.Or(d.Label, d.Name), Type: "text", Value: textOf(values[d.Name]), MinLength: d.MinLength}
		switch {
		case d.Type == attribute.Boolean:
			field.Type = "checkbox"
		case d.Type == attribute.URL:
			field.Type = "url"
		case d.Type == attribute.Number:
			field.Type, field.Min, field.Max = "number", textOf(d.Min), textOf(d.Max)
		case d.Type == attribute.Date && len(field.Value) <= len(time.DateOnly): // an instant stays text, or it would be lost
			field.Type, field.Min, field.Max = "date", textOf(d.Min), textOf(d.Max)
		case d.Enum != nil:
			field.Type, field.Options = "select", choices(d, field.Value)
		case d.Type == attribute.String && (d.MaxLength > 1000 || strings.Contains(field.Value, "\n")):
			field.Type = "textarea"
		}
		fields = append(fields, field)
	}
	return fields
}

// choices keeps a value that is no longer declared, so that saving the form does not change it.
func choices(d attribute.Definition, value string) (options []view.Option) {
	if d.Default == nil {
		options = append(options, view.Option{})
	}
	if value != "" && !slices.Contains(d.Enum, value) {
		options = append(options, view.Option{Value: value, Label: value})
	}
	for _, choice := range d.Enum {
		options = append(options, view.Option{Value: choice, Label: choice})
	}
	return options
}

// profile reads the form. Of the attributes it takes those that differ from shown, so that a default stays one.
func (v *visit) profile(shown attribute.Object) account.Profile {
	text := func(name string) account.Optional[string] {
		value := v.form.Get(name)
		return account.Optional[string]{Given: v.form.Has(name), Null: v.form.Has(name) && account.Trim(value) == "", Value: value}
	}
	age := text(account.FieldAge)
	years, _ := strconv.Atoi(account.Trim(age.Value)) // the core refuses 0
	profile := account.Profile{
		FirstName: text("firstName"), LastName: text(account.FieldLastName), Phone: text(account.FieldPhone), Username: text("username"),
		Age: account.Optional[int]{Given: age.Given, Null: age.Null, Value: years},
	}
	lineEnds := strings.NewReplacer("\r\n", "\n", "\r", "\n")
	patch := map[string]any{}
	for _, d := range v.ownAttributes() {
		name, was := attributePrefix+d.Name, lineEnds.Replace(textOf(shown[d.Name]))
		typed := lineEnds.Replace(v.form.Get(name))
		number, notANumber := strconv.ParseFloat(account.Trim(typed), 64)
		switch {
		case d.Type == attribute.Boolean:
			if isChecked := typed == "true"; isChecked != (was == "true") && v.mayEdit(d.Name) {
				patch[d.Name] = isChecked
			}
		case typed == was || !v.form.Has(name):
		case account.Trim(typed) == "":
			patch[d.Name] = nil
		case d.Type == attribute.Number && notANumber == nil && number-number == 0: // which leaves out NaN and infinity
			patch[d.Name] = number
		default:
			patch[d.Name] = typed
		}
	}
	if len(patch) > 0 {
		encoded, _ := json.Marshal(patch) // its types cannot fail
		profile.Attributes = string(encoded)
	}
	return profile
}

// mayEdit reports whether a field is on the form. A described app limits only those of an account that exists.
func (v *visit) mayEdit(field string) bool {
	return v.me.ID == "" || v.rules.MayEdit(v.me, strings.TrimPrefix(field, attributePrefix))
}

func showProfile(v *visit) (view.Page, error) {
	fields := append(v.nameFields(v.me), v.attributeFields(v.rules.Attributes.Show(v.me.Attributes, attribute.Owner))...)
	fields = slices.DeleteFunc(fields, func(field view.Field) bool { return !v.mayEdit(field.Name) })
	return view.Page{Title: v.say("profile"), Fields: fields, Buttons: v.primary("save"), Links: v.cancel()}, nil
}

func submitProfile(v *visit) error {
	profile := v.profile(v.rules.Attributes.Show(v.me.Attributes, attribute.Owner))
	_, err := v.Core.Self.UpdateProfile(v.ctx, v.call(), profile.Changing(v.me))
	return cmp.Or(err, v.done("saved"))
}
