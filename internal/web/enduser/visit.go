package enduser

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser/view"
)

const (
	visitorBytes = 16
	// maxForm has room for the largest attributes, escaped.
	maxForm = 256 << 10
)

// visit is one request for a page.
type visit struct {
	*Pages
	ctx      context.Context
	r        *http.Request
	w        *response
	name     string
	language string
	rules    account.Rules
	visitor  string
	query    url.Values
	trip     trip
	memo     memo
	// form is nil unless one is being submitted.
	form url.Values
	// me is who is signed in, on a page that has an ability. reader is the call that found them.
	me     account.User
	reader *core.Call
	lent   impersonation
}

func (p *Pages) newVisit(r *http.Request, name string) *visit {
	v := &visit{
		Pages: p, ctx: web.Detach(r), r: r, w: &response{header: http.Header{}}, name: name,
		language: p.Language(r), rules: p.Core.Rules(), query: r.URL.Query(),
	}
	_, cookie := p.Site.ForPages(web.VisitorCookie)
	if sent := cookie.Value(r); len(sent) == 2*visitorBytes {
		v.visitor = sent
	}
	return v
}

// answer takes the request's writer only to read a large body politely.
func (v *visit) answer(w http.ResponseWriter) *response {
	isPost := v.r.Method == http.MethodPost
	if v.sameOrigin.Check(v.r) != nil {
		return v.deadEnd(http.StatusForbidden, "foreign_form")
	}
	if problem := v.readTrip(); problem != "" {
		return v.deadEnd(http.StatusBadRequest, problem)
	}
	if v.visitor == "" {
		v.visitor = account.RandomHex(visitorBytes)
		cookies, cookie := v.Site.ForPages(web.VisitorCookie)
		cookies.Set(v.w, cookie, v.visitor, account.DeviceMemory)
	}
	v.readImpersonation()
	v.memo = v.openMemo(v.query.Get(memoParameter))
	if !isPost {
		return v.show(http.StatusOK)
	}
	body, err := web.ReadBody(w, v.r, maxForm)
	if errors.Is(err, web.ErrTooLarge) {
		return v.deadEnd(http.StatusRequestEntityTooLarge, "large_form")
	}
	form, unreadable := parseForm(v.r.Header.Get("Content-Type"), body)
	if v.form = form; err != nil || unreadable != nil || !v.isOwnToken(form.Get("csrf")) {
		v.memo = v.memo.retry(v.typed())
		v.memo.Problem, v.form = v.say("stale_form"), nil
		return v.show(http.StatusForbidden) // with no redirect, as the browser may keep no cookie
	}
	return v.repeats.once(account.Digest(v.visitor+v.r.URL.RequestURI()+"\n"+string(body)), v.Site.Cookies.Now(), v.submit)
}

// parseForm takes the text of a file for its field's value.
func parseForm(contentType string, body []byte) (url.Values, error) {
	kind, parameters, _ := mime.ParseMediaType(contentType)
	if kind != "multipart/form-data" {
		return url.ParseQuery(string(body))
	}
	form, parts := url.Values{}, multipart.NewReader(bytes.NewReader(body), parameters["boundary"])
	for {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return form, nil
		} else if err != nil {
			return form, err
		}
		text, _ := io.ReadAll(part) // the next part fails too
		form.Add(part.FormName(), string(text))
	}
}

// newToken differs for each form that is shown, so that only a double click sends the same one twice.
func (v *visit) newToken() string {
	nonce := account.RandomHex(8)
	return nonce + "." + v.Keys.Tag("form", v.visitor, nonce)
}

func (v *visit) isOwnToken(token string) bool {
	nonce, tag, _ := strings.Cut(token, ".")
	return len(tag) == len(account.Digest("")) && v.Keys.Matches(tag, "form", v.visitor, nonce)
}

// admit holds a page to its row of the table.
func (v *visit) admit(p page) (err error) {
	if p.ability != 0 {
		v.reader = v.call()
		if v.me, err = v.Core.Authorize(v.ctx, v.reader, p.ability); err != nil {
			return err
		}
		if v.memo.User != "" && v.memo.User != v.me.ID {
			v.memo = memo{}
		}
	}
	if err := v.Core.PermitOperation(v.ctx, v.call(), p.operation); err != nil {
		return err
	}
	if p.provesFirst && v.form == nil { // the use case asks again
		_, err = v.Core.RequireProof(v.ctx, v.reader, p.ability)
	}
	return err
}

func (v *visit) show(status int) *response {
	if v.memo.Title != "" {
		return v.render(status, v.message(v.memo))
	}
	var shown view.Page
	err := v.admit(v.table[v.name])
	if err == nil {
		shown, err = v.table[v.name].show(v)
	}
	if err == nil {
		return v.render(status, v.filled(shown))
	}
	if to, ok := v.detour(err); ok {
		return v.redirect(to)
	}
	told, status := v.explain(err)
	return v.render(status, v.message(told))
}

func (v *visit) submit() *response {
	p := v.table[v.name]
	err := v.admit(p)
	if err == nil && p.submit == nil {
		err = v.goTo(v.name, memo{})
	} else if err == nil {
		err = p.submit(v)
	}
	if err == nil { // it has written a file
		return v.w
	}
	if to, ok := v.detour(err); ok {
		return v.redirect(to)
	}
	v.memo = v.mistake(err)
	if to := v.here(v.memo); len(to) <= maxURL {
		return v.redirect(redirect(to))
	}
	v.form = nil
	return v.show(http.StatusUnprocessableEntity)
}

// call starts one operation of the core.
func (v *visit) call() *core.Call {
	flow := *v.Flow
	flow.Mail.CodeURL = v.withTrip(flow.Mail.CodeURL, LinkPath)
	flow.Mail.ResetURL = v.withTrip(flow.Mail.ResetURL, ResetPath)
	call := v.Site.NewCall(v.r, &flow, nil)
	call.Language = v.language
	call.Cookies = account.SessionTokens{Access: web.SessionCookie.Values(v.r), Browser: cmp.Or(v.lent.token, v.Site.BrowserToken(v.r))}
	call.Device = &account.DeviceCookie{Sent: []string{v.visitor}}
	call.ExpectedUser = account.ID(v.form.Get("as")) // another tab may have logged in as somebody else
	if v.Captcha != nil {
		call.CaptchaToken = v.form.Get(v.Captcha.Field)
	}
	return call
}

// may reports whether a page is worth a link.
func (v *visit) may(name string) bool {
	call := v.reader
	if call == nil {
		call = v.call()
	}
	return v.serves(name) && v.Core.PermitOperation(v.ctx, call, v.table[name].operation) == nil
}

// say words a phrase, which may be about a value.
func (v *visit) say(phrase string, value ...string) string {
	text, err := v.Phrase(v.language, phrase, strings.Join(value, ""))
	if err != nil {
		v.Log.ErrorContext(v.ctx, "a page's phrase failed, so the built-in one was used", "error", err)
	}
	return text
}

// need refuses a form in which one of these is blank, where the core would answer as if for a stranger.
func (v *visit) need(fields ...string) error {
	for _, field := range fields {
		if account.Trim(v.form.Get(field)) == "" {
			return account.BadField(field, "is required")
		}
	}
	return nil
}

// email returns the form's, if it is one.
func (v *visit) email() (string, error) {
	email := account.Trim(v.form.Get("email"))
	if _, ok := account.CleanEmail(email); !ok && email != "" {
		return "", account.BadField("email", "must be an address")
	}
	return email, v.need("email")
}
