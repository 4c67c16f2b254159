package rest

import (
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

// Router finds the route of a request among the dialects that are on.
type Router struct {
	// Prefix is the path of the public URL, which a proxy may leave on.
	Prefix string

	lead *Dialect
	// fixed routes win over those with a parameter, whichever dialect they belong to.
	fixed    map[string][]entry
	patterns []entry
}

type entry struct {
	Route
	dialect    *Dialect
	parameters []string
}

// NewRouter serves dialects. The earlier one takes a path that two share.
func NewRouter(dialects ...*Dialect) *Router {
	router := &Router{fixed: map[string][]entry{}}
	for _, dialect := range dialects {
		if router.lead == nil {
			router.lead = dialect
		}
		for _, route := range dialect.Routes {
			if e := (entry{Route: route, dialect: dialect}); strings.Contains(route.Path, "/:") {
				router.patterns = append(router.patterns, e)
			} else {
				router.fixed[route.Path] = append(router.fixed[route.Path], e)
			}
		}
	}
	return router
}

// Serves reports whether some dialect has a request's route.
func (t *Router) Serves(r *http.Request) bool {
	_, found := t.match(r)
	return found
}

// ServeHTTP answers a request that no dialect has a route for as the lead does.
func (t *Router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	route, found := t.match(r)
	if !found && t.lead != nil {
		route.dialect, route.Handle = t.lead, t.lead.NotFound
	}
	switch {
	case route.dialect == nil && web.IsPreflight(r):
		w.WriteHeader(http.StatusNoContent)
	case route.dialect == nil:
		http.NotFound(w, r)
	case r.Method == http.MethodOptions:
		route.dialect.serve(w, r, route.dialect.Preflight, route.parameters)
	default:
		route.dialect.serve(w, r, route.Handle, route.parameters)
	}
}

func (t *Router) match(r *http.Request) (entry, bool) {
	if found, ok := t.matchPath(r); ok && (found.PassesOn == nil || !found.PassesOn(r)) {
		return found, true
	}
	return entry{}, false
}

func (t *Router) matchPath(r *http.Request) (entry, bool) {
	method := r.Method
	if method == http.MethodOptions {
		method = r.Header.Get("Access-Control-Request-Method")
	}
	if method = strings.ToUpper(method); method == http.MethodHead {
		method = http.MethodGet
	}
	for _, spelling := range spellings(r.URL) {
		if found, ok := t.find(method, spelling); ok {
			return found, true
		}
		for _, prefix := range t.prefixes() {
			if found, ok := t.find(method, strings.TrimPrefix(spelling, prefix)); ok {
				return found, true
			}
		}
	}
	return entry{}, false
}

func (t *Router) prefixes() []string {
	if t.Prefix == "" {
		return nil
	}
	decoded, _ := url.PathUnescape(t.Prefix) // part of a URL that was checked
	return spellings(&url.URL{Path: decoded, RawPath: t.Prefix})
}

// find takes any method if none is given.
func (t *Router) find(method, spelling string) (entry, bool) {
	for _, e := range t.fixed[spelling] {
		if e.Method == method || method == "" {
			return e, true
		}
	}
	for _, e := range t.patterns {
		if e.Method != method && method != "" {
			continue
		}
		if e.parameters = parametersOf(e.Path, spelling); e.parameters != nil {
			return e, true
		}
	}
	return entry{}, false
}

// parametersOf returns nil unless a path fits a pattern.
func parametersOf(pattern, path string) (parameters []string) {
	if strings.Count(pattern, "/") != strings.Count(path, "/") {
		return nil
	}
	for wanted := range strings.SplitSeq(pattern, "/") {
		var segment string
		segment, path, _ = strings.Cut(path, "/")
		if strings.HasPrefix(wanted, ":") && segment != "" {
			value, _ := url.PathUnescape(segment) // a bad escape leaves no id, which is a malformed one
			parameters = append(parameters, value)
		} else if segment != wanted {
			return nil
		}
	}
	return parameters
}

// spellings returns each path that Express, or a proxy before it, might take a URL for. Every one of them
// is ours, so that no spelling of an account route is passed on to an old backend. The path as sent comes
// first, as in Express: an escaped id such as "x%2F..%2Fperfil" is a bad id, and never another route.
func spellings(u *url.URL) []string {
	decoded := u.Path
	for range 3 {
		if again, err := url.PathUnescape(decoded); err == nil {
			decoded = again
		}
	}
	if end := strings.IndexAny(decoded, "?#;\x00"); end >= 0 {
		decoded = decoded[:end]
	}
	decoded = path.Clean("/" + strings.TrimSpace(strings.ReplaceAll(decoded, `\`, "/")))
	asSent := "/" + strings.Join(strings.FieldsFunc(u.EscapedPath(), func(r rune) bool { return r == '/' }), "/")
	return slices.Compact([]string{strings.ToLower(asSent), strings.ToLower(decoded)})
}

// Blocked is that of the first dialect, or nil.
func (t *Router) Blocked(refusal *account.Error) any {
	if t.lead == nil || t.lead.Blocked == nil {
		return nil
	}
	return t.lead.Blocked(refusal)
}
