package web

import (
	"net/http"
	"time"
)

// Cookie is one of the cookies that this server sets.
type Cookie struct{ Name, Path string }

// The cookies.
var (
	SessionCookie = Cookie{"auth_token", "/"}
	RefreshCookie = Cookie{"refresh_token", "/graphql"}
	// AttemptCookie names the sign-up that this browser made.
	AttemptCookie = Cookie{"registration", "/"}
)

// AttemptLifetime outlasts any code, since a resend can renew one.
const AttemptLifetime = 30 * 24 * time.Hour

// Values returns every value sent. After a change of cookie domain a browser may send two.
func (c Cookie) Values(r *http.Request) []string {
	var values []string
	for _, cookie := range r.CookiesNamed(c.Name) {
		if cookie.Value != "" {
			values = append(values, cookie.Value)
		}
	}
	return values
}

// Value returns the one value sent. Of two, either may have been planted, so it returns neither.
func (c Cookie) Value(r *http.Request) string {
	if values := c.Values(r); len(values) == 1 {
		return values[0]
	}
	return ""
}

// Cookies sets cookies with the configured attributes.
type Cookies struct {
	Domain   string
	SameSite http.SameSite
	Secure   bool
	// For a described app's cookie, ForScripts leaves HttpOnly out, and ForSession the lifetime.
	ForScripts, ForSession bool
	// Prefix is the path below which clients reach this server. A cookie for "/" stays there, for the app's own backend.
	Prefix string
	// FormerDomains are those that an old backend may have set its cookies for.
	FormerDomains []string
	Now           func() time.Time
}

func (c Cookies) cookie(which Cookie, domain string) *http.Cookie {
	if which.Path != "/" {
		which.Path = c.Prefix + which.Path
	}
	return &http.Cookie{
		Name: which.Name, Path: which.Path, Domain: domain, HttpOnly: !c.ForScripts, SameSite: c.SameSite,
		Secure: c.Secure || c.SameSite == http.SameSiteNoneMode, // browsers drop SameSite=None without it
	}
}

// Set sets a cookie.
func (c Cookies) Set(w http.ResponseWriter, which Cookie, value string, lifetime time.Duration) {
	cookie := c.cookie(which, c.Domain)
	cookie.Value = value
	if !c.ForSession {
		cookie.MaxAge, cookie.Expires = int(lifetime.Seconds()), c.Now().Add(lifetime)
	}
	http.SetCookie(w, cookie)
}

// Clear removes cookies, under every domain that they may have been set for.
func (c Cookies) Clear(w http.ResponseWriter, cookies ...Cookie) {
	domains := append([]string{""}, c.FormerDomains...)
	if c.Domain != "" {
		domains = append(domains, c.Domain)
	}
	for _, which := range cookies {
		for _, domain := range domains {
			cookie := c.cookie(which, domain)
			cookie.MaxAge, cookie.Expires = -1, time.Unix(0, 0)
			http.SetCookie(w, cookie)
		}
	}
}
