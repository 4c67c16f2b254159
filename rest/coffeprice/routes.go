// Package coffeprice serves the account routes of the CoffePrice app.
package coffeprice

import (
	"net/http"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/rest"
)

const maxBodyBytes = 100 << 10

// route says what comes before a handler, and how the route words an unexpected failure.
type route struct {
	method, path string
	limit        account.Action
	needs        account.Ability
	handle       func(request) rest.Answer
	failure      rest.Answer
	// guard holds the answers in which the route departs from the usual session check.
	guard rest.Table
}

const get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete

var routes = []route{
	{method: post, path: "/api/auth/register", limit: account.ActionRegister, handle: register, failure: serverError},
	{method: post, path: "/api/auth/verify-email", limit: account.ActionVerify, handle: verifyEmail, failure: serverError},
	{method: post, path: "/api/auth/resend-verification", limit: account.ActionResend, handle: resendVerification, failure: serverError},
	{method: post, path: "/api/auth/login", limit: account.ActionLogin, handle: login, failure: serverError},
	{method: post, path: "/api/auth/reactivar-cuenta", limit: account.ActionLogin, handle: reactivateAtLogin, failure: serverError},
	{method: get, path: "/api/auth/me", needs: account.SeeSelf, handle: me, failure: serverError, guard: meGuard},
	{method: post, path: "/api/auth/logout", handle: logout, failure: serverError},
	{method: get, path: "/api/auth/google", handle: beginGoogle, failure: serverError},
	{method: get, path: "/api/auth/google/callback", handle: finishGoogle, failure: serverError},

	{method: post, path: "/api/recuperar/solicitar-codigo", limit: account.ActionRecover, handle: requestRecovery,
		failure: message(500, "Error al procesar la solicitud")},
	{method: post, path: "/api/recuperar/cambiar-password", limit: account.ActionRecover, handle: resetPassword,
		failure: message(500, "Error al cambiar contraseña")},

	{method: put, path: "/api/usuario/perfil", needs: account.Manage, handle: updateProfile, failure: cannotUpdate},
	{method: put, path: "/api/usuario/password", needs: account.Manage, handle: changePassword,
		failure: message(500, "Error al cambiar contraseña")},
	{method: remove, path: "/api/usuario/perfil", needs: account.Manage, handle: deleteSelf,
		failure: message(500, "Error al eliminar tu cuenta")},
	{method: put, path: "/api/usuario/suspender", needs: account.Manage, handle: suspendSelf,
		failure: message(500, "Error al suspender tu cuenta")},
	{method: put, path: "/api/usuario/reactivar", needs: account.Reactivate, handle: reactivateSelf,
		failure: message(500, "Error al reactivar cuenta")},

	{method: get, path: "/api/usuario", needs: account.Administer, handle: listUsers,
		failure: message(500, "Error al obtener usuarios")},
	{method: put, path: "/api/usuario/:id/estado", needs: account.Administer, handle: setState,
		failure: message(400, "Error al cambiar estado")},
	{method: put, path: "/api/usuario/:id/actualizar", needs: account.Administer, handle: updateUser, failure: cannotUpdate},
	{method: put, path: "/api/usuario/:id/password", needs: account.Administer, handle: setPassword,
		failure: message(500, "Error al cambiar la contraseña")},
	{method: remove, path: "/api/usuario/:id", needs: account.Administer, handle: deleteUser,
		failure: message(500, "Error al eliminar usuario")},
}

// New returns the dialect.
func New(options rest.Options) *rest.Dialect {
	dialect := &rest.Dialect{
		Options: options, Tokens: tokens, Blocked: blocked,
		NotFound: func(*rest.Request) rest.Answer { return message(404, "Ruta no encontrada") },
		Preflight: func(r *rest.Request) rest.Answer {
			if !r.Site.Origins.Allow(r.HTTP) {
				return foreignOrigin
			}
			return r.AllowPreflight(rest.UsualMethods)
		},
	}
	for _, route := range routes {
		dialect.Routes = append(dialect.Routes, rest.Route{Method: route.method, Path: route.path, Handle: route.serve})
	}
	return dialect
}

// tokens reads the Bearer header only when there is no cookie.
func tokens(r *http.Request) []string {
	if cookies := web.SessionCookie.Values(r); len(cookies) > 0 {
		return cookies
	}
	return rest.BearerTokens(r)
}

type request struct {
	*rest.Request
	failure rest.Answer
	// me is set on a route that needs a session.
	me account.User
}

func (route route) serve(base *rest.Request) rest.Answer {
	r := request{Request: base, failure: route.failure}
	if !r.Site.Origins.Allow(r.HTTP) { // the session is a cookie, so this is also the defence against CSRF
		return foreignOrigin
	}
	r.Call.Cookies.Access = web.SessionCookie.Values(r.HTTP)
	if err := r.Admit(route.limit); err != nil {
		return r.refuse(err, rest.Table{account.ErrRateLimited: message(429, tooMany[route.limit])})
	}
	if err := r.ReadBody(maxBodyBytes, false); err != nil {
		return rest.RefuseBody(err, message)
	}
	if route.needs != 0 {
		var err error
		if r.me, err = r.Core.Authorize(r.Ctx, r.Call, route.needs); err != nil {
			return r.refuse(err, route.guard)
		}
	}
	return route.handle(r)
}

func (r request) refuse(err error, own rest.Table) rest.Answer {
	return r.Refuse(err, message, r.failure, own, everywhere)
}

// outcome answers a use case that returns nothing but its error.
func (r request) outcome(err error, success string, own rest.Table) rest.Answer {
	if err != nil {
		return r.refuse(err, own)
	}
	return message(200, success)
}
