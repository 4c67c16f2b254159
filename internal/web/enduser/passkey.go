package enduser

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"github.com/portero/portero/internal/account/passkeys"
	"github.com/portero/portero/internal/web/enduser/view"
)

// takesPasskeys reports whether a browser would let these pages use them. A proxy may have changed the Host.
func (v *visit) takesPasskeys() bool {
	isWithin := func(origin string) bool {
		parsed, err := url.Parse(strings.ToLower(origin))
		return err == nil && strings.HasSuffix("."+parsed.Hostname(), "."+v.PasskeyDomain)
	}
	return isWithin(v.publicOrigin()) || !v.Site.HTTPS && isWithin("http://"+v.r.Host)
}

func (v *visit) passkeyButton() view.Button {
	return view.Button{Label: v.say("use_passkey"), Do: "passkey", Kind: "passkey", Passkey: "get", SkipsChecks: true}
}

// sendCeremony answers the script.
func (v *visit) sendCeremony(ceremony passkeys.Ceremony, err error) error {
	if err != nil {
		return err
	}
	text, err := json.Marshal(map[string]any{"token": ceremony.Token, "options": json.RawMessage(ceremony.Options)})
	v.file(http.StatusOK, "application/json", text)
	return err
}

func showPasskey(v *visit) (view.Page, error) {
	return view.Page{
		Title: v.say("passkey_title"), Lead: v.say("passkey_lead"), Links: v.cancel(),
		Fields:  []view.Field{{Name: "name", Label: v.say("optional", v.say("passkey_name")), Type: "text", Autocomplete: "off", Hint: v.say("passkey_hint")}},
		Buttons: []view.Button{{Label: v.say("passkey_button"), Kind: "primary", Passkey: "create"}},
	}, nil
}

func submitPasskey(v *visit) error {
	if v.form.Get("do") == "begin" {
		return v.sendCeremony(v.Core.Passkeys.Begin(v.ctx, v.call(), ""))
	}
	if !v.form.Has("credential") { // by Enter, with no script
		return redirect(v.here(memo{Problem: v.say("needs_script"), Typed: v.typed()}))
	}
	_, err := v.Core.Passkeys.Add(v.ctx, v.call(), v.form.Get("ceremony"), v.form.Get("credential"), v.form.Get("name"))
	return cmp.Or(err, v.done("passkey_added"))
}

func showRemovePasskey(v *visit) (view.Page, error) {
	keys, err := mine(v, v.Core.Passkeys.List)
	for _, key := range keys {
		if key.ID == v.trip.id {
			return v.question("remove_passkey", key.Name), nil
		}
	}
	return view.Page{}, cmp.Or(err, v.done("gone"))
}

func submitRemovePasskey(v *visit) error {
	return cmp.Or(v.Core.Passkeys.Remove(v.ctx, v.call(), v.trip.id, ""), v.done("removed"))
}
