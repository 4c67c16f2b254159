package enduser

import (
	"cmp"
	"html/template"
	"net/http"
	"net/url"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/oauth"
	"github.com/portero/portero/internal/web/enduser/view"
	"github.com/portero/portero/internal/web/oauthapi"
)

// oauthTable has the pages that exist only on an OAuth server.
func oauthTable() map[string]page {
	return map[string]page{
		"consent":      {"me", 0, false, showConsent, submitConsent}, // the core says who is needed, as a request may forbid the login page
		"device":       {"me", account.Delegate, false, showDevice, submitDevice},
		"end-session":  {"logout", 0, false, showEndSession, submitLogout},
		"remove-app":   {"revokeConnectedApp", account.Delegate, false, showRemoveApp, submitRemoveApp},
		"new-token":    {"createPersonalToken", account.Delegate, false, showNewToken, submitNewToken},
		"token":        {"me", account.Delegate, false, showToken, nil},
		"remove-token": {"revokePersonalToken", account.Delegate, false, showRemoveToken, submitRemoveToken},
	}
}

// ConsentURL, DeviceURL, LogoutURL and RefuseClient implement oauthapi.Pages.
func (p *Pages) ConsentURL(request string) string { return p.urlWith("consent", "request", request) }
func (p *Pages) DeviceURL(userCode string) string { return p.urlWith("device", "user_code", userCode) }
func (p *Pages) LogoutURL(sealed string) string   { return p.urlWith("end-session", "token", sealed) }

func (p *Pages) urlWith(name, parameter, value string) string {
	target := p.Core.Rules().Issuer + pathOf(name)
	if value == "" {
		return target
	}
	return target + "?" + url.Values{parameter: {value}}.Encode()
}

func (p *Pages) RefuseClient(w http.ResponseWriter, r *http.Request, err error, back string) {
	v := p.newVisit(r, messageName)
	if refusal := oauth.AsError(err); refusal != nil {
		v.render(http.StatusBadRequest, v.clientRefused(refusal, back)).send(w)
		return
	}
	told, status := v.explain(err)
	v.render(status, v.message(told)).send(w)
}

// clientRefused leaves the cause in English, as it is for the app's developer.
func (v *visit) clientRefused(refusal *oauth.Error, back string) view.Page {
	page := view.Page{Name: messageName, Title: v.say("bad_request_title"), Lead: v.say("bad_request_lead"), Problem: refusal.Error()}
	if back != "" {
		page.Links = []view.Button{{Label: v.say("back_to", oauth.HostOf(back)), Href: template.URL(back)}}
	}
	return page
}

func showConsent(v *visit) (view.Page, error) {
	call := v.call()
	q, response, err := v.Core.OAuth.Review(v.ctx, call, v.trip.request)
	switch refusal := account.AsError(err); {
	case refusal != nil && refusal.Code == account.CodeUnauthenticated:
		return view.Page{}, v.goTo("login", memo{Email: q.LoginHint})
	case err != nil:
		return view.Page{}, err
	case response != nil && response.NeedsClick:
		return v.clientRefused(response.Failure, oauthapi.URLOf(*response, v.rules.Issuer)), nil
	case response != nil:
		return view.Page{}, redirect(oauthapi.URLOf(*response, v.rules.Issuer))
	}
	v.me = call.Actor().User
	other := v.sendTo("logout", "log_out")
	other.Before = v.say("not_you")
	page := view.Page{
		Title: v.say("consent_title", q.Client.Name), Lead: v.say("logged_in_as", v.me.Email), Fields: v.organizationChoice(q.Organizations),
		Sections: []view.Section{v.scopeSection(q), v.requesterSection(q)}, Links: []view.Button{other},
		Buttons: []view.Button{{Label: v.say("allow"), Do: "allow", Kind: "primary"}, {Label: v.say("deny"), Do: "deny", SkipsChecks: true}},
	}
	return page, nil
}

var scopePhrases = map[string]string{
	account.ScopeOpenID: "scope_openid", account.ScopeProfile: "scope_profile", account.ScopeEmail: "scope_email", account.ScopeOffline: "scope_offline_access",
}

// scopeLabel is the name itself for a scope that is no longer declared.
func (v *visit) scopeLabel(name string) string {
	if phrase, isBuiltIn := scopePhrases[name]; isBuiltIn {
		return v.say(phrase)
	}
	for _, scope := range v.rules.OAuth.Scopes {
		if scope.Name == name {
			return scope.Description
		}
	}
	return name
}

func (v *visit) scopeSection(q oauth.Question) view.Section {
	section := view.Section{Title: v.say("consent_scopes")}
	for _, scope := range q.Scopes {
		section.Rows = append(section.Rows, view.Row{Label: v.scopeLabel(scope)})
	}
	return section
}

func (v *visit) requesterSection(q oauth.Question) view.Section {
	var rows []view.Row
	switch {
	case q.UserCode != "":
		rows = append(rows, view.Row{Label: v.say("device_shows"), Badge: q.UserCode, Value: v.say("device_warning")})
	case account.IsOnDevice(q.RedirectURI):
		rows = append(rows, view.Row{Label: v.say("goes_to_device", oauth.HostOf(q.RedirectURI)), Value: v.say("started_yourself")})
	default:
		rows = append(rows, view.Row{Label: v.say("goes_to", oauth.HostOf(q.RedirectURI))})
	}
	if q.Client.Source == account.FromDocument {
		rows = append(rows, view.Row{Label: v.say("published_by", oauth.HostOf(q.Client.ID))})
	}
	if q.Client.IsStranger() {
		rows = append(rows, v.row("unchecked_app", v.say("unchecked_app_lead")))
	}
	if q.Resource != "" {
		rows = append(rows, v.row("for_resource", q.Resource))
	}
	return view.Section{Title: v.say("consent_check"), Rows: rows}
}

// organizationChoice has no field for somebody who is in none. It starts at the first.
func (v *visit) organizationChoice(memberships []account.Membership) []view.Field {
	if len(memberships) == 0 {
		return nil
	}
	field := view.Field{Name: "organizationId", Label: v.say("for_organization"), Type: "select", Value: string(memberships[0].Organization.ID)}
	for _, m := range memberships {
		field.Options = append(field.Options, view.Option{Value: string(m.Organization.ID), Label: m.Organization.Name + " (" + m.Organization.Slug + ")"})
	}
	field.Options = append(field.Options, view.Option{Label: v.say("for_no_organization")})
	return []view.Field{field}
}

func submitConsent(v *visit) (err error) {
	var response *oauth.Response
	told := memo{Title: v.say("device_allowed_title"), Notice: v.say("device_allowed"), IsSignedIn: true}
	if v.form.Get("do") == "allow" {
		response, err = v.Core.OAuth.Allow(v.ctx, v.call(), v.trip.request, v.form.Get("organizationId"))
	} else {
		response, err = v.Core.OAuth.Deny(v.ctx, v.call(), v.trip.request)
		told.Title, told.Notice = v.say("device_denied_title"), v.say("device_denied")
	}
	switch {
	case err != nil:
		return err
	case response.RedirectURI == "":
		return redirect(v.url("device", url.Values{}, told))
	}
	return redirect(oauthapi.URLOf(*response, v.rules.Issuer))
}

// showDevice waits for a click even if the link has the code, so that no other site can spend somebody's guesses.
func showDevice(v *visit) (view.Page, error) {
	code := view.Field{Name: "code", Label: v.say("code"), Type: "text", Autocomplete: "off", Value: v.trip.id, Required: true, IsLiteral: true}
	return view.Page{Title: v.say("device_title"), Lead: v.say("device_lead"), Fields: []view.Field{code}, Buttons: v.primary("continue")}, nil
}

func submitDevice(v *visit) error {
	request, err := v.Core.OAuth.FindDevice(v.ctx, v.call(), v.form.Get("code"))
	return cmp.Or[error](err, redirect(v.url("consent", trip{request: request}.values(), memo{})))
}

func showEndSession(v *visit) (view.Page, error) {
	_, mustAsk := v.Core.OAuth.ReviewLogout(v.ctx, v.call(), v.query.Get("token"))
	if !mustAsk {
		return view.Page{}, submitLogout(v)
	}
	return showLogout(v)
}
