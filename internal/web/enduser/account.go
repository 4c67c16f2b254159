package enduser

import (
	"cmp"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/web/enduser/view"
)

func showAccount(v *visit) (view.Page, error) {
	factor, factorErr := mine(v, v.Core.MFA.SecondFactors)
	keys, keysErr := mine(v, v.Core.Passkeys.List)
	linked, linkedErr := mine(v, v.Core.Providers.Identities)
	sessions, sessionsErr := mine(v, v.Core.Sessions.List)
	organizations, organizationsErr := v.organizationSection("")
	apps, tokens, grantsErr := v.grantSections()
	page := view.Page{Title: v.say("account_title"), Lead: v.say("logged_in_as", v.me.Email), Buttons: []view.Button{v.sendTo("logout", "log_out")}}
	if v.appURL() != "" || v.trip.request != "" {
		page.Buttons = slices.Insert(page.Buttons, 0, v.onward())
		page.Buttons[0].Kind = "primary"
	}
	sections := []view.Section{
		v.profileSection(), organizations, v.signInSection(factor), v.passkeySection(keys), v.providerSection(linked), v.deviceSection(sessions), apps, tokens, v.dataSection(),
	}
	page.Sections = slices.DeleteFunc(sections, func(s view.Section) bool { return len(s.Rows) == 0 })
	return page, cmp.Or(factorErr, keysErr, linkedErr, sessionsErr, organizationsErr, grantsErr)
}

// action is a link to a page, or nothing if the account may not use that. about and id say what it acts on.
func (v *visit) action(name, phrase, about, id string) []view.Button {
	if _, err := v.Core.Authorize(v.ctx, v.reader, v.table[name].ability); err != nil || !v.may(name) {
		return nil
	}
	t := v.trip.toApp()
	t.id = id
	return []view.Button{{Label: v.say(phrase), About: about, Href: template.URL(v.url(name, t.values(), memo{}))}}
}

// row is one whose links are about its label.
func (v *visit) row(label, value string, pagesAndPhrases ...string) view.Row {
	row := view.Row{Label: v.say(label), Value: value}
	for pair := range slices.Chunk(pagesAndPhrases, 2) {
		row.Links = append(row.Links, v.action(pair[0], pair[1], row.Label, "")...)
	}
	return row
}

func (v *visit) profileSection() view.Section {
	section := view.Section{Title: v.say("profile"), Rows: []view.Row{v.row("name", v.me.FullName())}, Links: v.action("profile", "edit", v.say("profile"), "")}
	for _, field := range v.nameFields(v.me)[2:] { // after the two names
		if field.Value != "" {
			section.Rows = append(section.Rows, view.Row{Label: field.Label, Value: field.Value})
		}
	}
	values := v.rules.Attributes.Show(v.me.Attributes, attribute.Owner)
	for _, d := range v.rules.Attributes {
		value := textOf(values[d.Name])
		if d.Type == attribute.Boolean && value != "" {
			value = v.say("yes_or_no", value)
		}
		// One that only admins write is the app's own business, unless it has a label.
		if value != "" && d.Type != attribute.JSON && (d.Write == attribute.Owner || d.Label != "") {
			section.Rows = append(section.Rows, view.Row{Label: cmp.Or(d.Label, d.Name), Value: value})
		}
	}
	return section
}

func (v *visit) signInSection(factor account.SecondFactor) view.Section {
	email, password := v.row("email", v.me.Email, "email", "change"), v.row("password", v.say("is_set"), "password", "change")
	if !v.me.EmailVerified && v.may("resend") {
		t := v.trip.toApp()
		t.next = "account"
		email.Badge = v.say("not_verified")
		email.Links = append(email.Links, view.Button{Label: v.say("verify"), Href: template.URL(v.url("resend", t.values(), memo{Email: v.me.Email}))})
	}
	if v.me.PasswordHash == "" {
		password = v.row("password", v.say("not_set"), "password", "set_up")
	}
	rows := []view.Row{email, password}
	switch {
	case factor.On:
		app := v.row("authenticator", v.say("is_on"), "authenticator", "replace")
		if !v.rules.NeedsFactor(v.me) {
			app.Links = append(app.Links, v.action("remove-authenticator", "remove", app.Label, "")...)
		}
		rows = append(rows, app, v.row("recovery_codes", v.say("codes_left", strconv.Itoa(factor.RecoveryCodesLeft)), "new-codes", "replace"))
	case v.may("authenticator"):
		rows = append(rows, v.row("authenticator", v.say("is_off"), "authenticator", "set_up"))
	}
	return view.Section{Title: v.say("sign_in"), Rows: rows}
}

func (v *visit) passkeySection(keys []account.Passkey) view.Section {
	section := view.Section{Title: v.say("passkeys")}
	if v.takesPasskeys() {
		section.Links = v.action("passkey", "add", section.Title, "")
	}
	for _, key := range keys {
		row := view.Row{Label: key.Name, Value: v.say("added"), At: key.CreatedAt, Links: v.action("remove-passkey", "remove", key.Name, key.ID)}
		if !key.LastUsedAt.IsZero() {
			row.Value, row.At = v.say("last_used"), key.LastUsedAt
		}
		section.Rows = append(section.Rows, row)
	}
	if len(keys) == 0 && len(section.Links) > 0 {
		section.Rows = []view.Row{v.row("no_passkeys", v.say("passkey_lead"))}
	}
	return section
}

func (v *visit) providerSection(linked []account.LinkedIdentity) view.Section {
	section := view.Section{Title: v.say("providers")}
	for _, identity := range linked {
		label := v.labelOf(identity.Provider)
		section.Rows = append(section.Rows, view.Row{
			Label: label, Value: cmp.Or(identity.Email, v.say("is_linked")), Links: v.action("remove-provider", "remove", label, identity.ID),
		})
	}
	for _, info := range v.providers() {
		links := v.action("add-provider", "link", info.Label, info.Name)
		if links != nil && !slices.ContainsFunc(linked, func(identity account.LinkedIdentity) bool { return identity.Provider == info.Name }) {
			section.Rows = append(section.Rows, view.Row{Label: info.Label, Value: v.say("not_linked"), Links: links})
		}
	}
	return section
}

func (v *visit) deviceName(session account.Session) string {
	if session.Impersonator != "" {
		return v.say("admins_session")
	}
	return cmp.Or(strings.Trim(session.Browser+" · "+session.System, " ·"), v.say("unknown_device"))
}

func (v *visit) deviceSection(sessions []account.Session) view.Section {
	section := view.Section{Title: v.say("devices")}
	for _, session := range sessions {
		row := view.Row{Label: v.deviceName(session), Value: strings.TrimPrefix(session.IP+" · "+v.say("logged_in"), " · "), At: session.CreatedAt}
		if session.Current {
			row.Badge = v.say("this_device")
			section.Rows = slices.Insert(section.Rows, 0, row)
			continue
		}
		row.Links = v.action("remove-device", "log_out", row.Label, session.ID)
		section.Rows = append(section.Rows, row)
	}
	return section
}

func (v *visit) dataSection() view.Section {
	rows := []view.Row{v.row("data_title", v.say("data_lead"), "data", "download"), v.row("delete_title", v.say("delete_lead"), "delete", "delete")}
	for i := range rows[1].Links {
		rows[1].Links[i].Kind = "danger"
	}
	return view.Section{Title: v.say("your_data"), Rows: slices.DeleteFunc(rows, func(row view.Row) bool { return len(row.Links) == 0 })}
}
