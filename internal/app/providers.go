package app

import (
	"net/http"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/providers"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/provider"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser"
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
	for _, info := range s.Service.Providers.List() {
		if info.Redirects {
			callback := site.ProviderCallback(info.Name, s.Service, GraphQLFlow(s.Config), s.Log, endUser.SignInFailed)
			mux.Handle("GET "+providers.CallbackPath+info.Name, callback)
			mux.Handle("POST "+providers.CallbackPath+info.Name, callback)
		}
	}
}
