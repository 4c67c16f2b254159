package enduser

import "github.com/portero/portero/internal/web/enduser/view"

// emailField is not of HTML's type email, which refuses an address such as josé@example.com.
func (v *visit) emailField(value string) view.Field {
	return view.Field{Name: "email", Label: v.say("email"), Type: "text", InputMode: "email", Autocomplete: "username", Value: value, Required: true, IsLiteral: true}
}

// knownEmail tells a password manager whose password it is.
func (v *visit) knownEmail(email string) view.Field {
	field := v.emailField(email)
	field.ReadOnly, field.Required = true, false
	return field
}

func (v *visit) passwordField(name, phrase string) view.Field {
	return view.Field{Name: name, Label: v.say(phrase), Type: "password", Autocomplete: "current-password", Required: true, IsLiteral: true}
}

func (v *visit) newPasswordField(name, phrase string) view.Field {
	field := v.passwordField(name, phrase)
	field.Autocomplete, field.MinLength, field.Hint = "new-password", v.rules.Passwords.MinLength, v.say("password_rule")
	return field
}

func (v *visit) codeField() view.Field {
	return view.Field{Name: "code", Label: v.say("code"), Type: "text", InputMode: "numeric", Autocomplete: "one-time-code", Required: true, IsLiteral: true}
}

// codePage asks for a code that was mailed. In another browser it asks for the email too.
func (v *visit) codePage(title, lead string) view.Page {
	page := view.Page{Title: v.say(title), Lead: v.say("code_lead_unknown"), Fields: []view.Field{v.emailField(""), v.codeField()}, Buttons: v.primary("continue")}
	if email := v.memo.Email; email != "" {
		page.Lead, page.Fields, page.Hidden = v.say(lead, email), page.Fields[1:], map[string]string{"email": email}
	}
	return page
}
