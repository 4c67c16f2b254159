package described

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/portero/portero/internal/takeover"
	"github.com/portero/portero/internal/web"
)

// tokens reads the cookie only when the header has no token.
func tokens(token takeover.Token, r *http.Request) []string {
	if value := strings.TrimSpace(r.Header.Get(token.Header)); value != "" {
		if len(token.Schemes) == 0 {
			return []string{value}
		}
		scheme, credential, _ := strings.Cut(value, " ")
		for _, known := range token.Schemes {
			if credential = strings.TrimSpace(credential); credential != "" && strings.EqualFold(scheme, known) {
				return []string{credential}
			}
		}
	}
	if token.Cookie == nil || token.Cookie.Unread {
		return nil
	}
	return cookieValues(token.Cookie, r)
}

func cookieValues(cookie *takeover.Cookie, r *http.Request) []string {
	if cookie == nil {
		return nil
	}
	return web.Cookie{Name: cookie.Name}.Values(r)
}

func (r *request) refreshCookie() *takeover.Cookie {
	if r.app.Token.Refresh == nil {
		return nil
	}
	return r.app.Token.Refresh.Cookie
}

func (r *request) refreshCookies() []string { return cookieValues(r.refreshCookie(), r.HTTP) }

// endReplaced ends the refresh tokens in the cookies that a login replaces. One of another domain or path would stay.
func (r *request) endReplaced() {
	if r.grant.RefreshToken == "" || r.route.Do == takeover.RefreshSession {
		return
	}
	if err := r.Core.Sessions.EndShared(r.Ctx, r.Call, r.refreshCookies()); err != nil { // the login itself is made
		r.Log.ErrorContext(r.Ctx, "ending a replaced refresh token failed", "error", err)
	}
}

func (r *request) cookiesFor(cookie *takeover.Cookie) (web.Cookies, web.Cookie) {
	cookies := r.Site.Cookies
	cookies.SameSite, cookies.ForScripts = cmp.Or(cookie.SameSite, cookies.SameSite), cookie.ForScripts
	return cookies, web.Cookie{Name: cookie.Name, Path: cookie.Path}
}

func (r *request) setCookies() {
	set := func(cookie *takeover.Cookie, token string, lifetime time.Duration) {
		if cookie != nil && token != "" && r.grant.Impersonator == "" {
			cookies, which := r.cookiesFor(cookie)
			cookies.ForSession = cookie.Lifetime < 0
			cookies.Set(r.W, which, token, cmp.Or(cookie.Lifetime, lifetime))
		}
	}
	set(r.app.Token.Cookie, r.grant.Token, r.grant.Lifetime)
	set(r.refreshCookie(), r.grant.RefreshToken, r.grant.RefreshLifetime)
}

func (r *request) clearCookies() {
	for _, cookie := range []*takeover.Cookie{r.app.Token.Cookie, r.refreshCookie()} {
		if cookie != nil {
			cookies, which := r.cookiesFor(cookie)
			cookies.Clear(r.W, which)
		}
	}
}
