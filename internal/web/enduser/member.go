package enduser

import (
	"cmp"
	"errors"
	"html/template"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/org"
	"github.com/portero/portero/internal/web/enduser/view"
)

func (v *visit) memberSection(o org.View) (view.Section, error) {
	section, rules := view.Section{Title: v.say("members")}, v.rules.Organizations
	if rules.Allows(o.Role, account.MayInviteMembers) {
		section.Links = v.action("invite-member", "invite", "", string(o.ID))
	}
	page, err := v.Core.Orgs.Members(v.ctx, v.reader, string(o.ID), account.Page{First: rowsOnPage, After: v.idPart(1)})
	for _, m := range page.Rows {
		row, id := view.Row{Label: m.Name, Value: m.Email, Badge: roleLabel(m.Role)}, string(o.ID+"."+m.UserID)
		mayManage := rules.Allows(o.Role, account.MayManageMembers) && rules.Covers(o.Role, m.Role)
		if mayManage {
			row.Links = v.action("member", "change", m.Name, id)
		}
		if m.UserID == v.me.ID {
			row.Links = append(row.Links, v.action("remove-member", "leave", o.Name, id)...)
		} else if mayManage {
			row.Links = append(row.Links, v.action("remove-member", "remove", m.Name, id)...)
		}
		section.Rows = append(section.Rows, row)
	}
	if page.HasMore {
		section.Rows = append(section.Rows, view.Row{Links: v.action("organization", "more", section.Title, string(o.ID)+"."+page.End)})
	}
	return section, err
}

func (v *visit) invitationSection(o org.View) (view.Section, error) {
	section := view.Section{Title: v.say("invitations")}
	page, err := v.Core.Orgs.Invitations(v.ctx, v.reader, string(o.ID), account.Page{First: rowsOnPage, After: v.idPart(2)})
	for _, i := range page.Rows {
		row := view.Row{Label: i.Email, Badge: roleLabel(i.Role), Value: v.say("valid_until"), At: i.ExpiresAt}
		if v.rules.Organizations.Covers(o.Role, i.Role) {
			row.Links = []view.Button{{Label: v.say("revoke"), About: i.Email, Href: template.URL(v.urlAbout("revoke-invitation", o.ID, memo{Email: i.Email}))}}
		}
		section.Rows = append(section.Rows, row)
	}
	if page.HasMore {
		section.Rows = append(section.Rows, view.Row{Links: v.action("organization", "more", section.Title, string(o.ID)+".."+page.End)})
	}
	return section, err
}

// memberRoleField offers the roles that the visitor can give. With no role to start from, it starts from the one that holds least.
func (v *visit) memberRoleField(o org.View, role string) view.Field {
	field, rules := view.Field{Name: "role", Label: v.say("member_role"), Type: "select", Value: role}, v.rules.Organizations
	for _, one := range rules.Roles {
		if !rules.Covers(o.Role, one.Name) {
			continue
		}
		field.Options = append(field.Options, view.Option{Value: one.Name, Label: roleLabel(one.Name)})
		if role == "" && (field.Value == "" || len(one.Permissions) <= len(rules.Permissions(field.Value))) {
			field.Value = one.Name
		}
	}
	return field
}

func showInviteMember(v *visit) (view.Page, error) {
	o, err := v.organization()
	email := v.emailField("")
	email.Autocomplete = "off"
	return view.Page{
		Title: v.say("invite_title", o.Name), Lead: v.say("invite_lead"), Fields: []view.Field{email, v.memberRoleField(o, "")},
		Buttons: v.primary("invite_button"), Links: v.backToOrganization(),
	}, err
}

func submitInviteMember(v *visit) error {
	sent, err := v.Core.Orgs.Invite(v.ctx, v.call(), v.idPart(0), v.form.Get("email"), v.form.Get("role"))
	return cmp.Or(err, v.doneIn(account.ID(v.idPart(0)), "invited", sent.Email))
}

func showRevokeInvitation(v *visit) (view.Page, error) {
	if v.memo.Email == "" {
		return view.Page{}, account.ErrInvitationNotFound
	}
	page := v.question("revoke", v.memo.Email)
	page.Links = v.backToOrganization()
	return page, nil
}

func submitRevokeInvitation(v *visit) error {
	return cmp.Or(v.Core.Orgs.Revoke(v.ctx, v.call(), v.idPart(0), v.memo.Email), v.doneIn(account.ID(v.idPart(0)), "revoked"))
}

func showMember(v *visit) (view.Page, error) {
	o, err := v.organization()
	if err != nil {
		return view.Page{}, err
	}
	m, err := v.Core.Orgs.Member(v.ctx, v.reader, v.idPart(0), v.idPart(1))
	if !v.rules.Organizations.Has(m.Role) {
		m.Role = ""
	}
	return view.Page{
		Title: v.say("member_title", m.Name), Lead: m.Email, Fields: []view.Field{v.memberRoleField(o, m.Role)}, Buttons: v.primary("save"), Links: v.backToOrganization(),
	}, err
}

func submitMember(v *visit) error {
	m, err := v.Core.Orgs.SetRole(v.ctx, v.call(), v.idPart(0), v.idPart(1), v.form.Get("role"))
	return cmp.Or(err, v.doneIn(m.Organization.ID, "change_saved"))
}

func showRemoveMember(v *visit) (view.Page, error) {
	m, err := v.Core.Orgs.Member(v.ctx, v.reader, v.idPart(0), v.idPart(1))
	page := v.question("remove_member", m.Name)
	if m.UserID == v.me.ID {
		page = v.question("leave", m.Organization.Name)
	}
	page.Links = v.backToOrganization()
	return page, err
}

func submitRemoveMember(v *visit) error {
	err := v.Core.Orgs.Remove(v.ctx, v.call(), v.idPart(0), v.idPart(1))
	if err == nil && v.idPart(1) == string(v.me.ID) {
		return redirect(v.urlAbout("organizations", "", memo{Notice: v.say("left")}))
	}
	return cmp.Or(err, v.doneIn(account.ID(v.idPart(0)), "member_removed"))
}

// showJoin has an invitation's token as its id, which so survives a login on the way.
func showJoin(v *visit) (view.Page, error) {
	invitation, err := v.Core.Invite.ByToken(v.ctx, v.trip.id)
	if errors.Is(err, account.ErrDeadToken) || err == nil && invitation.Organization == "" {
		return v.spent("invitation_spent"), nil
	}
	page := view.Page{Title: v.say("join_title", invitation.Organization), Lead: v.say("join_lead", roleLabel(invitation.Role)), Buttons: v.primary("invitation_button")}
	if account.EmailKey(v.me.Email) != invitation.Email {
		page.Lead, page.Problem, page.Buttons = v.say("logged_in_as", v.me.Email), v.say("other_invitee", invitation.Email), []view.Button{v.sendTo("logout", "log_out")}
	}
	return page, err
}

func submitJoin(v *visit) error {
	m, err := v.Core.Orgs.Join(v.ctx, v.call(), v.trip.id)
	return cmp.Or(err, v.doneIn(m.Organization.ID, "joined"))
}
