package app

import (
	"cmp"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config"
)

const accessTokenLifetime = 15 * time.Minute

// GraphQLFlow takes the lead dialect's sign-up style, limits and claims.
func GraphQLFlow(cfg config.Config) *account.Flow {
	lead := cfg.Lead()
	flow := &account.Flow{
		SignUp: lead.Flow.SignUp, CodeLifetime: lead.Flow.CodeLifetime, CodeCooldown: lead.Flow.CodeCooldown,
		Limits: lead.Flow.Limits, Claims: lead.Flow.Claims, NeedsNumber: lead.Flow.NeedsNumber,
		Admits:      []account.Standing{account.StandingActive, account.StandingAwaiting, account.StandingSelfSuspended},
		Refreshable: true, TokenLifetime: accessTokenLifetime, Brand: cfg.AppName,
		ResetURL: cmp.Or(cfg.ResetURL, cmp.Or(cfg.FrontendURL, cfg.PublicURL)+resetPath),
	}
	if cfg.DialectsChosen { // only then may an old backend read what is written
		flow.Required = lead.Required
	}
	return flow
}
