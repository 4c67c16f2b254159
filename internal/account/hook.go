package account

import (
	"context"
	"encoding/json"
	"time"
)

// Hook names a question that the app's backend answers before Portero goes on.
type Hook string

// The hooks, as portero.yaml and their payloads spell them.
const (
	HookSignUp Hook = "beforeSignUp"
	HookLogin  Hook = "beforeLogin"
	HookClaims Hook = "claims"
)

// HookPatience is how long one may take.
const HookPatience = 3 * time.Second

// HookQuestion is what a hook is told.
type HookQuestion struct {
	Hook Hook
	// User has no ID before a sign-up.
	User       User
	Method, IP string
	// Membership is set for an organisation's token, and Impersonator for an admin's.
	Membership   *Membership
	Impersonator ID
	// Client is the id of the OAuth client that it is about, if any.
	Client string
}

// HookAnswer is what it says. An empty one agrees.
type HookAnswer struct {
	Refuses    bool
	Message    string
	Attributes json.RawMessage
	Claims     map[string]json.RawMessage
}

// AppHooks reaches the app's backend.
type AppHooks interface {
	Has(hook Hook) bool
	// Ask fails unless an answer comes within HookPatience, and accept takes it. Its error holds no secret.
	Ask(ctx context.Context, question HookQuestion, accept func(HookAnswer) error) error
}

// The outcomes of a hook that does not agree.
var (
	ErrRefused    = &Error{Code: CodeRefused, Message: "The app has refused this."}
	ErrHookFailed = &Error{Code: CodeUnavailable, Message: "The app could not check this just now. Try again shortly."}
)
