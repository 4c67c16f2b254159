package config

import (
	"strconv"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/throttle"
)

// Limits is the settings of the limits by IP address, and of those by account.
type Limits struct {
	// Flood counts, in memory, every request of an IP address to Portero's own paths.
	Flood throttle.Rate
	// Requests count every call of an action over GraphQL, and Guesses the wrong ones.
	Requests, Guesses map[account.Action]throttle.Limit
	// Everywhere hold at the dialects too, for what the old backends leave unlimited.
	Everywhere map[account.Action]throttle.Limit
	Account    account.AccountLimits
}

func (c *Config) readLimits(r *reader) {
	c.RateLimits = r.flag("RATE_LIMITS", true)
	if !c.RateLimits && c.Production {
		r.refuse("RATE_LIMITS", "cannot be off in production")
	}
	const window = 15 * time.Minute
	rate := func(name string, most int64, window time.Duration) throttle.Rate {
		return r.rate("RATE_LIMIT_"+name, throttle.Rate{Max: most, Window: window})
	}
	own := func(name string, most int64) throttle.Limit {
		return throttle.Limit{Name: name, Rate: rate(name, most, window)}
	}
	// Until it is set, a limit on guesses is the lead's, on the same counter: a second API gives no more of them.
	guesses := func(name string, action account.Action) throttle.Limit {
		leads := c.Lead().Flow.Limits.Requests[action]
		if limit := own(name, leads.Max); limit.Rate != leads.Rate {
			return limit
		}
		return leads
	}
	c.Limits = Limits{
		Flood: rate("REQUESTS", 30_000, time.Minute),
		Requests: map[account.Action]throttle.Limit{
			account.ActionRegister: own("REGISTER", 100), account.ActionResend: own("RESEND", 60), account.ActionRecover: own("RECOVER", 100),
			account.ActionAuthorize: own("AUTHORIZE", 2000), account.ActionNewClient: own("NEW_CLIENTS", 100),
		},
		Guesses: map[account.Action]throttle.Limit{
			account.ActionLogin: guesses("LOGIN", account.ActionLogin), account.ActionVerify: guesses("VERIFY", account.ActionVerify),
			account.ActionRecover: guesses("RESET", account.ActionRecover),
		},
		Everywhere: map[account.Action]throttle.Limit{account.ActionAttempt: own("ATTEMPTS", 300), account.ActionCallback: own("CALLBACK", 100)},
		Account: account.AccountLimits{
			Mails: rate("MAILS", 10, time.Hour), WrongCodes: rate("WRONG_CODES", 25, 24*time.Hour), Exports: rate("EXPORTS", 10, time.Hour),
			Edits: rate("EDITS", 100, window), Refreshes: rate("REFRESHES", 100, window),
			Sessions: r.number("MAX_SESSIONS", 100, 1, 100_000),
		},
	}
}

// rate reads a count, or a count and a time such as 30/1h.
func (r *reader) rate(name string, fallback throttle.Rate) throttle.Rate {
	if r.text(name) == "" {
		return fallback
	}
	count, per, timed := strings.Cut(r.text(name), "/")
	most, err := strconv.ParseInt(strings.TrimSpace(count), 10, 32)
	window, ok := fallback.Window, true
	if timed {
		window, ok = ParseDuration(per, time.Second)
	}
	if err != nil || most < 1 || !ok {
		r.refuse(name, "is %q; it must be a count from 1, or a count and a time such as 30/1h", r.text(name))
		return fallback
	}
	return throttle.Rate{Max: most, Window: window}
}
