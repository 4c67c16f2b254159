package enduser

import (
	"cmp"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/sso"
	"github.com/portero/portero/internal/web/enduser/view"
)

// ssoFields are those whose problems are shown as the core words them.
var ssoFields = []string{"domain", "issuer", "metadataUrl", "metadata"}

// ssoForm asks for fresh proof before anything is typed, which that would lose.
func (v *visit) ssoForm(title, lead, button string, parts func(sso.Overview) ([]view.Row, []view.Field)) (view.Page, error) {
	o, err := v.overview()
	if err == nil {
		err = v.Core.SSO.MayChange(v.ctx, v.reader)
	}
	if err != nil {
		return view.Page{}, err
	}
	rows, fields := parts(o)
	page := view.Page{Title: v.say(title), Fields: fields, Buttons: v.primary(button), Links: v.backToOverview("cancel")}
	if len(rows) > 0 {
		page.Lead, page.Sections = v.say(lead), []view.Section{{Rows: rows}}
	}
	return page, nil
}

func (v *visit) setting(name, label, value string, required bool) view.Field {
	return view.Field{Name: name, Label: v.say(label), Type: "text", Autocomplete: "off", Value: value, Required: required, IsLiteral: true}
}

func showDomain(v *visit) (view.Page, error) {
	return v.ssoForm("domain_title", "domain_lead", "domain_verify", func(o sso.Overview) ([]view.Row, []view.Field) {
		return []view.Row{v.literal("txt_name", sso.TXTPrefix+v.say("your_domain")), v.literal("txt_value", o.TXTValue)}, []view.Field{v.setting("domain", "domain", "", true)}
	})
}

func submitDomain(v *visit) error {
	return v.savedSSO(v.Core.SSO.VerifyDomain(v.ctx, v.call(), v.idPart(0), v.form.Get("domain")))
}

func showOpenID(v *visit) (view.Page, error) {
	return v.ssoForm("sso_oidc", "sso_connection_lead", "save", func(o sso.Overview) ([]view.Row, []view.Field) {
		c, secret := cmp.Or(o.Connection, &sso.ConnectionStatus{}), v.setting("clientSecret", "client_secret", "", false)
		if c.Issuer != "" {
			secret.Hint = v.say("client_secret_hint")
		}
		return []view.Row{v.literal("sso_callback", o.CallbackURL)}, []view.Field{v.setting("issuer", "issuer", c.Issuer, true), v.setting("clientId", "client_id", c.ClientID, true), secret}
	})
}

func showSAML(v *visit) (view.Page, error) {
	return v.ssoForm("sso_saml", "sso_connection_lead", "save", func(o sso.Overview) ([]view.Row, []view.Field) {
		link := v.setting("metadataUrl", "metadata_url", cmp.Or(o.Connection, &sso.ConnectionStatus{}).MetadataURL, false)
		link.Hint = v.say("metadata_url_hint")
		return []view.Row{v.literal("sso_callback", o.CallbackURL), v.literal("sso_entity", o.EntityID)}, []view.Field{link, {Name: "metadata", Label: v.say("metadata_file"), Type: "file"}}
	})
}

func submitConnection(v *visit) error {
	given := account.Connection{Issuer: v.form.Get("issuer"), ClientID: v.form.Get("clientId"), ClientSecret: v.form.Get("clientSecret"), Metadata: v.form.Get("metadata")}
	if given.Metadata == "" { // a file beats the URL that the form was shown with
		given.MetadataURL = v.form.Get("metadataUrl")
	}
	if v.name == "sso-saml" && given.Metadata == "" {
		if err := v.need("metadataUrl"); err != nil {
			return err
		}
	}
	return v.savedSSO(v.Core.SSO.SetConnection(v.ctx, v.call(), v.idPart(0), given))
}

func showGroupRole(v *visit) (view.Page, error) {
	return v.ssoForm("sso_role_title", "", "save", func(o sso.Overview) ([]view.Row, []view.Field) {
		group, role := v.setting("group", "group", "", false), view.Field{Name: "role", Label: v.say("member_role"), Type: "select", Value: o.DefaultRole}
		group.Hint = v.say("group_hint")
		for _, declared := range v.rules.Organizations.Roles[1:] {
			role.Options = append(role.Options, view.Option{Value: declared.Name, Label: roleLabel(declared.Name)})
		}
		return nil, []view.Field{group, role}
	})
}

func submitGroupRole(v *visit) error {
	return v.setGroupRole(account.Trim(v.form.Get("group")), v.form.Get("role"))
}

// setGroupRole takes no group for everybody else, and no role to forget a group.
func (v *visit) setGroupRole(group, role string) error {
	o, err := v.overview()
	if err != nil {
		return err
	}
	roles := o.Roles
	switch at := slices.IndexFunc(roles.GroupRoles, func(known sso.GroupRole) bool { return strings.EqualFold(known.Group, group) }); {
	case group == "":
		roles.DefaultRole = role
	case at >= 0 && role == "":
		roles.GroupRoles = slices.Delete(roles.GroupRoles, at, at+1)
	case at >= 0: // in its place, as the first counts
		roles.GroupRoles[at].Role = role
	case role != "":
		roles.GroupRoles = append(roles.GroupRoles, sso.GroupRole{Group: group, Role: role})
	}
	return v.savedSSO(v.Core.SSO.SetRoles(v.ctx, v.call(), v.idPart(0), roles))
}

func showSCIMSecret(v *visit) (view.Page, error) {
	o, err := v.overview()
	if err != nil || o.SCIM == nil || len(v.memo.Codes) != 1 {
		return view.Page{}, cmp.Or[error](err, redirect(v.toOverview(memo{})))
	}
	onward := v.backToOverview("continue")
	onward[0].Kind = "primary"
	rows := []view.Row{v.literal("scim_url", o.SCIM.URL), v.literal("scim_secret", v.memo.Codes[0])}
	return view.Page{Title: v.say("scim_secret"), Lead: v.say("scim_secret_lead"), Sections: []view.Section{{Rows: rows}}, Buttons: onward}, nil
}
