package app

import (
	"net/http"

	"github.com/99designs/gqlgen/graphql/playground"

	"github.com/portero/portero/internal/pages"
)

const resetPath = "/reset-password"

func (s *Server) mountPages(mux *http.ServeMux) {
	cfg := s.Config
	if cfg.Playground {
		editor := playground.Handler("Portero", "/graphql")
		mux.HandleFunc("GET /playground", func(w http.ResponseWriter, r *http.Request) {
			w.Header().Del("Content-Security-Policy")
			editor(w, r)
		})
		if cfg.Upstream == nil {
			mux.Handle("GET /{$}", http.RedirectHandler("/playground", http.StatusFound))
		}
	}
	if s.inbox != nil {
		mux.Handle("GET /dev/mail", s.inbox)
	}
	if cfg.FrontendURL == "" {
		pages.Reset.Mount(mux, resetPath)
	}
}
