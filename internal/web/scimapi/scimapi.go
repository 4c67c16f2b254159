// Package scimapi serves each organisation's directory as SCIM 2.0 (RFC 7643 and 7644). Like any API, it only translates.
package scimapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strings"

	"github.com/elimity-com/scim"
	refusal "github.com/elimity-com/scim/errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/account/sso"
	"github.com/portero/portero/internal/web"
)

// maxBody has room for a group of 20,000 with their names.
const maxBody = 2 << 20

// Options are what the API is made from.
type Options struct {
	Core *core.Services
	Flow *account.Flow
	Site web.Site
	Log  *slog.Logger
	// Strangers counts only requests with a wrong secret, as a first sync is a flood. It may be nil.
	Strangers *web.RequestLimit
}

// object is a JSON one.
type object = map[string]any

// request is one of a directory's client.
type request struct {
	ctx       context.Context
	w         http.ResponseWriter
	r         *http.Request
	directory *sso.Directory
}

// Mount adds the routes.
func Mount(mux *http.ServeMux, o Options) {
	mux.HandleFunc(account.SCIMPath+"{organization}/{path...}", o.serve)
}

func (o Options) serve(w http.ResponseWriter, r *http.Request) {
	q, path := request{ctx: web.Detach(r), w: w, r: r}, strings.Trim(r.PathValue("path"), "/")
	words := append([]string{""}, strings.Fields(r.Header.Get("Authorization"))...) // Okta's field takes the secret with or without "Bearer"
	var err error
	if q.directory, err = o.Core.SSO.OpenDirectory(q.ctx, o.Site.NewCall(r, o.Flow, nil), r.PathValue("organization"), words[len(words)-1]); err == nil {
		err = q.route(path)
	} else if errors.Is(err, sso.ErrBadSecret) {
		w.Header().Set("WWW-Authenticate", "Bearer")
		if flooded := o.Strangers.Take(r, 1); flooded != nil {
			err = flooded
		}
	}
	if err == nil {
		return
	}
	refused := o.refusalOf(q, err)
	if isQuestion := r.Method == http.MethodGet && refused.Status == http.StatusNotFound; q.directory != nil && !isQuestion {
		q.directory.NoteError(q.ctx, r.Method+" /"+path, refused.Detail)
	}
	_ = q.send(refused.Status, refused)
}

var statuses = map[account.Code]int{
	account.CodeBadInput: http.StatusBadRequest, account.CodeUnauthenticated: http.StatusUnauthorized, account.CodeNotFound: http.StatusNotFound,
	account.CodeConflict: http.StatusConflict, account.CodeRateLimited: http.StatusTooManyRequests,
	account.CodeUnavailable: http.StatusServiceUnavailable, account.CodeInternal: http.StatusInternalServerError,
}

func (o Options) refusalOf(q request, err error) refusal.ScimError {
	if own, isOwn := errors.AsType[refusal.ScimError](err); isOwn {
		return own
	}
	known := cmp.Or(web.Disclose(q.ctx, o.Log, err), &account.Error{Code: account.CodeInternal, Message: "The server has failed."})
	if known.RetryAfter > 0 {
		web.SetRetryAfter(q.w.Header(), known)
	}
	types := map[account.Code]refusal.ScimType{account.CodeBadInput: refusal.ScimTypeInvalidValue, account.CodeConflict: refusal.ScimTypeUniqueness}
	return refusal.ScimError{Status: cmp.Or(statuses[known.Code], http.StatusForbidden), ScimType: types[known.Code], Detail: known.Message}
}

func bad(kind refusal.ScimType, detail string) error {
	return refusal.ScimError{Status: http.StatusBadRequest, ScimType: kind, Detail: detail}
}

var errMethod = refusal.ScimError{Status: http.StatusMethodNotAllowed, Detail: "This endpoint does not take this method."}

func (q request) route(path string) error {
	name, id, _ := strings.Cut(path, "/")
	switch strings.ToLower(name) {
	case "users":
		return q.serve(people(q), id)
	case "groups":
		return q.serve(groups(q), id)
	case "serviceproviderconfig", "resourcetypes", "schemas":
		return q.discover(path)
	case "bulk", "me", ".search":
		return refusal.ScimError{Status: http.StatusNotImplemented, Detail: "This is not supported. Use /Users and /Groups."}
	}
	return refusal.ScimError{Status: http.StatusNotFound, Detail: "There is no such endpoint. Use /Users and /Groups."}
}

func (q request) discover(path string) error {
	if q.r.Method != http.MethodGet {
		return errMethod
	}
	server, err := scim.NewServer(&scim.ServerArgs{ServiceProviderConfig: &serviceProviderConfig, ResourceTypes: resourceTypes}, scim.WithBaseURL(q.directory.URL))
	if err == nil {
		asked := q.r.Clone(q.ctx)
		asked.URL.Path, asked.URL.RawQuery = "/"+path, "" // RFC 7644, section 4: these take no filter and no page
		server.ServeHTTP(q.w, asked)
	}
	return err
}

func (q request) read(into any) error {
	body, err := web.ReadBody(q.w, q.r, maxBody)
	if errors.Is(err, web.ErrTooLarge) {
		return refusal.ScimError{Status: http.StatusRequestEntityTooLarge, Detail: "The body must have at most 2 MB."}
	}
	if err == nil {
		err = json.Unmarshal(body, into)
	}
	if err != nil {
		return bad(refusal.ScimTypeInvalidSyntax, "The body is not the JSON object that this endpoint takes: "+err.Error())
	}
	return nil
}

func (q request) send(status int, body any) error {
	if body == nil {
		q.w.WriteHeader(http.StatusNoContent)
		return nil
	}
	q.w.Header().Set("Content-Type", "application/scim+json")
	q.w.WriteHeader(status)
	_ = json.NewEncoder(q.w).Encode(body) // only a client that has gone can make this fail
	return nil
}
