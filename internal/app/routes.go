package app

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/portero/portero/graph"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

const readyTimeout = 2 * time.Second

func (s *Server) routes(closing context.Context) http.Handler {
	site, signIn := s.site(), s.googleSignIn()
	dialects, own := s.restRouter(site, signIn), s.ownRoutes(closing, site, signIn)
	harden, ration := web.Harden(strings.HasPrefix(s.Config.PublicURL, "https:")), web.RationBodies(readTimeout)
	guard := func(next http.Handler) http.Handler { return harden(ration(next)) }
	ours, notFound, passOn := guard(own), guard(http.HandlerFunc(dialects.NotFound)), s.passThrough(site)
	observer := web.Observer{Log: s.Log, Proxies: site.Proxies, Count: s.metrics.Request}
	allow := site.Origins.CORS()
	find := func(r *http.Request) (door string, _ http.Handler) {
		if r.URL.Path == "/graphql" {
			return "graphql", ours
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

// ownRoutes are those that belong to no dialect.
func (s *Server) ownRoutes(closing context.Context, site web.Site, signIn *account.GoogleSignIn) *http.ServeMux {
	cfg, mux := s.Config, http.NewServeMux()
	mux.Handle("/graphql", graph.New(graph.Options{
		Core: s.Service, Google: signIn, Flow: GraphQLFlow(cfg), Site: site, Introspection: cfg.Introspection, Log: s.Log, Closing: closing,
	}))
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
