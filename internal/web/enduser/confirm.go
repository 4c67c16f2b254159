package enduser

import (
	"cmp"
	"errors"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web/enduser/view"
)

// showConfirm offers each kind of fresh proof that the account has.
func showConfirm(v *visit) (view.Page, error) {
	keys, keysErr := mine(v, v.Core.Passkeys.List)
	linked, linkedErr := mine(v, v.Core.Providers.Identities)
	page := view.Page{Title: v.say("confirm_title"), Lead: v.say("confirm_lead"), Links: v.cancel()}
	if v.trip.request != "" && v.trip.next == "" {
		page.Lead = v.say("confirm_for_app")
	}
	if v.me.EmailVerified {
		page.Others = append(page.Others, view.Button{Label: v.say("mail_me"), Do: "mail", Kind: "mail", SkipsChecks: true})
	}
	for _, info := range v.providers() {
		if slices.ContainsFunc(linked, func(identity account.LinkedIdentity) bool { return identity.Provider == info.Name }) {
			page.Others = append(page.Others, v.providerButton(info.Name))
		}
	}
	if v.Core.SSO.Serves(v.ctx, v.me.Email) {
		page.Others = append(page.Others, v.ssoButton())
	}
	if len(keys) > 0 && v.takesPasskeys() {
		page.Others = append(page.Others, v.passkeyButton())
	}
	if v.me.PasswordHash == "" {
		page.Buttons, page.Others = page.Others, nil
	} else {
		page.Fields, page.Buttons = []view.Field{v.knownEmail(v.me.Email), v.passwordField("password", "password")}, v.primary("continue")
	}
	return page, cmp.Or(keysErr, linkedErr)
}

func submitConfirm(v *visit) error {
	if provider, chosen := v.chosenProvider(); chosen {
		return v.toProvider(providerTrip{Name: provider, From: v.name})
	}
	switch v.form.Get("do") {
	case "sso":
		return v.toProvider(providerTrip{Name: account.ProviderSSO, From: v.name, Email: v.me.Email})
	case "mail":
		err := v.Core.SignIn.RequestReauthenticationCode(v.ctx, v.call())
		if errors.Is(err, account.ErrCooldown) { // the last one may yet be used
			wait, _ := v.word(err)
			return v.goTo("confirm-code", memo{Problem: wait})
		}
		return cmp.Or(err, v.goTo("confirm-code", memo{}))
	case "begin":
		return v.sendCeremony(v.Core.Passkeys.BeginLogin())
	case "passkey":
		return v.prove(account.Reauthentication{Passkey: &account.PasskeyAnswer{Token: v.form.Get("ceremony"), Response: v.form.Get("credential")}})
	}
	if err := v.need("password"); err != nil {
		return err
	}
	return v.prove(account.Reauthentication{Password: new(v.form.Get("password"))})
}

func showConfirmCode(v *visit) (view.Page, error) {
	again := v.sendTo("confirm", "send_again")
	again.Do = "mail"
	return view.Page{
		Title: v.say("check_mail"), Lead: v.say("verify_lead", v.me.Email), Fields: []view.Field{v.codeField()},
		Buttons: v.primary("continue"), Links: append([]view.Button{again}, v.cancel()...),
	}, nil
}

func submitConfirmCode(v *visit) error {
	return v.prove(account.Reauthentication{MailedCode: new(v.form.Get("code"))})
}

func (v *visit) prove(proof account.Reauthentication) error {
	if v.trip.request == "" {
		v.trip.next = cmp.Or(v.trip.next, "account")
	}
	return v.signedIn(v.Core.SignIn.Reauthenticate(v.ctx, v.call(), proof))
}
