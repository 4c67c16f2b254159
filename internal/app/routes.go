package app

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/portero/portero/graph"
	"github.com/portero/portero/graph/transport"
	"github.com/portero/portero/internal/takeover/upstream"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser"
)

const readyTimeout = 2 * time.Second

// The health checks, which no limit may fail.
const (
	healthRoute   = "GET /healthz"
	readyRoute    = "GET /readyz"
	upstreamRoute = "GET /readyz/upstream"
)

func (s *Server) routes(closing context.Context) http.Handler {
	site := s.site()
	endUser, forms := s.endUserPages(site), http.NewServeMux()
	endUser.Mount(forms)
	dialects, own := s.restRouter(site), s.ownRoutes(site, endUser)
	https, limitBodies := site.HTTPS, web.LimitLargeBodies(readTimeout)
	allowListed, requests := site.Origins.CORS(), s.requestLimit()
	allow := allowListed
	if s.Config.AnyOrigin {
		allow = site.Origins.OpenCORS
	}
	api := allow(web.Hardening{HTTPS: https}.Wrap(limitBodies(transport.New(transport.Options{
		Options: graph.Options{
			Core: s.Service, Flow: GraphQLFlow(s.Config), Site: site,
			Brand: graph.Brand{URL: s.Config.FrontendURL, LogoURL: s.Config.LogoURL, Color: s.Config.Color}, PagesURL: s.pagesURL(),
		},
		Introspection: s.Config.Introspection, Log: s.Log, Closing: closing, Requests: requests,
	}))))
	// Dialects that nobody chose took over no routes.
	tookOver := s.Config.DialectsChosen && len(s.Config.Dialects) > 0
	dialectAPI := allow(web.Hardening{HTTPS: https, AsHelmet: tookOver, Subdomains: tookOver && s.Config.Lead().HSTSSubdomains}.Wrap(limitBodies(dialects)))
	asPage := web.Hardening{HTTPS: https, Pages: true}
	health, ours := allowListed(asPage.Wrap(own)), allowListed(asPage.Wrap(requests.Wrap(own)))
	ownForms := asPage.Wrap(requests.Wrap(limitBodies(forms))) // with no CORS: not even the app may read them
	// They count apart, since anybody can make a service ask about a personal token, and that must not cost it the revocations.
	oauth := s.oauthRoutes(site, endUser)
	oauthAPI := asPage.Wrap(s.requestLimit().Wrap(oauth))
	scim := s.scimRoutes(site)
	scimAPI := web.Hardening{HTTPS: https}.Wrap(limitBodies(scim))
	find := func(r *http.Request) (name string, _ http.Handler) {
		if r.URL.Path == "/graphql" {
			return "graphql", api
		}
		if dialects.Serves(r) {
			return "rest", dialectAPI
		}
		if _, pattern := forms.Handler(r); pattern != "" {
			return "pages", ownForms
		}
		if _, pattern := oauth.Handler(r); pattern != "" {
			return "oauth", oauthAPI
		}
		if _, pattern := scim.Handler(r); pattern != "" {
			return "scim", scimAPI
		}
		switch _, pattern := own.Handler(r); pattern {
		case "":
			return "", nil
		case healthRoute, readyRoute, upstreamRoute:
			return "other", health
		}
		return "other", ours
	}
	otherName, other := "other", dialectAPI
	if passOn := s.passThrough(site, dialects); passOn != nil {
		otherName, other = "upstream", allow(web.Streaming(passOn)) // not hardened or limited: it streams, and the old backend may serve pages
	}
	count := func(api string, status int, took time.Duration) {
		s.metrics.Request(api, status, took)
		s.load.noteRequest(took)
	}
	observer, prefix := &web.Observer{Log: s.Log, Proxies: site.Proxies, Count: count}, s.Config.PathPrefix()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, request := range [...]*http.Request{r, withoutPrefix(r, prefix)} {
			if name, handler := find(request); handler != nil {
				observer.Serve(w, request, name, handler)
				return
			}
		}
		observer.Serve(w, r, otherName, other)
	})
}

// requestLimit is nil with RATE_LIMITS=off. The dialects keep to the limits of their contracts.
func (s *Server) requestLimit() *web.RequestLimit {
	if !s.Config.RateLimits {
		return nil
	}
	return web.NewRequestLimit(s.Config.Limits.Flood, s.Config.Proxies)
}

// withoutPrefix serves a proxy that leaves the path of PUBLIC_URL on.
func withoutPrefix(r *http.Request, prefix string) *http.Request {
	if prefix == "" {
		return r
	}
	rest, found := strings.CutPrefix(r.URL.EscapedPath()+"/", prefix+"/")
	if !found {
		return r
	}
	below := r.Clone(r.Context())
	below.URL.RawPath = "/" + strings.TrimSuffix(rest, "/")
	below.URL.Path, _ = url.PathUnescape(below.URL.RawPath) // EscapedPath is always valid
	return below
}

// ownRoutes are those that belong to no API.
func (s *Server) ownRoutes(site web.Site, endUser *enduser.Pages) *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc(healthRoute, func(w http.ResponseWriter, _ *http.Request) { report(w, http.StatusOK, "ok") })
	mux.HandleFunc(readyRoute, s.ready)
	s.mountDiscovery(mux)
	s.watchUpstream(mux)
	s.mountCallbacks(mux, site, endUser)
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

// watchUpstream shows whether the old backend is up. /readyz leaves that out: logins work without it.
func (s *Server) watchUpstream(mux *http.ServeMux) {
	target := s.Config.Upstream
	if target == nil {
		return
	}
	s.metrics.Gauge("portero_upstream_up", "1 if the backend at UPSTREAM_URL answers.", func(ctx context.Context) (up int, _ error) {
		if upstream.Check(ctx, target) == nil {
			up = 1
		}
		return up, nil
	})
	mux.HandleFunc(upstreamRoute, func(w http.ResponseWriter, r *http.Request) {
		if err := upstream.Check(r.Context(), target); err != nil {
			s.Log.WarnContext(r.Context(), "the backend at UPSTREAM_URL is not ready", "error", err)
			report(w, http.StatusServiceUnavailable, "upstream unavailable")
			return
		}
		s.ready(w, r)
	})
}

func report(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprintf(w, "{\"status\":%q}\n", text)
}
