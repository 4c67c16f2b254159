package app

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/portero/portero/internal/credential/token"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser"
	"github.com/portero/portero/internal/web/oauthapi"
)

const keysPath = "/.well-known/jwks.json"

// mountDiscovery serves what other services need to verify a token.
func (s *Server) mountDiscovery(mux *http.ServeMux) {
	cfg := s.Config
	keys := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{}} // by which a verifier knows that it must ask Portero
	if cfg.Algorithm.IsPublic() {
		keys = s.tokens.PublicKeys()
	}
	mux.Handle("GET "+keysPath, web.Publishing(keys))
	if s.Service.Rules().PublishesRevocations {
		mux.HandleFunc("GET /.well-known/revocations", s.serveRevocations)
	}
	if cfg.OAuth != nil || cfg.Upstream != nil && !cfg.Algorithm.IsPublic() { // the path is the OAuth server's, or stays the old backend's
		return
	}
	// Portero is then no OpenID provider, so it has no response type. Verifiers demand these fields all the same.
	document := map[string]any{
		"issuer": cfg.PublicURL, "jwks_uri": cfg.PublicURL + keysPath, "id_token_signing_alg_values_supported": []token.Algorithm{cfg.Algorithm},
		"subject_types_supported": []string{"public"}, "response_types_supported": []string{},
	}
	if cfg.Audience != "" { // not a field of OpenID's; it lets a verifier work from the URL alone
		document["audience"] = cfg.Audience
	}
	mux.Handle("GET /.well-known/openid-configuration", web.Publishing(document))
}

// oauthRoutes has none unless Portero is an OAuth server.
func (s *Server) oauthRoutes(site web.Site, endUser *enduser.Pages) *http.ServeMux {
	mux := http.NewServeMux()
	if s.Config.OAuth != nil {
		oauthapi.Mount(mux, oauthapi.Options{Core: s.Service, Flow: GraphQLFlow(s.Config), Site: site, Log: s.Log, Pages: endUser, PublicKeys: s.tokens.PublicKeys()})
	}
	return mux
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
