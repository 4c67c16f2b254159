package account

import (
	"encoding/json"
	"fmt"
	"maps"
	"time"

	"github.com/portero/portero/internal/account/kv"
)

// EventType says what happened to an account.
type EventType string

// The types of event. Their spelling is public: the audit log, subscriptions and webhooks show it.
const (
	EventRegistered       EventType = "user.registered"
	EventEmailVerified    EventType = "user.email_verified"
	EventUpdated          EventType = "user.updated"
	EventStatusChanged    EventType = "user.status_changed"
	EventErased           EventType = "user.erased"
	EventCodeSent         EventType = "verification.code_sent"
	EventBusinessSent     EventType = "business.submitted"
	EventLogin            EventType = "session.started"
	EventLoginFailed      EventType = "session.refused"
	EventReauthenticated  EventType = "session.reauthenticated"
	EventSessionRefreshed EventType = "session.refreshed"
	EventSessionEnded     EventType = "session.ended"
	EventResetRequested   EventType = "password.reset_requested"
	EventPasswordChanged  EventType = "password.changed"
	EventFactorChanged    EventType = "factor.changed"
	EventDataExported     EventType = "data.exported"
	EventImpersonated     EventType = "session.impersonated"

	EventOrganizationCreated EventType = "organization.created"
	EventOrganizationUpdated EventType = "organization.updated"
	EventOrganizationDeleted EventType = "organization.deleted"
	EventMemberAdded         EventType = "member.added"
	EventMemberUpdated       EventType = "member.updated"
	EventMemberRemoved       EventType = "member.removed"

	EventGrantCreated EventType = "grant.created"
	EventGrantEnded   EventType = "grant.ended"
)

// These change no account, so only the audit log has them.
const (
	EventInvited           EventType = "invitation.sent"
	EventInvitationRevoked EventType = "invitation.revoked"
	EventKeyCreated        EventType = "key.created"
	EventKeyRevoked        EventType = "key.revoked"
	EventClientSaved       EventType = "client.saved"
	EventClientDeleted     EventType = "client.deleted"
	EventDeliveryRetried   EventType = "delivery.retried"
	EventDeliveryDiscarded EventType = "delivery.discarded"
)

// EventTypes lists those that a webhook can carry.
var EventTypes = []EventType{
	EventRegistered, EventEmailVerified, EventUpdated, EventStatusChanged, EventErased, EventCodeSent, EventBusinessSent, EventLogin,
	EventLoginFailed, EventReauthenticated, EventSessionRefreshed, EventSessionEnded, EventResetRequested, EventPasswordChanged, EventFactorChanged, EventDataExported,
	EventImpersonated, EventOrganizationCreated, EventOrganizationUpdated, EventOrganizationDeleted, EventMemberAdded, EventMemberUpdated, EventMemberRemoved,
	EventGrantCreated, EventGrantEnded,
}

// Publisher passes events on to other services.
type Publisher interface {
	// Jobs returns the records that, once stored, have an event delivered. subject is the account just after it.
	Jobs(event Event, subject User) ([]kv.Record, error)
	// Published says that events have been stored, with these jobs, of which some may be its own.
	Published(events []LogEntry, jobs []kv.Record)
}

// Event is one entry of the audit log.
type Event struct {
	// ID is 24 hex digits that sort by time.
	ID   string
	At   time.Time
	Type EventType
	// UserID is the account that the event is about.
	UserID ID
	// ActorID is the signed-in account or the service key that caused it, if any.
	ActorID ID
	IP      string
	Details Details
	// Changes are the fields that it changed. Webhooks do not have them, so that old values end with their account.
	Changes []Change `json:",omitempty"`
}

// changesKey is where a store keeps an event's Changes, among its Details.
const changesKey = "changes"

// Stored returns Details and Changes as one map.
func (e Event) Stored() Details {
	if len(e.Changes) == 0 {
		return e.Details
	}
	text, _ := json.Marshal(e.Changes) // strings always encode
	all := Details{changesKey: string(text)}
	maps.Copy(all, e.Details)
	return all
}

// Restore reverses Stored.
func (e *Event) Restore(stored Details) {
	if text, has := stored[changesKey]; has && json.Unmarshal([]byte(text), &e.Changes) == nil {
		delete(stored, changesKey)
	}
	e.Details = stored
}

// Details are the facts of an event. They never hold a secret.
type Details map[string]string

// Values of the "method" detail: how an account was made, or a session started.
const (
	MethodPassword         = "password"
	MethodGoogle           = "google"
	MethodVerification     = "verification"
	MethodReactivation     = "reactivation"
	MethodPasskey          = "passkey"
	MethodMailedCode       = "mailed code"
	MethodCommand          = "command"
	MethodAdmin            = "admin"
	MethodInvitation       = "invitation"
	MethodReauthentication = "reauthentication"
	MethodSCIM             = "scim"
	MethodSSORecovery      = "sso recovery"
	MethodOAuth            = "oauth"
	MethodPersonalToken    = "personal token"
)

// DetailServiceKey is the detail that names the key which caused an event. The name outlives the key.
const DetailServiceKey = "serviceKey"

// DetailOrganization has the id of the one that an event is about, and DetailImpersonating that of the account which its actor was using.
const (
	DetailOrganization  = "organizationId"
	DetailImpersonating = "impersonating"
)

// EventIDAt returns the lowest event id of a time, for use as a bound.
func EventIDAt(at time.Time) string { return fmt.Sprintf("%016x%08x", at.UnixNano(), 0) }
