// Package ecoit serves the account routes of the Eco-It app.
package ecoit

import (
	"net/http"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/rest"
)

// route says what comes before a handler, and how the route words an unexpected failure.
type route struct {
	method, path string
	// strict is the action that the strict limit counts the request as.
	strict  account.Action
	token   bool
	handle  func(request) rest.Answer
	failure string
	// envelope is no unless set.
	envelope rest.Envelope
}

const get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete

var routes = append([]route{
	{method: post, path: "/api/auth/enviar-codigo-registro", strict: account.ActionRegister, handle: register, failure: "Error al enviar el código."},
	{method: post, path: "/api/auth/verificar-registro", strict: account.ActionVerify, handle: verify, failure: "Error al crear la cuenta."},
	{method: post, path: "/api/auth/reenviar-codigo-registro", strict: account.ActionResend, handle: resend, failure: "Error al reenviar el código."},
	{method: post, path: "/api/auth/registro", strict: account.ActionRegister, handle: retiredRegister, failure: serverError},
	{method: post, path: "/api/auth/login", strict: account.ActionLogin, handle: login, failure: "Error al iniciar sesión", envelope: message},
	{method: post, path: "/api/auth/logout", handle: logout, failure: serverError},
	{method: get, path: "/api/auth/google", handle: beginGoogle, failure: serverError},
	{method: get, path: "/api/auth/google/callback", handle: finishGoogle, failure: serverError},

	{method: put, path: "/api/auth/completar-perfil", token: true, handle: completeProfile, failure: "Error al actualizar perfil"},
	{method: get, path: "/api/user/perfil", token: true, handle: readProfile, failure: "Error al obtener perfil"},
	{method: put, path: "/api/user/perfil", token: true, handle: updateProfile, failure: "Error al actualizar perfil"},
	{method: remove, path: "/api/user/perfil", token: true, handle: deleteAccount, failure: "Error al eliminar cuenta"},
	{method: put, path: "/api/user/cambiar-password", token: true, handle: changePassword, failure: "Error al cambiar contraseña"},
}, recoveryRoutes()...)

func recoveryRoutes() (routes []route) {
	step := func(path, alias string, handle func(request) rest.Answer, failure string) {
		for _, path := range []string{"/api/user/" + path, "/api/auth/recuperar-password" + alias} {
			routes = append(routes, route{method: post, path: path, strict: account.ActionRecover, handle: handle, failure: failure})
		}
	}
	step("recuperar-password", "", requestRecovery, "Error al procesar la solicitud")
	step("reenviar-codigo", "/reenviar", resendRecovery, "Error al procesar la solicitud de reenvío")
	step("verificar-codigo", "/verificar", checkRecovery, "Error al verificar código")
	step("restablecer-password", "/restablecer", resetPassword, "Error al actualizar contraseña")
	return routes
}

// New returns the dialect.
func New(options rest.Options) *rest.Dialect {
	dialect := &rest.Dialect{
		Options: options, Tokens: rest.BearerTokens, Preflight: preflight, NotFound: route{handle: notFound, failure: serverError}.serve,
		Blocked: func(refusal *account.Error) any { return banned(*refusal.User).Body },
	}
	for _, route := range routes {
		dialect.Routes = append(dialect.Routes, rest.Route{Method: route.method, Path: route.path, Handle: route.serve})
	}
	return dialect
}

func preflight(r *rest.Request) rest.Answer {
	if header := r.W.Header(); header.Get("Access-Control-Allow-Origin") != "" {
		header.Set("Access-Control-Allow-Headers", "Content-Type,Authorization")
	}
	return r.AllowPreflight("GET,POST,PUT,PATCH,DELETE,OPTIONS")
}

func notFound(r request) rest.Answer {
	return with(no(404, "Endpoint no encontrado"), "ruta", r.HTTP.URL.RequestURI())
}

type request struct {
	*rest.Request
	route route
	// me is set on a route that needs a token.
	me account.User
}

func (route route) serve(base *rest.Request) rest.Answer {
	r := request{Request: base, route: route}
	if err := r.ReadBody(rest.MaxBodyBytes, true); err != nil {
		return with(rest.RefuseBody(err, no), "error", rest.Object{})
	}
	r.Body.DropZeros()
	if err := r.Admit(account.ActionRequest); err != nil {
		return r.refuse(err, globalLimit)
	}
	if err := r.Admit(route.strict); err != nil {
		return r.refuse(err, strictLimit)
	}
	if route.token {
		var err error
		if r.me, err = r.Core.Authorize(r.Ctx, r.Call, account.Manage); err != nil {
			return r.refuse(err, nil)
		}
	}
	return route.handle(r)
}

func (r request) refuse(err error, own rest.Table) rest.Answer {
	if known := account.AsError(err); r.route.token && known != nil && known.User != nil {
		return banned(*known.User)
	}
	envelope := r.route.envelope
	if envelope == nil {
		envelope = no
	}
	failure := envelope(500, r.route.failure)
	return r.Refuse(err, envelope, failure, own, guard, rest.Table{account.ErrMailFailed: failure})
}

// outcome answers a use case that returns nothing but its error.
func (r request) outcome(err error, success string, own rest.Table) rest.Answer {
	if err != nil {
		return r.refuse(err, own)
	}
	return ok(200, success)
}
