package app

import (
	"cmp"
	"net/http"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/delivery/mail"
	"github.com/portero/portero/internal/locale"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser"
	"github.com/portero/portero/internal/web/enduser/view"
	"github.com/portero/portero/internal/web/pages"
)

func (s *Server) endUserPages(site web.Site) *enduser.Pages {
	cfg, templates := s.Config, s.Config.MailTemplates
	// They are in the app's language. Where the app has named none, or has several, the browser chooses.
	languages := locale.New(templates.Languages())
	if cfg.MailLanguageChosen {
		languages = locale.New(templates.OwnLanguages())
	}
	options := enduser.Options{
		Core: s.Service, Flow: GraphQLFlow(cfg), Site: site, Keys: s.keys, Log: s.Log,
		All: cfg.Pages, Invitation: cfg.SignUp.InvitationURL == "", HasConsole: cfg.Console,
		Reset:   cfg.FrontendURL == "" || cfg.ResetURL == config.OwnPage, // otherwise an old backend may serve this path
		LogoURL: cfg.LogoURL, Color: cfg.Color, TextOnColor: templates.ButtonTextColor(), PasskeyDomain: cfg.PasskeyDomain, Templates: cfg.PageTemplates,
		Language: func(r *http.Request) string {
			return cmp.Or(languages.Choose(r.Header.Get("Accept-Language")), cfg.MailLanguage)
		},
		Phrase: func(language, name, value string) (string, error) {
			return templates.PagePhrase(language, name, mail.PageFacts{AppName: cfg.AppName, MinLength: cfg.Passwords.MinLength, Mixed: cfg.Passwords.Mixed, Value: value})
		},
		OwnData: func(data account.OwnData) (string, error) {
			text, err := model.NewOwnData(data)
			return string(text), err
		},
	}
	if captcha := cfg.Abuse.Captcha; captcha.Provider != "" {
		options.Captcha = new(view.NewCaptcha(captcha.Provider, captcha.SiteKey, cfg.Abuse.CaptchaScores))
	}
	return enduser.New(options)
}

func (s *Server) pagesURL() string {
	if !s.Config.Pages {
		return ""
	}
	return s.Config.PublicURL + "/auth"
}

func (s *Server) mountPages(mux *http.ServeMux) {
	cfg, prefix := s.Config, s.Config.PathPrefix()
	pages.Common.Mount(mux, prefix)
	if cfg.Console {
		pages.Console.Mount(mux, prefix, "/console", "/console/{$}")
	}
	if cfg.Playground {
		pages.MountPlayground(mux, prefix, cfg.PlaygroundAssets, "/playground", "/playground/{$}")
		if cfg.Upstream == nil {
			mux.Handle("GET /{$}", http.RedirectHandler(prefix+"/playground", http.StatusFound))
		}
	} else if cfg.Pages && cfg.Upstream == nil {
		mux.Handle("GET /{$}", http.RedirectHandler(prefix+enduser.LoginPath, http.StatusFound))
	}
	if s.inbox != nil {
		mux.Handle("GET /dev/mail", s.inbox)
		pages.Inbox.Mount(mux, prefix)
	}
}
