package enduser

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"html/template"
	"image/png"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/boombuler/barcode"
	"github.com/boombuler/barcode/qr"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web/enduser/view"
)

// codesShownFor lets recovery codes survive a reload, and not a later look through the browser's history.
const codesShownFor = 10 * time.Minute

func qrImage(text string) (template.URL, error) {
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return "", err
	}
	const pixelsPerModule = 6
	side := code.Bounds().Dx() * pixelsPerModule
	if code, err = barcode.Scale(code, side, side); err != nil {
		return "", err
	}
	var image bytes.Buffer
	err = png.Encode(&image, code)
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(image.Bytes())), err
}

func (v *visit) lacksFactor() bool {
	_, err := v.Core.Authorize(v.ctx, v.reader, account.UseApps)
	return errors.Is(err, account.ErrFactorRequired)
}

var inFours = regexp.MustCompile(`.{1,4}`)

// showAuthenticator gives a session the same secret each time, so a reload does not undo a scan.
func showAuthenticator(v *visit) (view.Page, error) {
	pending, err := v.Core.MFA.EnrollTOTP(v.ctx, v.call(), "")
	if err != nil {
		return view.Page{}, err
	}
	page := view.Page{
		Title: v.say("authenticator_title"), Lead: v.say("authenticator_lead"), Secret: strings.Join(inFours.FindAllString(pending.Secret, -1), " "),
		Fields: []view.Field{v.codeField()}, Buttons: v.primary("turn_on"), Links: v.cancel(),
	}
	if v.lacksFactor() {
		page.Lead, page.Links = v.say("factor_required")+" "+page.Lead, []view.Button{v.sendTo("logout", "log_out")}
	}
	page.Links = slices.Insert(page.Links, 0, view.Button{Label: v.say("open_app"), Href: template.URL(pending.URI), Kind: "open-app"})
	page.QR, err = qrImage(pending.URI)
	return page, err
}

func submitAuthenticator(v *visit) error {
	if err := v.need("code"); err != nil {
		return err
	}
	inLogin := v.lacksFactor()
	codes, err := v.Core.MFA.ConfirmTOTP(v.ctx, v.call(), v.form.Get("code"))
	return cmp.Or(err, v.toCodes(codes, inLogin))
}

func (v *visit) toCodes(codes []string, inLogin bool) error {
	return v.goTo("recovery-codes", v.briefly(memo{Codes: codes, InLogin: inLogin}))
}

// briefly is for a memo with secrets, which a browser's history keeps.
func (v *visit) briefly(m memo) memo {
	m.ExpiresAt = v.Site.Cookies.Now().Add(codesShownFor).Unix()
	return m
}

func showRecoveryCodes(v *visit) (view.Page, error) {
	if len(v.memo.Codes) == 0 {
		return view.Page{}, v.goTo("account", memo{})
	}
	onward := v.cancel()[0]
	if v.memo.InLogin {
		onward = v.onward()
	}
	onward.Label, onward.Kind = v.say("codes_saved"), "primary"
	return view.Page{Title: v.say("codes_title"), Lead: v.say("codes_lead"), Codes: v.memo.Codes, Buttons: []view.Button{onward}}, nil
}

func showNewCodes(v *visit) (view.Page, error) { return v.question("new_codes", ""), nil }

func submitNewCodes(v *visit) error {
	codes, err := v.Core.MFA.NewRecoveryCodes(v.ctx, v.call(), "")
	return cmp.Or(err, v.toCodes(codes, false))
}

func showRemoveAuthenticator(v *visit) (view.Page, error) {
	return v.question("remove_authenticator", ""), nil
}

func submitRemoveAuthenticator(v *visit) error {
	return cmp.Or(v.Core.MFA.DisableTOTP(v.ctx, v.call(), ""), v.done("removed"))
}
