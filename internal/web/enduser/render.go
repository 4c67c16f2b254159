package enduser

import (
	"cmp"
	"context"
	"html/template"
	"maps"
	"net/http"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/locale"
	"github.com/portero/portero/internal/web/enduser/view"
)

func (v *visit) redirect(to redirect) *response {
	v.w.Header().Set("Location", string(to))
	v.w.WriteHeader(http.StatusSeeOther)
	return v.w
}

func (v *visit) render(status int, page view.Page) *response {
	prefix := v.Site.Cookies.Prefix
	page.Name = cmp.Or(page.Name, v.name)
	page.Frame = view.Frame{
		AppName: v.Flow.Mail.Brand, LogoURL: v.LogoURL, AppURL: template.URL(v.appURL()),
		Language: v.language, Dir: locale.Direction(v.language), Style: v.style.url(prefix), Script: v.script.url(prefix),
		Banner: v.banner(), Say: func(phrase string) string { return v.say(phrase) },
	}
	html, err := v.Templates.Render(page)
	if err != nil {
		v.Log.ErrorContext(v.ctx, "a page's template failed, so the built-in one was used", "page", page.Name, "error", err)
	}
	v.w.Header().Set("Content-Security-Policy", page.Policy())
	return v.file(status, "text/html", html)
}

func (v *visit) file(status int, contentType string, content []byte) *response {
	v.w.Header().Set("Content-Type", contentType+"; charset=utf-8")
	v.w.status, v.w.body = status, content
	return v.w
}

// filled adds what every form has, and what the last try at it left.
func (v *visit) filled(page view.Page) view.Page {
	m := v.memo
	page.Action, page.Notice, page.Problem = v.here(m.retry(nil)), cmp.Or(m.Notice, page.Notice), cmp.Or(m.Problem, page.Problem)
	if page.Hidden == nil {
		page.Hidden = map[string]string{}
	}
	if page.Hidden["csrf"] = v.newToken(); v.me.ID != "" {
		page.Hidden["as"] = string(v.me.ID)
	}
	for i := range page.Fields {
		field := &page.Fields[i]
		if typed, isKept := m.Typed[field.Name]; !field.ReadOnly && (isKept || field.Type == "checkbox" && len(m.Typed) > 0) {
			field.Value = typed
		}
		field.Problem = m.Problems[field.Name]
	}
	for _, name := range slices.Sorted(maps.Keys(m.Problems)) {
		if page.Field(name) == nil {
			page.Problem = cmp.Or(page.Problem, m.Problems[name])
		}
	}
	focus := slices.IndexFunc(page.Fields, func(f view.Field) bool { return f.Problem != "" })
	if focus < 0 && page.QR == "" { // a phone's keyboard would hide that
		focus = slices.IndexFunc(page.Fields, func(f view.Field) bool { return f.Required && f.Value == "" })
	}
	if focus >= 0 {
		page.Fields[focus].HasFocus = true
	}
	return page
}

// message is a page that only tells something, and leads on.
func (v *visit) message(m memo) view.Page {
	page := view.Page{Name: messageName, Title: m.Title, Lead: m.Reason, Notice: m.Notice, Problem: m.Problem}
	app := view.Button{Label: v.say("onward"), Href: template.URL(v.appURL())}
	switch {
	case m.IsSignedIn && v.All:
		page.Buttons = []view.Button{v.onward()}
	case v.name == "reset" && m.Problem != "" && v.may("forgot"):
		page.Buttons, page.Links = []view.Button{v.link("forgot", "new_link")}, []view.Button{v.link("login", "to_login")}
	case v.All:
		page.Buttons = []view.Button{v.link("login", "to_login")}
	}
	if app.Href != "" && len(page.Buttons) == 0 {
		page.Buttons = []view.Button{app}
	}
	if len(page.Buttons) > 0 {
		page.Buttons[0].Kind = "primary"
	}
	if m.IsAdmin && v.HasConsole {
		page.Links = append(page.Links, view.Button{Label: v.say("console"), Href: template.URL(v.Site.Cookies.Prefix + "/console")})
	}
	return page
}

// deadEnd answers a request that no page can serve.
func (v *visit) deadEnd(status int, phrase string) *response {
	return v.render(status, v.message(memo{Title: v.say("refused_title"), Problem: v.say(phrase)}))
}

// link leads to a page, on the same trip. Two of them would ask for an email that is known.
func (v *visit) link(name, phrase string) view.Button {
	var m memo
	if email, ok := account.CleanEmail(cmp.Or(v.memo.Typed["email"], v.memo.Email)); ok && (name == "login" || name == "forgot") {
		m.Email = email
	}
	return view.Button{Label: v.say(phrase), Href: template.URL(v.url(name, v.trip.values(), m))}
}

// linkAfter has a question before it.
func (v *visit) linkAfter(question, name, phrase string) view.Button {
	link := v.link(name, phrase)
	link.Before = v.say(question)
	return link
}

// onward takes somebody who is signed in to the app.
func (v *visit) onward() view.Button {
	phrase := "onward"
	if v.appURL() == "" || v.trip.request != "" {
		phrase = "continue"
	}
	return view.Button{Label: v.say(phrase), Href: template.URL(v.url("login", v.trip.toApp().values(), memo{InLogin: true}))}
}

// cancel leads back to the account.
func (v *visit) cancel() []view.Button {
	return []view.Button{{Label: v.say("cancel"), Href: template.URL(v.url("account", v.trip.toApp().values(), memo{}))}}
}

func (v *visit) primary(phrase string, value ...string) []view.Button {
	return []view.Button{{Label: v.say(phrase, value...), Kind: "primary"}}
}

// sendTo is a button that gives the form to another page.
func (v *visit) sendTo(name, phrase string) view.Button {
	return view.Button{Label: v.say(phrase), Action: v.url(name, v.trip.values(), memo{}), SkipsChecks: true}
}

// question is a page that asks before something is removed. Its phrases start with name.
func (v *visit) question(name, about string) view.Page {
	return view.Page{
		Title: v.say(name+"_title", about), Lead: v.say(name+"_lead", about),
		Buttons: []view.Button{{Label: v.say(name + "_button"), Kind: "primary danger"}}, Links: v.cancel(),
	}
}

// captcha is nil unless one is demanded. Its action is the operation's name.
func (v *visit) captcha(action string) *view.Captcha {
	if v.Captcha == nil {
		return nil
	}
	widget := *v.Captcha
	widget.Action = action
	return &widget
}

// mine reads what a use case lists for accounts, for the one that is signed in.
func mine[T any](v *visit, list func(context.Context, *core.Call, []account.User) (map[account.ID]T, error)) (T, error) {
	byUser, err := list(v.ctx, v.reader, []account.User{v.me})
	return byUser[v.me.ID], err
}
