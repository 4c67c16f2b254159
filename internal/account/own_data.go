package account

import "github.com/portero/portero/internal/account/attribute"

// OwnData is all that is stored about an account, but for secrets and for what expires within a day.
type OwnData struct {
	User User
	// Attributes leaves out those that only admins read.
	Attributes     attribute.Object
	Business       *Business
	Sessions       []Session
	Factor         SecondFactor
	Passkeys       []Passkey
	Identities     []LinkedIdentity
	Memberships    []Membership
	ConnectedApps  []ConnectedApp
	PersonalTokens []PersonalToken
	// KnownIPs are those that the guard against guessing trusts.
	KnownIPs []string
	Devices  []Device
	// Events are those about the account and those that it caused, newest first.
	Events []Event
	// MoreEventsAfter, unless empty, is the cursor of the events that did not fit.
	MoreEventsAfter string
}
