// Package web is the HTTP plumbing that the APIs share: who is calling, from where, and with which cookies.
package web

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/locale"
)

// Site is how this server meets browsers and proxies.
type Site struct {
	// HTTPS says that browsers reach it so.
	HTTPS     bool
	Origins   Origins
	Cookies   Cookies
	Proxies   Proxies
	Languages locale.Languages
}

// ExpectedUserHeader holds the id of the account that a page takes itself for. Any other text stands for nobody.
const ExpectedUserHeader = "X-Expected-User"

// NewCall describes a request to the core.
func (s Site) NewCall(r *http.Request, flow *account.Flow, tokens []string) *core.Call {
	return &core.Call{Flow: flow, Caller: account.Caller{
		Tokens: tokens, IP: s.Proxies.ClientIP(r), CaptchaToken: captchaToken(r), ExpectedUser: account.ID(r.Header.Get(ExpectedUserHeader)),
		UserAgent: r.UserAgent(), Language: s.Languages.Choose(r.Header.Get("Accept-Language")),
	}}
}

// Detach returns a context that outlives the client's connection, so that hanging up cannot leave
// a change half made. The stores and the mailer have timeouts of their own.
func Detach(r *http.Request) context.Context {
	return account.ForRequest(context.WithoutCancel(r.Context()))
}

// Bearer returns the token of an Authorization header, or "".
func Bearer(header string) string {
	scheme, token, _ := strings.Cut(strings.TrimSpace(header), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// IsUnset reports whether a token is empty, or is what a client writes when it puts a missing one into a string.
func IsUnset(token string) bool {
	token = strings.Trim(token, `"' `)
	return slices.ContainsFunc(unsetSpellings, func(spelling string) bool { return strings.EqualFold(token, spelling) })
}

var unsetSpellings = []string{"", "undefined", "null", "nil", "none", "false", "nan", "[object Object]", "[object Promise]"}
