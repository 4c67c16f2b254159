package enduser

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/oauth"
	"github.com/portero/portero/internal/web/enduser/view"
)

const scopePrefix = "scope."

// scopeList leaves out the one that every app has.
func (v *visit) scopeList(scopes []string) string {
	var labels []string
	for _, scope := range scopes {
		if scope != account.ScopeOpenID {
			labels = append(labels, v.scopeLabel(scope)+" · ")
		}
	}
	return strings.Join(labels, "")
}

// grantSections have no rows unless Portero is an OAuth server.
func (v *visit) grantSections() (apps, tokens view.Section, _ error) {
	connected, appsErr := mine(v, v.Core.OAuth.ConnectedApps)
	personal, tokensErr := mine(v, v.Core.OAuth.PersonalTokens)
	apps, tokens = view.Section{Title: v.say("connected_apps")}, view.Section{Title: v.say("personal_tokens")}
	for _, app := range connected {
		apps.Rows = append(apps.Rows, view.Row{
			Label: app.Name, Badge: strings.Join(app.Hosts, " "), Value: v.scopeList(app.Scopes) + v.say("connected"), At: app.CreatedAt, Links: v.action("remove-app", "disconnect", app.Name, appID(app)),
		})
	}
	if v.rules.OAuth != nil && len(v.rules.OAuth.Scopes) > 0 {
		tokens.Links = v.action("new-token", "add", tokens.Title, "")
	}
	var memberships []account.Membership
	if len(personal) > 0 {
		memberships, _ = v.Core.OAuth.Organizations(v.ctx, v.reader) // an impersonator gets none, and they only name a token's
	}
	for _, token := range personal {
		row := view.Row{
			Label: token.Name, Badge: "…" + token.Hint, Value: v.scopeList(token.Scopes) + v.say("expires"), At: token.ExpiresAt,
			Links: v.action("remove-token", "revoke", token.Name, string(token.ID)),
		}
		if at := slices.IndexFunc(memberships, func(m account.Membership) bool { return m.Organization.ID == token.OrganizationID }); at >= 0 {
			row.Value = memberships[at].Organization.Name + " · " + row.Value
		}
		tokens.Rows = append(tokens.Rows, row)
	}
	if len(personal) == 0 && len(tokens.Links) > 0 {
		tokens.Rows = []view.Row{v.row("no_personal_tokens", v.say("new_token_lead"))}
	}
	return apps, tokens, cmp.Or(appsErr, tokensErr)
}

// appID fits a trip, which the URL that is some clients' id does not.
func appID(app account.ConnectedApp) string { return account.Digest(app.ClientID)[:32] }

func (v *visit) connectedApp() (account.ConnectedApp, error) {
	apps, err := mine(v, v.Core.OAuth.ConnectedApps)
	if at := slices.IndexFunc(apps, func(app account.ConnectedApp) bool { return appID(app) == v.trip.id }); at >= 0 {
		return apps[at], nil
	}
	return account.ConnectedApp{}, cmp.Or[error](err, oauth.ErrNoApp)
}

func showRemoveApp(v *visit) (view.Page, error) {
	app, err := v.connectedApp()
	return v.question("remove_app", app.Name), err
}

func submitRemoveApp(v *visit) error {
	app, err := v.connectedApp()
	if err != nil {
		return err
	}
	return cmp.Or(v.Core.OAuth.Disconnect(v.ctx, v.call(), app.ClientID), v.done("removed"))
}

func showNewToken(v *visit) (view.Page, error) {
	if _, err := v.Core.OAuth.MayCreatePersonalToken(v.ctx, v.reader, ""); err != nil {
		return view.Page{}, err
	}
	fields := []view.Field{{Name: "name", Label: v.say("name"), Type: "text", Autocomplete: "off", Hint: v.say("token_name_hint"), Required: true}}
	for _, scope := range v.rules.OAuth.Scopes {
		fields = append(fields, view.Field{Name: scopePrefix + scope.Name, Label: scope.Description, Type: "checkbox"})
	}
	lifetime := view.Field{Name: "days", Label: v.say("expires_after"), Type: "select", Value: "30"}
	for _, days := range []string{"7", "30", "90", "365"} {
		lifetime.Options = append(lifetime.Options, view.Option{Value: days, Label: v.say("days", days)})
	}
	memberships, err := v.Core.OAuth.Organizations(v.ctx, v.reader)
	return view.Page{
		Title: v.say("new_token_title"), Lead: v.say("new_token_lead"), Fields: append(append(fields, lifetime), v.organizationChoice(memberships)...),
		Buttons: v.primary("create"), Links: v.cancel(),
	}, err
}

func submitNewToken(v *visit) error {
	days, _ := strconv.Atoi(v.form.Get("days")) // the core refuses none
	order := oauth.PersonalOrder{Name: v.form.Get("name"), Organization: v.form.Get("organizationId"), ExpiresAt: v.Site.Cookies.Now().AddDate(0, 0, days)}
	for _, scope := range v.rules.OAuth.Scopes {
		if v.form.Has(scopePrefix + scope.Name) {
			order.Scopes = append(order.Scopes, scope.Name)
		}
	}
	_, secret, err := v.Core.OAuth.CreatePersonalToken(v.ctx, v.call(), order, "")
	return cmp.Or(err, v.goTo("token", v.briefly(memo{Codes: []string{secret}})))
}

func showToken(v *visit) (view.Page, error) {
	if len(v.memo.Codes) != 1 {
		return view.Page{}, v.goTo("account", memo{})
	}
	onward := v.cancel()[0]
	onward.Label, onward.Kind = v.say("token_copied"), "primary"
	return view.Page{Title: v.say("token_title"), Lead: v.say("token_lead"), Codes: v.memo.Codes, Buttons: []view.Button{onward}}, nil
}

func showRemoveToken(v *visit) (view.Page, error) {
	tokens, err := mine(v, v.Core.OAuth.PersonalTokens)
	if at := slices.IndexFunc(tokens, func(token account.PersonalToken) bool { return string(token.ID) == v.trip.id }); at >= 0 {
		return v.question("remove_token", tokens[at].Name), nil
	}
	return view.Page{}, cmp.Or[error](err, oauth.ErrNoPersonalToken)
}

func submitRemoveToken(v *visit) error {
	return cmp.Or(v.Core.OAuth.RevokePersonalToken(v.ctx, v.call(), v.trip.id), v.done("removed"))
}
