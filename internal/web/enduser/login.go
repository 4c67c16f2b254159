package enduser

import (
	"cmp"
	"errors"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web/enduser/view"
	"github.com/portero/portero/internal/web/oauthapi"
)

// signedInAs returns a zero account for somebody who has no session that counts.
func (v *visit) signedInAs() (account.User, error) {
	me, err := v.Core.Authorize(v.ctx, v.call(), account.SeeSelf)
	if refusal := account.AsError(err); refusal != nil && refusal.Code != account.CodeUnavailable {
		return account.User{}, nil
	}
	return me, err
}

func showLogin(v *visit) (view.Page, error) {
	switch me, err := v.signedInAs(); {
	case err != nil:
		return view.Page{}, err
	case me.ID != "" && v.rules.IsAppScheme(v.trip.returnTo) && v.trip.next == "" && !v.memo.InLogin: // any app can claim a scheme, so none is served unasked
		onward := v.onward()
		onward.Kind = "primary"
		return view.Page{Title: v.say("link_title"), Lead: v.say("continue_as", me.Email), Buttons: []view.Button{onward, v.sendTo("logout", "log_out")}}, nil
	case me.ID != "":
		return view.Page{}, v.goOn()
	}
	email, password := v.emailField(v.memo.Email), v.passwordField("password", "password")
	if v.may("forgot") {
		password.Aside = new(v.link("forgot", "forgot"))
	}
	page := view.Page{Title: v.say("login_title"), Lead: v.say("login_lead"), Buttons: v.primary("log_in"), Others: v.providerButtons()}
	if v.rules.LogsInByCode() {
		page.Others = append(page.Others, v.sendTo("code", "mail_me"))
		page.Others[len(page.Others)-1].Kind = "mail"
	}
	if v.offersSSO() {
		page.Others = append(page.Others, v.ssoButton())
	}
	if v.takesPasskeys() && v.rules.Grants.Has(account.MayUsePasskeys) {
		email.Autocomplete += " webauthn"
		page.Others = append(page.Others, v.passkeyButton())
	}
	page.Fields, page.Links = []view.Field{email, password}, v.toSignUp()
	return page, nil
}

func submitLogin(v *visit) error {
	if provider, chosen := v.chosenProvider(); chosen {
		return v.toProvider(providerTrip{Name: provider, From: "login"})
	}
	switch v.form.Get("do") {
	case "sso":
		return v.toSSO()
	case "begin":
		return v.sendCeremony(v.Core.Passkeys.BeginLogin())
	case "passkey":
		return v.signedIn(v.Core.Passkeys.Login(v.ctx, v.call(), v.form.Get("ceremony"), v.form.Get("credential")))
	}
	if err := v.need("email", "password"); err != nil {
		return err
	}
	logIn := v.Core.SignIn.Login
	if !strings.Contains(v.form.Get("email"), "@") {
		logIn = v.Core.SignIn.LoginByUsername
	}
	return v.signedIn(logIn(v.ctx, v.call(), v.form.Get("email"), v.form.Get("password")))
}

func showSecondFactor(v *visit) (view.Page, error) {
	if v.memo.Challenge == "" {
		return view.Page{}, v.goTo("login", memo{Problem: v.say("expired")})
	}
	code := v.codeField()
	code.InputMode, code.Hint = "", v.say("second_factor_hint") // a recovery code has letters
	return view.Page{
		Title: v.say("second_factor_title"), Lead: v.say("second_factor_lead"),
		Fields: []view.Field{code}, Buttons: v.primary("continue"), Links: []view.Button{v.link("login", "cancel")},
	}, nil
}

func submitSecondFactor(v *visit) error {
	if err := v.need("code"); err != nil {
		return err
	}
	err := v.signedIn(v.Core.SignIn.CompleteLogin(v.ctx, v.call(), v.memo.Challenge, v.form.Get("code")))
	if errors.Is(err, account.ErrDeadToken) {
		return v.goTo("login", memo{Problem: v.say("expired")})
	}
	return err
}

// showStatus is for somebody who is signed in, and cannot use the app yet.
func showStatus(v *visit) (view.Page, error) {
	page := view.Page{Title: v.say("waiting_title"), Lead: v.say("invitation_waiting"), Buttons: []view.Button{v.link("login", "check_again")}}
	switch v.rules.Standing(v.me) {
	case account.StandingActive:
		return page, v.goTo("login", memo{})
	case account.StandingSelfSuspended:
		if v.may("reactivate") {
			return page, v.goTo("reactivate", memo{})
		}
		page = view.Page{Title: v.say("suspended_title"), Lead: v.say("banned")}
	}
	page.Links = v.waysOut()
	return page, nil
}

func (v *visit) waysOut() []view.Button {
	links := []view.Button{v.sendTo("logout", "log_out")}
	if v.may("delete") {
		links = append(links, v.link("delete", "delete_title"))
	}
	return links
}

func showReactivate(v *visit) (view.Page, error) {
	if v.me.Status == account.Active {
		return view.Page{}, v.goTo("login", memo{})
	}
	return view.Page{Title: v.say("suspended_title"), Lead: v.say("paused"), Buttons: v.primary("reactivate"), Links: v.waysOut()}, nil
}

func submitReactivate(v *visit) error {
	_, err := v.Core.Self.Reactivate(v.ctx, v.call())
	return cmp.Or(err, v.goTo("login", memo{InLogin: true}))
}

// showLogout asks first, since any site can link here.
func showLogout(v *visit) (view.Page, error) {
	me, err := v.signedInAs()
	if err != nil {
		return view.Page{}, err
	}
	if hasLogin, err := v.Core.Sessions.HasLogin(v.ctx, v.call()); err != nil || !hasLogin {
		return view.Page{}, cmp.Or(err, v.loggedOut())
	}
	page := view.Page{Title: v.say("logout_title"), Buttons: v.primary("log_out"), Links: []view.Button{v.link("login", "cancel")}}
	if me.ID != "" {
		page.Lead = v.say("logged_in_as", me.Email)
	}
	if v.lent.token != "" {
		page.Title, page.Lead, page.Buttons = v.say("stop_impersonating_title"), v.say("stop_impersonating_lead"), v.primary("stop")
	}
	return page, nil
}

func submitLogout(v *visit) error {
	if err := v.Core.Sessions.Logout(v.ctx, v.call(), nil); err != nil {
		return err
	}
	if v.lent.token != "" {
		return v.endImpersonation()
	}
	v.Site.ClearSession(v.w, v.r)
	return v.loggedOut()
}

func (v *visit) loggedOut() error {
	if v.name == "end-session" {
		if after, _ := v.Core.OAuth.ReviewLogout(v.ctx, v.call(), v.query.Get("token")); after.RedirectURI != "" {
			return redirect(oauthapi.URLOf(after, ""))
		}
	}
	if v.trip.returnTo != "" {
		return redirect(v.appURL())
	}
	return redirect(v.url("login", v.trip.toApp().values(), memo{Notice: v.say("logged_out")}))
}
