package app

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql/playground"

	"github.com/portero/portero/graph"
	"github.com/portero/portero/internal/pages"
	"github.com/portero/portero/internal/web"
)

const (
	resetPath    = "/reset-password"
	readyTimeout = 2 * time.Second
)

func (s *Server) routes() http.Handler {
	cfg, site, mux := s.Config, s.site(), http.NewServeMux()
	mux.Handle("/graphql", graph.New(graph.Options{
		Core: s.Service, Flow: GraphQLFlow(cfg), Site: site, Introspection: cfg.Introspection, Log: s.Log,
	}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { report(w, http.StatusOK, "ok") })
	mux.HandleFunc("GET /readyz", s.ready)
	if cfg.Playground {
		editor := playground.Handler("Portero", "/graphql")
		mux.HandleFunc("GET /playground", func(w http.ResponseWriter, r *http.Request) {
			w.Header().Del("Content-Security-Policy")
			editor(w, r)
		})
		mux.Handle("GET /{$}", http.RedirectHandler("/playground", http.StatusFound))
	}
	if s.inbox != nil {
		mux.Handle("GET /dev/mail", s.inbox)
	}
	if cfg.FrontendURL == "" {
		pages.Reset.Mount(mux, resetPath)
	}
	https := strings.HasPrefix(cfg.PublicURL, "https:")
	return web.Observe(s.Log, site.Proxies, web.Harden(https, site.Origins.CORS(mux)))
}

func (s *Server) site() web.Site {
	cfg := s.Config
	frontend, _ := url.Parse(cfg.FrontendURL) // checked with the settings
	return web.Site{
		Origins: web.NewOrigins(!cfg.Production, append([]string{cfg.PublicURL, cfg.FrontendURL}, cfg.CORSOrigins...)...),
		Proxies: cfg.TrustedProxies,
		Cookies: web.Cookies{
			Domain: cfg.CookieDomain, SameSite: cfg.CookieSameSite, Now: s.around.Now,
			Secure: cfg.Production && (frontend.Scheme != "http" || frontend.Hostname() != "localhost"),
		},
	}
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

func report(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprintf(w, "{\"status\":%q}\n", text)
}
