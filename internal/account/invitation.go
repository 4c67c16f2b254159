package account

import (
	"time"

	"github.com/portero/portero/internal/account/attribute"
)

// InvitationLifetime is how long its link works.
const InvitationLifetime = 7 * 24 * time.Hour

// Invitation is an account to be, or a member.
type Invitation struct {
	// The ID of an admin's invitation becomes the account's, so that what is logged about it is erased with that.
	ID                   ID
	Email, Role          string
	Attributes           attribute.Object
	CreatedAt, ExpiresAt time.Time
	// Organization is the name of the one that Role is in, or empty.
	Organization string
	// HasAccount is told only to whoever has the link of an organisation's invitation.
	HasAccount bool
}

// ErrInvitationNotFound is for an id, where a token would get ErrDeadToken.
var ErrInvitationNotFound = &Error{Code: CodeNotFound, Message: "There is no such invitation. It may have been accepted or revoked."}

// ErrTooManyInvitations bounds those of the admins, and those of each organisation.
var ErrTooManyInvitations = &Error{Code: CodeForbidden, Message: "There are as many open invitations as there can be. Revoke some first."}
