package account

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account/kv"
)

// Effects are what follows from a change. A store makes them together with the change or not at all.
// One without transactions keeps them in the changed document until they are made, so each may be made twice.
type Effects struct {
	// Adopt comes first, so that an erasure takes those events too.
	Adopt []Adoption `json:"adopt,omitempty"`
	// Erase comes before the others, which then stay.
	Erase *Erasure `json:"erase,omitempty"`
	// Drop removes an account's records of some kinds, before Writes are made.
	Drop *Owned `json:"drop,omitempty"`
	// Writes are left out if their condition fails. None may be of the changed record itself.
	Writes []kv.Write `json:"writes,omitempty"`
	// Review writes the four review fields and UpdatedAt of a business profile, if there is one.
	// With no ReviewStatus it keeps that and the reason.
	Review *Business `json:"review,omitempty"`
	// DropBusiness removes an account's business profile.
	DropBusiness ID `json:"dropBusiness,omitempty"`
	// Login raises an account's LastLoginAt and UpdatedAt.
	Login *LoginTime `json:"login,omitempty"`

	Events []LogEntry `json:"events,omitempty"`
	// Jobs are queued mails and webhooks.
	Jobs []kv.Record `json:"jobs,omitempty"`
}

// Erasure removes an account with its business profile and records, the events about it, and its IP address
// from those that it caused. It also removes the rows of an old backend's log that name Email, unless that is empty.
type Erasure struct {
	UserID ID     `json:"userId"`
	Email  string `json:"email,omitempty"`
}

// Adoption makes the events about one id, such as an invitation's, those of an account.
type Adoption struct {
	From ID `json:"from"`
	By   ID `json:"by"`
}

// Owned names an account's records of some kinds.
type Owned struct {
	Owner ID       `json:"owner"`
	Kinds []string `json:"kinds"`
}

// LoginTime is when an account signed in.
type LoginTime struct {
	UserID ID        `json:"userId"`
	At     time.Time `json:"at"`
}

// LogEntry is an event, with what an old backend's own log says of its account.
type LogEntry struct {
	Event
	Email, FirstName, FullName string
}

// ChangesState reports whether there is more to the effects than telling of the change. nil has none.
func (e *Effects) ChangesState() bool {
	return e != nil && (len(e.Adopt) > 0 || e.Erase != nil || e.Drop != nil || len(e.Writes) > 0 || e.Review != nil || e.DropBusiness != "" || e.Login != nil)
}

// IsEmpty reports whether there is nothing to do.
func (e *Effects) IsEmpty() bool {
	return e == nil || !e.ChangesState() && len(e.Events)+len(e.Jobs) == 0
}

// Commits makes the changes that belong to no account's or business profile's own document.
type Commits interface {
	// Write is a Put or a Delete of kv.Store, with effects.
	Write(ctx context.Context, write kv.Write, then *Effects) error
	// Apply makes effects that follow from no change, all or none.
	Apply(ctx context.Context, effects *Effects) error
	// Finish makes the effects that a crash has left unmade for longer than age.
	Finish(ctx context.Context, age time.Duration) error
}
