package enduser

import (
	"html/template"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser/view"
)

// impersonation is zero unless an admin is using the pages as somebody else. Their own session waits in its cookie.
type impersonation struct {
	token string
	user  account.User
}

func (v *visit) readImpersonation() {
	cookies, cookie := v.Site.ForPages(web.ImpersonationCookie)
	if v.lent.token = cookie.Value(v.r); v.lent.token == "" {
		return
	}
	call := v.call()
	user, err := v.Core.Authorize(v.ctx, call, account.SeeSelf)
	if refusal := account.AsError(err); refusal != nil && refusal.Code == account.CodeUnavailable {
		return // the page will fail as well
	}
	if v.lent.user = user; call.Impersonator() == "" {
		v.lent = impersonation{}
		cookies.Clear(v.w, cookie)
	}
}

// banner is nil unless there is an impersonation to warn of.
func (v *visit) banner() *view.Button {
	if v.lent.user.ID == "" {
		return nil
	}
	return &view.Button{Before: v.say("impersonating", v.lent.user.Email), Label: v.say("stop_impersonating"), Href: template.URL(v.url("logout", trip{}.values(), memo{}))}
}

func (v *visit) endImpersonation() error {
	cookies, cookie := v.Site.ForPages(web.ImpersonationCookie)
	cookies.Clear(v.w, cookie)
	if v.HasConsole {
		return redirect(v.Site.Cookies.Prefix + "/console#/users/" + string(v.lent.user.ID))
	}
	return redirect(v.url("account", trip{}.values(), memo{}))
}

func showImpersonate(v *visit) (view.Page, error) {
	user, err := v.Core.Impersonate.Target(v.ctx, v.reader, v.trip.id)
	return view.Page{
		Title: v.say("impersonate_title", user.FullName()), Lead: v.say("impersonate_lead", user.Email), Buttons: v.primary("impersonate"), Links: v.cancel(),
		Fields: []view.Field{{Name: "reason", Label: v.say("impersonate_reason"), Hint: v.say("impersonate_hint"), Type: "text", Required: true}},
	}, err
}

func submitImpersonate(v *visit) error {
	grant, err := v.Core.Impersonate.Start(v.ctx, v.call(), v.trip.id, v.form.Get("reason"))
	if err != nil {
		return err
	}
	cookies, cookie := v.Site.ForPages(web.ImpersonationCookie)
	cookies.Set(v.w, cookie, grant.BrowserToken, grant.RefreshLifetime.Round(time.Second))
	return redirect(v.url("account", v.trip.toApp().values(), memo{}))
}
