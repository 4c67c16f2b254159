package account

import (
	"slices"
	"time"
)

// DeviceMemory is how long a device that does not log in stays known.
const DeviceMemory = 365 * 24 * time.Hour

// LongestSession is how long refreshes can keep a session going.
const LongestSession = 90 * 24 * time.Hour

// Device is one that an account has logged in from. Each text may be empty.
type Device struct {
	Browser, System, Network string
	LastLoginAt              time.Time
}

// Session is one login of an account.
type Session struct {
	ID        string
	Current   bool
	IP        string
	UserAgent string
	// Browser and System are recognised from UserAgent. Each may be empty.
	Browser, System string
	CreatedAt       time.Time
	ExpiresAt       time.Time
	// Impersonator is the admin whose session it is, if any.
	Impersonator ID
}

// Grant is the outcome of signing in.
type Grant struct {
	User User
	// Token is valid for Lifetime, until ExpiresAt.
	Token     string
	ExpiresAt time.Time
	Lifetime  time.Duration
	// RefreshToken is empty unless the flow is Refreshable. It is valid for RefreshLifetime.
	RefreshToken    string
	RefreshLifetime time.Duration
	// RefreshExpiresAt is set for a token in an old backend's form.
	RefreshExpiresAt time.Time
	// BrowserToken is for the pages. Only a new login has one, so that a stolen refresh token yields none.
	BrowserToken string
	// Impersonator is the admin whom it is for, if any. It must not replace their own cookies.
	Impersonator ID
	// ReactivationToken comes in place of all the tokens above; see Flow.Compat.ReactivateFirst.
	ReactivationToken string
}

// Admits lets an account that awaits approval in by its code or by a provider at every API,
// since it has a business profile to submit.
func (f *Flow) Admits(standing Standing, method string) bool {
	return slices.Contains(f.Session.Admits, standing) || standing == StandingAwaiting && method != MethodPassword
}
