package app

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/locale"
	"github.com/portero/portero/internal/takeover"
	"github.com/portero/portero/internal/takeover/upstream"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/rest"
)

// passThrough is nil without UPSTREAM_URL.
func (s *Server) passThrough(site web.Site, dialects *rest.Router) http.Handler {
	cfg := s.Config
	if cfg.Upstream == nil {
		return nil
	}
	options := upstream.Options{
		Target: cfg.Upstream, PublicURL: cfg.PublicURL, Core: s.Service, Flow: dialectFlow(cfg, cfg.Lead()), Site: site, Log: s.Log,
		Blocked: dialects.Blocked,
	}
	if described := cfg.Lead().Described; described != nil {
		options.Header = described.Token.Header
		if described.Token.Cookie != nil {
			options.Cookie = described.Token.Cookie.Name
		}
		if refresh := described.Token.Refresh; refresh != nil && refresh.Cookie != nil {
			options.RefreshCookie = refresh.Cookie.Name
		}
	}
	return upstream.New(options)
}

func originsOf(cfg config.Config) web.Origins {
	return web.NewOrigins(!cfg.Production, append([]string{cfg.PublicURL, cfg.FrontendURL}, cfg.CORSOrigins...)...)
}

func (s *Server) site() web.Site {
	cfg := s.Config
	frontend, _ := url.Parse(cfg.FrontendURL) // checked with the settings
	site := web.Site{
		HTTPS: strings.HasPrefix(cfg.PublicURL, "https:"), Origins: originsOf(cfg),
		Proxies: cfg.Proxies, Languages: locale.New(cfg.MailTemplates.Languages()),
		Cookies: web.Cookies{
			Domain: cfg.CookieDomain, SameSite: cfg.CookieSameSite, Now: s.around.Now, Prefix: cfg.PathPrefix(),
			Secure: cfg.Production && (frontend.Scheme != "http" || frontend.Hostname() != "localhost"),
		},
	}
	onParent := slices.ContainsFunc(cfg.Dialects, func(d *takeover.App) bool { return d.ParentDomainCookie })
	_, notAnAddress := netip.ParseAddr(frontend.Hostname())
	if labels := strings.Split(frontend.Hostname(), "."); cfg.Production && onParent && len(labels) > 1 && notAnAddress != nil {
		site.Cookies.FormerDomains = []string{strings.Join(labels[len(labels)-2:], ".")}
	}
	return site
}
