package app

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/portero/portero/internal/web"
)

const keysPath = "/.well-known/jwks.json"

// mountDiscovery serves what other services need to verify a token.
func (s *Server) mountDiscovery(mux *http.ServeMux) {
	cfg := s.Config
	mux.Handle("GET "+keysPath, publishing(s.tokens.PublicKeys))
	if cfg.ES256 {
		mux.HandleFunc("GET /.well-known/revocations", s.serveRevocations)
	}
	if cfg.Upstream != nil && !cfg.ES256 { // with no key to point to, the path stays the old backend's
		return
	}
	algorithm := "HS256"
	if cfg.ES256 {
		algorithm = "ES256"
	}
	// Portero is no OpenID provider, so it has no response type. Verifiers demand these fields all the same.
	mux.Handle("GET /.well-known/openid-configuration", publishing(func() ([]byte, error) {
		document := map[string]any{
			"issuer": cfg.PublicURL, "jwks_uri": cfg.PublicURL + keysPath, "id_token_signing_alg_values_supported": []string{algorithm},
			"subject_types_supported": []string{"public"}, "response_types_supported": []string{},
		}
		if cfg.Audience != "" { // not a field of OpenID's; it lets a verifier work from the URL alone
			document["audience"] = cfg.Audience
		}
		return json.Marshal(document)
	}))
}

func (s *Server) serveRevocations(w http.ResponseWriter, r *http.Request) {
	since, err := strconv.ParseInt(cmp.Or(strings.TrimSpace(r.URL.Query().Get("since")), "0"), 10, 64)
	if err != nil {
		report(w, http.StatusBadRequest, "since must be the cursor of the last answer, or empty")
		return
	}
	list, err := s.Service.Revoked.Since(web.Detach(r), time.UnixMilli(since))
	if err != nil {
		_ = web.Disclose(r.Context(), s.Log, err) // it logs
		report(w, http.StatusServiceUnavailable, "store unavailable")
		return
	}
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	_ = json.NewEncoder(w).Encode(map[string]any{ // fails only when the client has left
		"revoked": list.Ended, "keepSeconds": list.Lasts.Seconds(), "cursor": strconv.FormatInt(list.Cursor.UnixMilli(), 10),
	})
}

func publishing(document func() ([]byte, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		body, err := document()
		if err != nil {
			panic(err) // it holds only what was checked at start
		}
		w.Header().Set("Content-Type", "application/json; charset=utf-8")
		w.Header().Set("Cache-Control", "max-age=300")
		_, _ = w.Write(body)
	}
}
