package app

import (
	"cmp"
	"maps"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/dialect"
)

const accessTokenLifetime = 15 * time.Minute

// GraphQLFlow takes the lead dialect's sign-up style, limits and claims.
func GraphQLFlow(cfg config.Config) *account.Flow {
	lead := cfg.Lead()
	flow := &account.Flow{
		SignUp: lead.Flow.SignUp, CodeLifetime: lead.Flow.CodeLifetime, CodeCooldown: lead.Flow.CodeCooldown,
		Limits: lead.Flow.Limits, Claims: lead.Flow.Claims, NeedsNumber: lead.Flow.NeedsNumber,
		Admits:     []account.Standing{account.StandingActive, account.StandingAwaiting, account.StandingSelfSuspended},
		Challenges: true, Refreshable: true, TokenLifetime: accessTokenLifetime, Brand: cfg.AppName,
		ResetURL: cmp.Or(cfg.ResetURL, cmp.Or(cfg.FrontendURL, cfg.PublicURL)+resetPath),
	}
	if cfg.DialectsChosen { // only then may an old backend read what is written
		flow.Required, flow.GoogleLastName = lead.Required, lead.Flow.GoogleLastName
	}
	return flow
}

// dialectFlow is a dialect's own flow. Its tokens carry the lead's claims too, so that the old backend takes them.
func dialectFlow(cfg config.Config, d *dialect.Dialect) *account.Flow {
	flow, lead := d.Flow, cfg.Lead().Flow
	flow.Required, flow.NeedsNumber = d.Required, flow.NeedsNumber || lead.NeedsNumber
	flow.Claims = func(user account.User) map[string]any {
		claims := lead.Claims(user)
		maps.Copy(claims, d.Flow.Claims(user))
		return claims
	}
	if cfg.TokenLifetime != 0 {
		flow.TokenLifetime, flow.SignUpTokenLifetime = cfg.TokenLifetime, 0
	}
	if flow.ResetURL = GraphQLFlow(cfg).ResetURL; cfg.FrontendURL != "" {
		flow.ResetURL = cfg.FrontendURL + d.ResetPath
	}
	return &flow
}
