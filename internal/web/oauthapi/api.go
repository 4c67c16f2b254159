// Package oauthapi serves the endpoints of OAuth and OpenID Connect, on zitadel/oidc. Like any API, it only translates.
package oauthapi

import (
	"context"
	"errors"
	"log/slog"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-jose/go-jose/v4"
	"github.com/rs/cors"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/account/oauth"
	"github.com/portero/portero/internal/web"
)

const (
	authorizePath  = "/oauth/authorize"
	logoutPath     = "/oauth/logout"
	tokenPath      = "/oauth/token"
	devicePath     = "/oauth/device"
	introspectPath = "/oauth/introspect"
	revokePath     = "/oauth/revoke"
	userInfoPath   = "/oauth/userinfo"
	registerPath   = "/oauth/register"
	keysPath       = "/oauth/jwks"
	personalPath   = "/oauth/personal-token"

	maxForm = 16 << 10
)

// Pages are where a browser goes on to.
type Pages interface {
	ConsentURL(request string) string
	DeviceURL(userCode string) string
	LogoutURL(sealed string) string
	// RefuseClient shows why a request cannot be served. back, unless empty, is a URL that tells the client.
	RefuseClient(w http.ResponseWriter, r *http.Request, err error, back string)
}

// Options are what the API is made from.
type Options struct {
	Core       *core.Services
	Flow       *account.Flow
	Site       web.Site
	Log        *slog.Logger
	Pages      Pages
	PublicKeys jose.JSONWebKeySet
}

// API implements op.Server for the endpoints that a client calls itself.
type API struct {
	op.UnimplementedServer
	Options
	issuer string
}

// Mount adds the routes. Any page may call them, as none reads a cookie.
func Mount(mux *http.ServeMux, o Options) {
	slog.SetLogLoggerLevel(slog.LevelError + 1) // the library has only the default logger, where it would repeat each refusal with the client's text
	a := &API{Options: o, issuer: o.Core.Rules().Issuer}
	library := a.withForm(op.RegisterServer(a, op.Endpoints{
		Token: op.NewEndpoint(tokenPath), DeviceAuthorization: op.NewEndpoint(devicePath), Introspection: op.NewEndpoint(introspectPath),
		Revocation: op.NewEndpoint(revokePath), Userinfo: op.NewEndpoint(userInfoPath),
	}, op.WithServerCORSOptions(nil)))
	open := cors.New(cors.Options{AllowedHeaders: []string{"*"}, ExposedHeaders: []string{"WWW-Authenticate", "Retry-After"}, MaxAge: 600}).Handler
	for _, path := range []string{tokenPath, devicePath, introspectPath, revokePath, userInfoPath} {
		mux.Handle(path, open(library))
	}
	mux.Handle(personalPath, a.withForm(http.HandlerFunc(a.usePersonalToken)))
	mux.Handle(registerPath, open(http.HandlerFunc(a.register)))
	mux.Handle(keysPath, open(web.Publishing(o.PublicKeys)))
	metadata := open(web.Publishing(a.metadata()))
	mux.Handle("/.well-known/openid-configuration", metadata)
	mux.Handle("/.well-known/oauth-authorization-server", metadata)
	if prefix := o.Site.Cookies.Prefix; prefix != "" { // RFC 8414 puts an issuer's path last
		mux.Handle("/.well-known/oauth-authorization-server"+prefix, metadata)
	}
	for _, method := range []string{"GET ", "POST "} {
		mux.HandleFunc(method+authorizePath, a.authorize)
		mux.HandleFunc(method+logoutPath, a.logOut)
	}
}

// exchange is one request, for the methods that the library gives only a context.
type exchange struct {
	call   *core.Call
	header http.Header
	// scheme is how its caller authenticates.
	scheme string
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) exchange { return ctx.Value(exchangeKey{}).(exchange) }

func (a *API) begin(w http.ResponseWriter, r *http.Request) context.Context {
	e := exchange{a.Site.NewCall(r, a.Flow, nil), w.Header(), "Basic"}
	if r.URL.Path == userInfoPath || r.URL.Path == personalPath {
		e.scheme = "Bearer"
	}
	return context.WithValue(web.Detach(r), exchangeKey{}, e)
}

// readForm takes a POST's parameters from its body alone, so that no secret is of use in a URL.
func readForm(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	text := r.URL.RawQuery
	if r.Method == http.MethodPost {
		body, err := web.ReadBody(w, r, maxForm)
		kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
		if text = string(body); err != nil || text != "" && kind != "application/x-www-form-urlencoded" {
			return nil, oauth.Refuse(oauth.InvalidRequest, "The body must be application/x-www-form-urlencoded, of at most %d KiB.", maxForm>>10)
		}
	}
	form, err := url.ParseQuery(text)
	if err != nil {
		return nil, oauth.Refuse(oauth.InvalidRequest, "The parameters are not URL-encoded.")
	}
	for name, values := range form {
		if len(values) > 1 && name != "resource" {
			return nil, oauth.Refuse(oauth.InvalidRequest, "The parameter '%.80s' is repeated.", name)
		} else if name != strings.ToLower(name) || len(values) == 1 && values[0] == "" { // the library would ignore case, and RFC 6749 ignores an empty one
			delete(form, name)
		}
	}
	return form, nil
}

// noRedirectURI stands in for one that OAuth 2.1 leaves out, and that the library demands.
const noRedirectURI = "-"

// withForm holds a request to what the RFCs demand and the library does not check.
func (a *API) withForm(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = r.WithContext(a.begin(w, r))
		form, err := url.Values{}, error(nil)
		if r.Method == http.MethodPost {
			form, err = readForm(w, r)
		} else if r.Method != http.MethodGet || r.URL.Path != userInfoPath {
			err = errNotPost
		}
		scheme, _, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		switch wanted := exchangeOf(r.Context()).scheme; {
		case err != nil, strings.EqualFold(scheme, wanted):
		case wanted == "Basic" && !form.Has("client_id"):
			err = oauth.Refuse(oauth.InvalidClient, "Name the client by client_id in the body, or by HTTP Basic.")
		case wanted == "Bearer" && !form.Has("access_token"):
			err = oauth.Refuse(oauth.InvalidToken, "Send the token as Authorization: Bearer.")
		}
		if err != nil {
			a.refuse(w, r, err)
			return
		}
		if !form.Has("redirect_uri") {
			form.Set("redirect_uri", noRedirectURI)
		}
		r.Form, r.PostForm = form, form
		w.Header().Set("Pragma", "no-cache")
		next.ServeHTTP(w, r)
	})
}

var errNotPost = oauth.Refuse(oauth.InvalidRequest, "This endpoint takes POST.")

func (a *API) refuse(w http.ResponseWriter, r *http.Request, err error) {
	op.WriteError(w, r, a.failure(r.Context(), err), nil)
}

// failure words an error of the core's for the library, logs it, and sets the headers that go with it.
func (a *API) failure(ctx context.Context, err error) error {
	e, refusal, status := exchangeOf(ctx), oauth.AsError(err), http.StatusBadRequest
	if refusal != nil {
		a.Log.InfoContext(ctx, "refused", "code", refusal.Code) // the description may quote the client
	} else {
		switch known := web.Disclose(ctx, a.Log, err); {
		case known == nil:
			refusal, status = &oauth.Error{Code: "server_error", Description: "The server has failed. Its log has the cause."}, http.StatusInternalServerError
		case known.Code == account.CodeUnavailable:
			refusal, status = &oauth.Error{Code: "temporarily_unavailable", Description: known.Message}, http.StatusServiceUnavailable
		case known.Code == account.CodeRateLimited:
			refusal, status = &oauth.Error{Code: "temporarily_unavailable", Description: known.Message}, http.StatusTooManyRequests
			web.SetRetryAfter(e.header, known)
		case e.scheme == "Bearer":
			refusal = &oauth.Error{Code: oauth.InvalidToken, Description: known.Message}
		default:
			refusal = &oauth.Error{Code: oauth.InvalidGrant, Description: known.Message}
		}
	}
	switch refusal.Code {
	case oauth.InvalidClient:
		status = http.StatusUnauthorized
		e.header.Set("WWW-Authenticate", `Basic realm="oauth"`)
	case oauth.InvalidToken, "insufficient_scope":
		if status = http.StatusUnauthorized; refusal.Code != oauth.InvalidToken {
			status = http.StatusForbidden
		}
		e.header.Set("WWW-Authenticate", `Bearer error="`+refusal.Code+`"`)
	}
	if errors.Is(err, errNotPost) {
		status = http.StatusMethodNotAllowed
		e.header.Set("Allow", http.MethodPost)
	}
	return op.NewStatusError(wireError(refusal), status)
}

// wireError keeps a description to the characters that RFC 6749 allows.
func wireError(refusal *oauth.Error) *oidc.Error {
	wire := &oidc.Error{Description: strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || r == '"' || r == '\\' {
			return '?'
		}
		return r
	}, refusal.Description)}
	setText(&wire.ErrorType, refusal.Code)
	return wire
}

// setText sets a field whose type the library does not export.
func setText[T ~string](field *T, text string) { *field = T(text) }
