package app

import (
	"cmp"
	"maps"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/takeover"
	"github.com/portero/portero/internal/web/enduser"
)

const accessTokenLifetime = 15 * time.Minute

// GraphQLFlow takes the first dialect's sign-up style and claims.
func GraphQLFlow(cfg config.Config) *account.Flow {
	lead := cfg.Lead().Flow
	flow := &account.Flow{
		API:    "graphql",
		SignUp: account.SignUpFlow{Style: lead.SignUp.Style, CodeLifetime: lead.SignUp.CodeLifetime, CodeCooldown: lead.SignUp.CodeCooldown},
		Session: account.SessionFlow{
			Admits:     []account.Standing{account.StandingActive, account.StandingAwaiting, account.StandingSelfSuspended},
			Challenges: true, Refreshable: true, TokenLifetime: accessTokenLifetime, Claims: lead.Session.Claims, NeedsNumber: lead.Session.NeedsNumber,
			Shape: lead.Session.Shape, OpensPages: cfg.Pages,
		},
		Limits: account.LimitFlow{Requests: merged(cfg.Limits.Requests, cfg.Limits.Everywhere), Guesses: cfg.Limits.Guesses},
		Mail:   account.MailFlow{Brand: cfg.AppName, ResetURL: resetURL(cfg)},
	}
	if cfg.Pages && cfg.LoginByCode {
		flow.Mail.CodeURL = cfg.PublicURL + enduser.LinkPath
	}
	if cfg.DialectsChosen { // only then may an old backend read what is written
		flow.SignUp.Required, flow.Compat.GoogleLastName = lead.SignUp.Required, lead.Compat.GoogleLastName
	}
	return flow
}

// resetURL is where GraphQL's reset link leads.
func resetURL(cfg config.Config) string {
	if cfg.ResetURL == config.OwnPage {
		return cfg.PublicURL + enduser.ResetPath
	}
	link := enduser.ResetPath
	if described := cfg.Lead().Described; described != nil {
		link = cmp.Or(described.ResetLink, link)
	}
	return cmp.Or(cfg.ResetURL, pageURL(cfg, link))
}

// dialectFlow is a dialect's own flow. Its tokens carry the lead's claims too, so that the old backend takes them.
func dialectFlow(cfg config.Config, d *takeover.App) *account.Flow {
	if d.Described != nil {
		return describedFlow(cfg, d)
	}
	flow, lead := d.Flow, cfg.Lead().Flow.Session
	flow.API, flow.Compat.Dialect = d.Name, true
	flow.Limits.Requests = merged(flow.Limits.Requests, cfg.Limits.Everywhere)

	session := &flow.Session
	session.NeedsNumber = session.NeedsNumber || lead.NeedsNumber
	session.Claims = merged(lead.Claims, session.Claims)
	if cfg.TokenLifetime != 0 {
		session.TokenLifetime, session.SignUpTokenLifetime = cfg.TokenLifetime, 0
	}

	mail := &flow.Mail
	if cfg.AppNameChosen {
		rename := strings.NewReplacer(mail.Brand, cfg.AppName, cmp.Or(d.OtherName, mail.Brand), cfg.AppName)
		mail.Brand, mail.Subjects = cfg.AppName, maps.Clone(mail.Subjects)
		for kind, subject := range mail.Subjects {
			mail.Subjects[kind] = rename.Replace(subject)
		}
	}
	mail.ResetURL = resetURL(cfg)
	if cfg.FrontendURL != "" {
		mail.ResetURL = cfg.FrontendURL + d.ResetPath
	}
	return &flow
}

// describedFlow has the limits of GraphQL, on the same counters.
func describedFlow(cfg config.Config, d *takeover.App) *account.Flow {
	flow, own := d.Flow, GraphQLFlow(cfg)
	flow.API, flow.Compat.Dialect = d.Name, true
	flow.Limits, flow.Mail = own.Limits, own.Mail
	flow.Mail.CodeURL = ""
	flow.Mail.VerifyURL = pageURL(cfg, d.Described.VerifyLink)
	return &flow
}

// pageURL puts a link that is a path below the front end.
func pageURL(cfg config.Config, link string) string {
	if strings.HasPrefix(link, "/") {
		return cmp.Or(cfg.FrontendURL, cfg.PublicURL) + link
	}
	return link
}

func merged[K comparable, V any](base, over map[K]V) map[K]V {
	both := make(map[K]V, len(base)+len(over))
	maps.Copy(both, base)
	maps.Copy(both, over)
	return both
}
