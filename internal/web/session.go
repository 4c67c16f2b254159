package web

import (
	"net/http"
	"strings"

	"github.com/portero/portero/internal/account"
)

// ForPages returns how the pages set a cookie of theirs, and its name. It is for this host alone, and comes along
// when another site links here. Over HTTPS, its prefix keeps a sibling domain from planting one.
func (s Site) ForPages(name string) (Cookies, Cookie) {
	cookies := Cookies{SameSite: http.SameSiteLaxMode, Secure: s.HTTPS, Now: s.Cookies.Now}
	if s.Cookies.SameSite == http.SameSiteNoneMode { // or a login from another site could not set it
		cookies.SameSite = http.SameSiteNoneMode
	}
	if s.HTTPS && s.Cookies.Prefix == "" {
		name = "__Host-" + name
	}
	return cookies, Cookie{name, s.Cookies.Prefix + "/"}
}

const (
	browserCookie = "portero_session"
	// ImpersonationCookie has a browser token that the pages take in place of the admin's own.
	ImpersonationCookie = "portero_impersonation"
	// VisitorCookie is a random value that ties the pages' forms to one browser, and lets a login know that again.
	VisitorCookie = "portero_visitor"
)

// IsOfPages reports a cookie that no other server may be given.
func IsOfPages(name string) bool {
	name = strings.TrimPrefix(name, "__Host-")
	return name == browserCookie || name == VisitorCookie || name == ImpersonationCookie
}

// BrowserToken returns that of the pages' session, or "".
func (s Site) BrowserToken(r *http.Request) string {
	_, cookie := s.ForPages(browserCookie)
	return cookie.Value(r)
}

// SetSession hands the tokens of Portero's own API over as cookies.
func (s Site) SetSession(w http.ResponseWriter, grant account.Grant) {
	if grant.Impersonator != "" {
		return
	}
	// It outlasts its token, so that a dialect, which gets no refresh cookie, can still end this session at a login or a logout.
	s.Cookies.Set(w, SessionCookie, grant.Token, grant.RefreshLifetime)
	s.Cookies.Set(w, RefreshCookie, grant.RefreshToken, grant.RefreshLifetime)
	if grant.BrowserToken != "" {
		cookies, cookie := s.ForPages(browserCookie)
		cookies.Set(w, cookie, grant.BrowserToken, account.LongestSession)
	}
}

// ClearSession removes those cookies.
func (s Site) ClearSession(w http.ResponseWriter, r *http.Request) {
	s.Cookies.Clear(w, SessionCookie, RefreshCookie)
	if s.BrowserToken(r) != "" {
		cookies, cookie := s.ForPages(browserCookie)
		cookies.Clear(w, cookie)
	}
}
