package enduser

import (
	"cmp"
	"errors"
	"html/template"
	"maps"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/org"
	"github.com/portero/portero/internal/web/enduser/view"
)

const rowsOnPage = 25

// organizationTable has the pages that exist only with organisations. Their id is an organisation's id or slug,
// and after a dot a member's id or a cursor.
func organizationTable() map[string]page {
	all := map[string]page{
		"organizations":       {"organization", account.UseApps, false, showOrganizations, nil},
		"organization":        {"organization", account.UseApps, false, showOrganization, nil},
		"new-organization":    {"createOrganization", account.Collaborate, false, showNewOrganization, submitNewOrganization},
		"edit-organization":   {"updateOrganization", account.Collaborate, false, showEditOrganization, submitEditOrganization},
		"delete-organization": {"deleteOrganization", account.Collaborate, true, showDeleteOrganization, submitDeleteOrganization},
		"invite-member":       {"inviteMember", account.Collaborate, false, showInviteMember, submitInviteMember},
		"revoke-invitation":   {"revokeMemberInvitation", account.Collaborate, false, showRevokeInvitation, submitRevokeInvitation},
		"member":              {"setMemberRole", account.Collaborate, false, showMember, submitMember},
		"remove-member":       {"removeMember", account.Collaborate, false, showRemoveMember, submitRemoveMember},
		"join":                {"joinOrganization", account.Collaborate, false, showJoin, submitJoin},
	}
	maps.Copy(all, ssoTable())
	return all
}

// idPart returns one of those that dots separate, or "".
func (v *visit) idPart(index int) string {
	return append(strings.Split(v.trip.id, "."), "", "")[index]
}

func roleLabel(role string) string { return cases.Title(language.Und).String(role) }

func (v *visit) organization() (org.View, error) {
	return v.Core.Orgs.Get(v.ctx, v.reader, v.idPart(0))
}

// urlAbout leads to a page with an id.
func (v *visit) urlAbout(name string, id account.ID, m memo) string {
	t := v.trip.toApp()
	t.id = string(id)
	return v.url(name, t.values(), m)
}

func (v *visit) backToOrganization() []view.Button {
	return []view.Button{{Label: v.say("cancel"), Href: template.URL(v.urlAbout("organization", account.ID(v.idPart(0)), memo{}))}}
}

func (v *visit) doneIn(id account.ID, phrase string, value ...string) error {
	return redirect(v.urlAbout("organization", id, memo{Notice: v.say(phrase, value...)}))
}

// openInApp is how one switches: no session has an active organisation, so the app's URL names it. It is empty without an app.
func (v *visit) openInApp(o account.Organization, phrase string) []view.Button {
	target, err := url.Parse(v.appURL())
	if err != nil || v.appURL() == "" {
		return nil
	}
	query := target.Query()
	query.Set("organization", o.Slug)
	target.RawQuery = query.Encode()
	return []view.Button{{Label: v.say(phrase), About: o.Name, Href: template.URL(target.String())}}
}

// organizationSection has no rows in an app that has none.
func (v *visit) organizationSection(after string) (view.Section, error) {
	section := view.Section{Title: v.say("organizations")}
	if !v.serves("organization") {
		return section, nil
	}
	if v.Core.Orgs.MayCreate(v.ctx, v.reader) == nil {
		section.Links = v.action("new-organization", "add", section.Title, "")
	}
	page, err := v.Core.Orgs.Of(v.ctx, v.reader, v.me, account.Page{First: rowsOnPage, After: after})
	for _, m := range page.Rows {
		o := m.Organization
		section.Rows = append(section.Rows, view.Row{
			Label: o.Name, Value: roleLabel(m.Role), Links: append(v.action("organization", "manage", o.Name, string(o.ID)), v.openInApp(o, "open")...),
		})
	}
	if page.HasMore {
		section.Rows = append(section.Rows, view.Row{Links: v.action("organizations", "more", section.Title, page.End)})
	} else if len(section.Rows) == 0 {
		section.Rows = []view.Row{v.row("no_organizations", v.say("no_organizations_lead"))}
	}
	return section, err
}

func showOrganizations(v *visit) (view.Page, error) {
	section, err := v.organizationSection(v.trip.id)
	return view.Page{
		Title: v.say("organizations_title"), Lead: v.say("logged_in_as", v.me.Email), Sections: []view.Section{section}, Links: v.action("account", "account_title", "", ""),
	}, err
}

func showOrganization(v *visit) (view.Page, error) {
	o, err := v.organization()
	if err != nil {
		return view.Page{}, err
	}
	members, membersErr := v.memberSection(o)
	if errors.Is(membersErr, account.ErrSSORequired) && o.Role == account.RoleOwner { // which is all that a recovery's session may see
		return view.Page{}, redirect(v.toOverview(memo{}))
	}
	invitations, invitationsErr := v.invitationSection(o)
	page := view.Page{Title: o.Name, Buttons: v.openInApp(o.Organization, "onward"), Links: v.action("organizations", "organizations_title", "", "")}
	for i := range page.Buttons {
		page.Buttons[i].Kind, page.Buttons[i].About = "primary", ""
	}
	page.Sections = slices.DeleteFunc([]view.Section{members, invitations, v.settingsSection(o)}, func(s view.Section) bool { return len(s.Rows) == 0 })
	return page, cmp.Or(membersErr, invitationsErr)
}

func (v *visit) settingsSection(o org.View) view.Section {
	section := view.Section{Title: v.say("settings"), Rows: []view.Row{v.row("name", o.Name), v.row("slug", o.Slug)}}
	if v.rules.Organizations.Allows(o.Role, account.MayUpdateOrganization) {
		section.Links = v.action("edit-organization", "edit", section.Title, string(o.ID))
	}
	if v.rules.Organizations.Allows(o.Role, account.MayManageSSO) {
		section.Rows = append(section.Rows, view.Row{Label: v.say("sso_title"), Value: v.say("sso_lead"), Links: v.action("sso", "manage", v.say("sso_title"), string(o.ID))})
	}
	if links := v.action("delete-organization", "delete", o.Name, string(o.ID)); o.Role == account.RoleOwner && links != nil {
		links[0].Kind = "danger"
		section.Rows = append(section.Rows, view.Row{Label: v.say("delete_organization_button"), Value: v.say("delete_organization_lead"), Links: links})
	}
	return section
}

func (v *visit) organizationFields(o account.Organization) []view.Field {
	return []view.Field{
		{Name: "name", Label: v.say("name"), Type: "text", Autocomplete: "organization", Value: o.Name, Required: true},
		{Name: "slug", Label: v.say("slug"), Type: "text", Hint: v.say("slug_hint"), Value: o.Slug, Required: true, IsLiteral: true},
	}
}

func showNewOrganization(v *visit) (view.Page, error) {
	return view.Page{
		Title: v.say("new_organization_title"), Fields: v.organizationFields(account.Organization{}), Buttons: v.primary("create"),
		Links: v.action("organizations", "cancel", "", ""),
	}, v.Core.Orgs.MayCreate(v.ctx, v.reader)
}

func submitNewOrganization(v *visit) error {
	made, err := v.Core.Orgs.Create(v.ctx, v.call(), v.form.Get("name"), v.form.Get("slug"), "")
	return cmp.Or(err, v.doneIn(made.ID, "organization_created"))
}

func showEditOrganization(v *visit) (view.Page, error) {
	o, err := v.organization()
	return view.Page{Title: v.say("settings"), Fields: v.organizationFields(o.Organization), Buttons: v.primary("save"), Links: v.backToOrganization()}, err
}

func submitEditOrganization(v *visit) error {
	changed, err := v.Core.Orgs.Update(v.ctx, v.call(), v.idPart(0), new(v.form.Get("name")), new(v.form.Get("slug")))
	return cmp.Or(err, v.doneIn(changed.ID, "change_saved"))
}

func showDeleteOrganization(v *visit) (view.Page, error) {
	o, err := v.organization()
	page := v.question("delete_organization", o.Name)
	page.Links = v.backToOrganization()
	return page, err
}

func submitDeleteOrganization(v *visit) error {
	return cmp.Or[error](v.Core.Orgs.Delete(v.ctx, v.call(), v.idPart(0)), redirect(v.urlAbout("organizations", "", memo{Notice: v.say("organization_deleted")})))
}
