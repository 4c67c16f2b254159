package enduser

import (
	"cmp"
	"html/template"
	"strconv"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/providers"
	"github.com/portero/portero/internal/account/sso"
	"github.com/portero/portero/internal/web/enduser/view"
)

// ssoTable has the pages of single sign-on. The id of those that manage it is an organisation's.
func ssoTable() map[string]page {
	return map[string]page{
		"sso-login":    {"loginWithProvider", 0, false, showSSOLogin, submitSSOLogin},
		"sso-recovery": {"requestSsoRecovery", 0, false, showSSORecovery, submitSSORecovery},
		"sso":          {"setSsoConnection", account.Collaborate, false, showSSO, submitSSO},
		"sso-domain":   {"verifyDomain", account.Collaborate, false, showDomain, submitDomain},
		"sso-oidc":     {"setSsoConnection", account.Collaborate, false, showOpenID, submitConnection},
		"sso-saml":     {"setSsoConnection", account.Collaborate, false, showSAML, submitConnection},
		"sso-role":     {"setSsoRoles", account.Collaborate, false, showGroupRole, submitGroupRole},
		"scim-secret":  {"createScimAccess", account.Collaborate, false, showSCIMSecret, nil},
	}
}

func (v *visit) overview() (sso.Overview, error) {
	return v.Core.SSO.Overview(v.ctx, v.reader, v.idPart(0))
}

func (v *visit) toOverview(m memo) string { return v.urlAbout("sso", account.ID(v.idPart(0)), m) }

func (v *visit) backToOverview(phrase string) []view.Button {
	return []view.Button{{Label: v.say(phrase), Href: template.URL(v.toOverview(memo{}))}}
}

func (v *visit) savedSSO(err error) error {
	return cmp.Or[error](err, redirect(v.toOverview(memo{Notice: v.say("change_saved")})))
}

func (v *visit) literal(label, value string) view.Row {
	return view.Row{Label: v.say(label), Value: value, IsLiteral: true}
}

// does is a button that submitSSO knows by its verb.
func (v *visit) does(phrase, about, verb string) view.Button {
	return view.Button{Label: v.say(phrase), About: about, Do: verb}
}

func showSSO(v *visit) (view.Page, error) {
	o, err := v.overview()
	if err != nil {
		return view.Page{}, err
	}
	if verb := v.memo.Asks; verb != "" {
		return v.askBefore(verb), nil
	}
	return view.Page{
		Title: v.say("sso_title"), Lead: v.say("sso_lead"), Links: v.action("organization", "settings", "", v.idPart(0)),
		Sections: []view.Section{v.domainSection(o), v.connectionSection(o), v.roleSection(o), v.directorySection(o)},
	}, nil
}

func (v *visit) domainSection(o sso.Overview) view.Section {
	section := view.Section{Title: v.say("sso_domains"), Links: v.action("sso-domain", "add", v.say("domain"), v.idPart(0))}
	for _, domain := range o.Domains {
		section.Rows = append(section.Rows, view.Row{Label: domain, Badge: v.say("domain_verified"), Links: []view.Button{v.does("remove", domain, "ask domain "+domain)}})
	}
	if len(o.Domains) == 0 {
		section.Rows = []view.Row{v.row("sso_no_domains", v.say("sso_no_domains_lead"))}
	}
	return section
}

func (v *visit) connectionSection(o sso.Overview) view.Section {
	protocol := func(page, label string, isInUse bool, value string) view.Row {
		if !isInUse {
			return view.Row{Label: v.say(label), Links: v.action(page, "sso_set_up", v.say(label), v.idPart(0))}
		}
		links := append(v.action(page, "edit", v.say(label), v.idPart(0)), v.does("remove", v.say(label), "ask connection"))
		return view.Row{Label: v.say(label), Badge: v.say("sso_in_use"), Value: value, Links: links}
	}
	c := cmp.Or(o.Connection, &sso.ConnectionStatus{})
	section := view.Section{Title: v.say("sso_provider"), Rows: []view.Row{
		protocol("sso-saml", "sso_saml", o.Connection != nil && c.Issuer == "", cmp.Or(c.MetadataURL, v.say("sso_file"))),
		protocol("sso-oidc", "sso_oidc", c.Issuer != "", c.Issuer),
	}}
	if o.Connection == nil {
		return section
	}
	test, require := v.row("sso_test_title", v.say("sso_test_lead")), v.row("sso_require_title", v.say("sso_require_lead"))
	test.Links, require.Links = []view.Button{v.does("sso_test", "", "test")}, []view.Button{v.does("sso_turn_on", require.Label, "ask require true")}
	if last := c.LastTest; last != nil && last.Problem != "" {
		test.HasFailed = true
		test.Badge, test.Value, test.At = v.say("sso_test_failed"), strings.ToUpper(last.Problem[:1])+last.Problem[1:]+" ·", last.At
	} else if last != nil {
		test.Badge, test.Value, test.At = v.say("sso_test_worked"), last.Email+" · "+v.say("sso_test_groups", cmp.Or(strings.Join(last.Groups, ", "), "–"))+" ·", last.At
	}
	if o.Required {
		require.Badge, require.Links = v.say("sso_on"), []view.Button{v.does("sso_turn_off", require.Label, "require false")}
	}
	section.Rows = append(section.Rows, test, require)
	return section
}

func (v *visit) roleSection(o sso.Overview) view.Section {
	section := view.Section{Title: v.say("sso_roles"), Links: v.action("sso-role", "edit", v.say("sso_roles"), v.idPart(0))}
	for _, known := range o.GroupRoles {
		section.Rows = append(section.Rows, view.Row{Label: known.Group, Value: roleLabel(known.Role), Links: []view.Button{v.does("remove", known.Group, "group "+known.Group)}})
	}
	section.Rows = append(section.Rows, v.row("default_role", roleLabel(o.DefaultRole)))
	return section
}

func (v *visit) directorySection(o sso.Overview) view.Section {
	section, secret := view.Section{Title: v.say("scim")}, v.row("scim_secret", v.say("scim_none"))
	if o.SCIM == nil {
		secret.Links = []view.Button{v.does("create", secret.Label, "secret")}
		section.Rows = []view.Row{secret}
		return section
	}
	secret.Value, secret.Links = v.say("scim_unused"), []view.Button{v.does("scim_replace", secret.Label, "ask secret"), v.does("remove", secret.Label, "ask revoke")}
	if at := o.SCIM.LastUsedAt; at != nil {
		secret.Value, secret.At = v.say("scim_used"), *at
	}
	section.Rows = []view.Row{v.literal("scim_url", o.SCIM.URL), secret}
	for _, refused := range o.SCIM.Errors {
		section.Rows = append(section.Rows, view.Row{Label: refused.Request, Badge: v.say("sso_test_failed"), HasFailed: true, Value: refused.Problem, At: refused.At})
	}
	return section
}

func (v *visit) askBefore(do string) view.Page {
	verb, about, _ := strings.Cut(do, " ")
	lead := map[string]string{"domain": "sso_remove_domain", "connection": "sso_remove_connection", "require": "sso_require_warning"}[verb]
	return view.Page{
		Title: v.say("sso_sure_title"), Lead: v.say(cmp.Or(lead, "scim_revoke"), about),
		Buttons: []view.Button{{Label: v.say("continue"), Do: do, Kind: "primary danger"}}, Links: v.backToOverview("cancel"),
	}
}

func submitSSO(v *visit) error {
	core, id := v.Core.SSO, v.idPart(0)
	switch verb, about, _ := strings.Cut(v.form.Get("do"), " "); verb {
	case "ask":
		return redirect(v.toOverview(memo{Asks: about}))
	case "domain":
		return v.savedSSO(core.RemoveDomain(v.ctx, v.call(), id, about))
	case "connection":
		return v.savedSSO(core.RemoveConnection(v.ctx, v.call(), id))
	case "require":
		required, _ := strconv.ParseBool(about)
		return v.savedSSO(core.Require(v.ctx, v.call(), id, required))
	case "group":
		return v.setGroupRole(about, "")
	case "revoke":
		return v.savedSSO(core.RevokeAccess(v.ctx, v.call(), id))
	case "secret":
		_, secret, err := core.CreateAccess(v.ctx, v.call(), id)
		return cmp.Or(err, v.goTo("scim-secret", v.briefly(memo{Codes: []string{secret}})))
	case "test":
		consent, err := v.Core.Providers.BeginRedirect(v.ctx, v.call(), providers.RedirectOrder{
			Provider: account.ProviderSSO, Tested: id, RedirectURL: v.origin() + v.toOverview(memo{}), CodeChallenge: account.ChallengeOf(account.RandomHex(32)),
		})
		return cmp.Or[error](err, redirect(consent))
	}
	return redirect(v.toOverview(memo{}))
}
