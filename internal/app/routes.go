package app

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/portero/portero/graph"
	"github.com/portero/portero/internal/web"
)

const readyTimeout = 2 * time.Second

func (s *Server) routes(closing context.Context) http.Handler {
	site, signIn := s.site(), s.googleSignIn()
	dialects, own := s.restRouter(site, signIn), s.ownRoutes()
	https := strings.HasPrefix(s.Config.PublicURL, "https:")
	harden, ration := web.Harden(https, false), web.RationBodies(readTimeout)
	guard := func(next http.Handler) http.Handler { return harden(ration(next)) }
	api := guard(graph.New(graph.Options{
		Core: s.Service, Google: signIn, Flow: GraphQLFlow(s.Config), Site: site, Introspection: s.Config.Introspection, Log: s.Log, Closing: closing,
	}))
	ours, notFound, passOn := web.Harden(https, true)(own), guard(http.HandlerFunc(dialects.NotFound)), s.passThrough(site)
	observer := web.Observer{Log: s.Log, Proxies: site.Proxies, Count: s.metrics.Request}
	allow := site.Origins.CORS()
	find := func(r *http.Request) (door string, _ http.Handler) {
		if r.URL.Path == "/graphql" {
			return "graphql", api
		}
		if route := dialects.Match(r); route != nil {
			return "rest", guard(route)
		}
		if _, pattern := own.Handler(r); pattern != "" {
			return "other", ours
		}
		if passOn == nil {
			return "other", notFound
		}
		return "upstream", passOn // unguarded: it streams, and the old backend may serve pages
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		door, handler := find(r)
		observer.Serve(w, r, door, allow(handler))
	})
}

// ownRoutes are those that belong to no door.
func (s *Server) ownRoutes() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { report(w, http.StatusOK, "ok") })
	mux.HandleFunc("GET /readyz", s.ready)
	mux.HandleFunc("GET /.well-known/jwks.json", s.publicKeys)
	s.mountPages(mux)
	s.mountOpenAPI(mux)
	return mux
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
	defer cancel()
	if err := s.database.Ping(ctx); err != nil {
		s.Log.WarnContext(ctx, "the store is not ready", "error", err)
		report(w, http.StatusServiceUnavailable, "store unavailable")
		return
	}
	report(w, http.StatusOK, "ok")
}

func (s *Server) publicKeys(w http.ResponseWriter, _ *http.Request) {
	keys, err := s.tokens.PublicKeys()
	if err != nil {
		panic(err) // they were made at start
	}
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.Header().Set("Cache-Control", "max-age=300")
	_, _ = w.Write(keys)
}

func report(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprintf(w, "{\"status\":%q}\n", text)
}
