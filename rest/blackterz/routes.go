// Package blackterz serves the account routes of the Blackterz app. Its strings are the app's own.
package blackterz

import (
	"errors"
	"net/http"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/rest"
)

// route says what comes before a handler. One with no limit needs a token instead.
type route struct {
	method, path string
	limit        account.Action
	handle       func(request) rest.Answer
	envelope     rest.Envelope
	// malformed answers a broken body.
	malformed rest.Answer
}

var routes = []route{
	{http.MethodPost, "/api/auth/register", account.ActionRegister, register, failed, registerFields},
	{http.MethodPost, "/api/auth/login", account.ActionLogin, login, failed, loginFields},
	{http.MethodPost, "/api/auth/forgot-password", account.ActionRecover, forgotPassword, no, forgotFields},
	{http.MethodPost, "/api/auth/reset-password", account.ActionRecover, resetPassword, no, resetFields},
	{http.MethodPut, "/api/usuarios/contrasena", 0, changePassword, failed, newPasswordLacks("8 caracteres")},
	{http.MethodDelete, "/api/usuarios/me", 0, deactivate, failed, failed(400, rest.BrokenBodyText)},
}

// New returns the dialect.
func New(options rest.Options) *rest.Dialect {
	dialect := &rest.Dialect{
		Options: options, Tokens: tokens,
		Preflight: func(r *rest.Request) rest.Answer { return r.AllowPreflight(rest.UsualMethods) },
		NotFound:  func(*rest.Request) rest.Answer { return failed(404, "Ruta no encontrada") },
	}
	for _, route := range routes {
		dialect.Routes = append(dialect.Routes, rest.Route{Method: route.method, Path: route.path, Handle: route.serve})
		if tail, aliased := strings.CutPrefix(route.path, "/api/usuarios/"); aliased {
			dialect.Routes = append(dialect.Routes, rest.Route{Method: route.method, Path: "/api/usuario/" + tail, Handle: route.serve})
		}
	}
	return dialect
}

// tokens takes exactly "Bearer", one space and one word.
func tokens(r *http.Request) []string {
	if token, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); found && !strings.Contains(token, " ") {
		return []string{token}
	}
	return nil
}

type request struct {
	*rest.Request
	envelope rest.Envelope
}

func (route route) serve(base *rest.Request) rest.Answer {
	r := request{base, route.envelope}
	err := r.Admit(route.limit)
	if route.limit == 0 {
		if r.Call.Tokens == nil && r.HTTP.Header.Get("Authorization") != "" {
			return failed(401, "Formato de token inválido. Usar: Bearer <token>")
		}
		_, err = r.Core.Authorize(r.Ctx, r.Call, account.Manage)
	}
	if err != nil {
		return r.refuse(err, nil)
	}
	switch err := r.ReadBody(rest.MaxBodyBytes, false); {
	case errors.Is(err, rest.ErrBrokenBody):
		return route.malformed
	case err != nil && !errors.Is(err, rest.ErrArrayBody):
		return rest.RefuseBody(err, route.envelope)
	}
	return route.handle(r)
}

func (r request) refuse(err error, own rest.Table) rest.Answer {
	return r.Refuse(err, r.envelope, r.envelope(500, "Error interno del servidor"), own, everywhere)
}
