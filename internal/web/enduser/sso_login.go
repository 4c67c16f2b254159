package enduser

import (
	"cmp"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web/enduser/view"
)

func (v *visit) offersSSO() bool {
	return v.serves("sso-login") && v.rules.Grants.Has(account.MayUseProviders)
}

func (v *visit) ssoButton() view.Button {
	return view.Button{Label: v.say("sso_button"), Do: "sso", SkipsChecks: true}
}

// toSSO asks for the email, unless the form has one.
func (v *visit) toSSO() error {
	if account.Trim(v.form.Get("email")) == "" {
		return v.goTo("sso-login", memo{})
	}
	return submitSSOLogin(v)
}

func showSSOLogin(v *visit) (view.Page, error) {
	return view.Page{
		Title: v.say("sso_title"), Lead: v.say("sso_login_lead"), Fields: []view.Field{v.emailField(v.memo.Email)}, Buttons: v.primary("continue"),
		Links: []view.Button{v.link("login", "to_login"), v.linkAfter("sso_down", "sso-recovery", "sso_recover")},
	}, nil
}

func submitSSOLogin(v *visit) error {
	email, err := v.email()
	if err != nil {
		return err
	}
	return v.toProvider(providerTrip{Name: account.ProviderSSO, From: "sso-login", Email: email})
}

// showSSORecovery asks for a link, and is also where that leads. It waits for a click, as mail scanners follow links.
func showSSORecovery(v *visit) (view.Page, error) {
	page := view.Page{Title: v.say("sso_recovery_title"), Lead: v.say("sso_recovery_lead"), Buttons: v.primary("log_in"), Links: []view.Button{v.link("login", "cancel")}}
	if !v.query.Has("token") {
		page.Fields, page.Buttons, page.Captcha = []view.Field{v.emailField(v.memo.Email)}, v.primary("sso_recover"), v.captcha("requestPasswordReset")
	}
	return page, nil
}

func submitSSORecovery(v *visit) error {
	if v.query.Has("token") {
		grant, err := v.Core.SSO.Recover(v.ctx, v.call(), v.query.Get("token"))
		if errors.Is(err, account.ErrDeadToken) {
			return v.goTo("sso-recovery", memo{Problem: v.say("sso_recovery_spent")})
		}
		v.trip.next = "organizations"
		return v.signedIn(grant, err)
	}
	email, err := v.email()
	if err != nil {
		return err
	}
	return cmp.Or(v.Core.SSO.RequestRecovery(v.ctx, v.call(), email), v.tell(memo{Title: v.say("check_mail"), Notice: v.say("sso_recovery_sent")}))
}
