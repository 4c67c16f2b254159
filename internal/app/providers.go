package app

import (
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/providers"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/guarded"
	"github.com/portero/portero/internal/provider"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser"
	"github.com/portero/portero/internal/web/scimapi"
)

func providersOf(cfg config.Config, now func() time.Time) (providers []account.Provider, _ error) {
	for _, settings := range cfg.Providers {
		made, err := provider.New(settings, now)
		if err != nil {
			return nil, err
		}
		providers = append(providers, made)
	}
	return providers, nil
}

// googleRedirect is nil unless the dialects' Google routes are set up.
func (s *Server) googleRedirect() *providers.GoogleRedirect {
	callback := s.Config.Google.CallbackURL
	if !s.Config.GoogleRedirects() {
		return nil
	}
	if strings.HasPrefix(callback, "/") {
		callback = s.Config.PublicURL + callback
	}
	return s.Service.Providers.GoogleRedirect(callback)
}

// mountCallbacks takes only the paths of providers that are set up: an old backend may serve others.
func (s *Server) mountCallbacks(mux *http.ServeMux, site web.Site, endUser *enduser.Pages) {
	mount := func(path string, provider func(*http.Request) string) {
		callback := site.ProviderCallback(provider, s.Service, GraphQLFlow(s.Config), s.Log, endUser.SignInFailed)
		mux.Handle("GET "+path, callback)
		mux.Handle("POST "+path, callback)
	}
	for _, info := range s.Service.Providers.List() {
		if info.Redirects {
			mount(providers.CallbackPath+info.Name, func(*http.Request) string { return info.Name })
		}
	}
	if s.Config.Organizations.On() {
		mount(account.SSOPath+"{organization}/callback", func(r *http.Request) string { return account.SSOName(account.ID(r.PathValue("organization"))) })
	}
}

// connector lets a developer try a provider on their own machine.
func connector(cfg config.Config, around Surroundings) account.Connector {
	network := around.Network
	public, _ := url.Parse(cfg.PublicURL) // the settings have checked it
	network.Loopback = !cfg.Production && (public.Hostname() == "localhost" || net.ParseIP(public.Hostname()).IsLoopback())
	return provider.NewConnector(guarded.New(network), around.Now)
}

// scimRoutes has none unless the app has organisations.
func (s *Server) scimRoutes(site web.Site) *http.ServeMux {
	mux := http.NewServeMux()
	if s.Config.Organizations.On() {
		scimapi.Mount(mux, scimapi.Options{Core: s.Service, Flow: GraphQLFlow(s.Config), Site: site, Log: s.Log, Strangers: s.requestLimit()})
	}
	return mux
}
