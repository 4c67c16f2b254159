package app

import (
	"net/http"

	"github.com/portero/portero/internal/pages"
)

const resetPath = "/reset-password"

func (s *Server) mountPages(mux *http.ServeMux) {
	cfg := s.Config
	if cfg.Console || cfg.Playground {
		pages.Common.Mount(mux)
	}
	if cfg.Console {
		pages.Console.Mount(mux, "/console", "/console/{$}")
	}
	if cfg.Playground {
		pages.MountPlayground(mux, cfg.PlaygroundAssets, "/playground", "/playground/{$}")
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
