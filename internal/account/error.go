package account

import (
	"errors"
	"time"

	"github.com/portero/portero/internal/credential/password"
)

// Code is the stable, public class of a failure.
type Code string

// The codes that clients can count on.
const (
	CodeBadInput             Code = "BAD_USER_INPUT"
	CodeUnauthenticated      Code = "UNAUTHENTICATED"
	CodeForbidden            Code = "FORBIDDEN"
	CodeNotFound             Code = "NOT_FOUND"
	CodeEmailTaken           Code = "EMAIL_TAKEN"
	CodeInvalidCredentials   Code = "INVALID_CREDENTIALS"
	CodeEmailNotVerified     Code = "EMAIL_NOT_VERIFIED"
	CodeInvalidCode          Code = "INVALID_CODE"
	CodeInvalidToken         Code = "INVALID_TOKEN"
	CodeRegistrationReplaced Code = "REGISTRATION_REPLACED"
	CodeAccountBlocked       Code = "ACCOUNT_BLOCKED"
	CodeConflict             Code = "CONFLICT"
	CodeLastAdmin            Code = "LAST_ADMIN"
	CodeLastOwner            Code = "LAST_OWNER"
	CodeRefused              Code = "REFUSED"
	CodeRateLimited          Code = "RATE_LIMITED"
	CodeSecondFactor         Code = "SECOND_FACTOR_REQUIRED"
	CodeSSORequired          Code = "SSO_REQUIRED"
	CodeFreshProof           Code = "FRESH_PROOF_REQUIRED"
	CodeUnavailable          Code = "UNAVAILABLE"
	CodeInternal             Code = "INTERNAL_SERVER_ERROR"
)

// Error is a failure that a client may be told about. Several share a Code and a Message on purpose:
// only a dialect whose contract demands it tells them apart, with errors.Is.
type Error struct {
	Code    Code
	Message string
	// Fields maps each bad input field to what is wrong with it.
	Fields     map[string]string
	RetryAfter time.Duration
	// PasswordFlaw is why the policy refused a new password, for APIs that word it themselves.
	PasswordFlaw password.Flaw
	// TriesLeft goes with ErrWrongCode.
	TriesLeft int
	// Challenge goes with ErrSecondFactor, at an API that can complete the login.
	Challenge string
	// UsernameTaken goes with an ErrEmailTaken of a sign-up whose username is taken as well.
	UsernameTaken bool
	// Attempt names the sign-up that a provider has made, for VerifyEmail.
	Attempt string
	// User is the account whose state or role refused. It is set only once the caller has proved to own it.
	User *User

	// origin is the value below that this one was copied from.
	origin *Error
	cause  error
}

const (
	badCredentials = "The email or the password is wrong."
	badCode        = "The code is wrong or no longer valid. Check it, or ask for a new one."
	badSession     = "The session has ended or its token is not valid. Refresh it or log in again."
)

// The failures that several features share. The others stand beside their use cases.
var (
	ErrBadInput     = &Error{Code: CodeBadInput, Message: "Some fields are not valid."}
	ErrEmailTaken   = &Error{Code: CodeEmailTaken, Message: "This email already has an account."}
	ErrCompanyTaken = &Error{Code: CodeBadInput, Message: "This company name is already registered.",
		Fields: map[string]string{"companyName": "is already registered"}}
	ErrUsernameTaken   = &Error{Code: CodeBadInput, Message: "This username is taken.", Fields: map[string]string{"username": "is taken"}}
	ErrUserNotFound    = &Error{Code: CodeNotFound, Message: "There is no such user."}
	ErrSessionNotFound = &Error{Code: CodeNotFound, Message: "You have no such session."}

	ErrNoToken       = &Error{Code: CodeUnauthenticated, Message: "Log in first."}
	ErrBadToken      = &Error{Code: CodeUnauthenticated, Message: badSession}
	ErrExpiredToken  = &Error{Code: CodeUnauthenticated, Message: badSession}
	ErrOrphanedToken = &Error{Code: CodeUnauthenticated, Message: badSession}

	// ErrOtherUser refuses a request whose cookies have become somebody else's since its page last looked.
	ErrOtherUser = &Error{Code: CodeUnauthenticated, Message: "Somebody else has signed in on this browser."}

	ErrWrongPassword = &Error{Code: CodeInvalidCredentials, Message: badCredentials}
	ErrNoPassword    = &Error{Code: CodeInvalidCredentials, Message: badCredentials}
	ErrNotMyPassword = &Error{Code: CodeInvalidCredentials, Message: "The current password is wrong."}

	ErrUnknownEmail    = &Error{Code: CodeInvalidCode, Message: badCode}
	ErrAlreadyVerified = &Error{Code: CodeInvalidCode, Message: badCode}
	ErrNoCode          = &Error{Code: CodeInvalidCode, Message: badCode}
	ErrExpiredCode     = &Error{Code: CodeInvalidCode, Message: badCode}
	ErrWrongCode       = &Error{Code: CodeInvalidCode, Message: badCode}
	// ErrMalformedCode cannot be any code, so it counts as no guess.
	ErrMalformedCode = &Error{Code: CodeInvalidCode, Message: "A code has six digits. Check it and try again."}
	ErrReplaced      = &Error{Code: CodeRegistrationReplaced,
		Message: "This email was registered again with another password. Register once more to continue."}
	ErrDeadToken = &Error{Code: CodeInvalidToken, Message: "The token is wrong, used or expired."}

	ErrUnverified       = &Error{Code: CodeEmailNotVerified, Message: "Verify your email first."}
	ErrVerifySignedIn   = &Error{Code: CodeForbidden, Message: "Log in first, and then give this code. If you have no password for this account, reset it."}
	ErrAwaitingApproval = &Error{Code: CodeForbidden, Message: "This account is waiting for an admin's approval."}
	ErrSelfSuspended    = &Error{Code: CodeForbidden, Message: "This account is suspended. Reactivate it first."}
	ErrBanned           = &Error{Code: CodeAccountBlocked, Message: "An admin has suspended this account."}
	ErrRejected         = &Error{Code: CodeAccountBlocked, Message: "This account was rejected."}
	ErrDeleted          = &Error{Code: CodeAccountBlocked, Message: "This account was deleted."}
	ErrNotSuspended     = &Error{Code: CodeForbidden, Message: "This account is not suspended."}
	ErrNotAwaiting      = &Error{Code: CodeForbidden, Message: "Only an account that awaits approval can do this."}
	ErrNotAdmin         = &Error{Code: CodeForbidden, Message: "Only an admin can do this."}
	ErrNotSuperadmin    = &Error{Code: CodeForbidden, Message: "Only a superadmin can change or appoint a superadmin."}
	ErrImpersonating    = &Error{Code: CodeForbidden, Message: "An admin who impersonates somebody cannot do this."}
	ErrScopedToken      = &Error{Code: CodeForbidden, Message: "This token is for one organisation. Use the session's own."}
	ErrLastWayIn        = &Error{Code: CodeForbidden, Message: "This is the only way into the account. Set a password or link another provider first."}
	ErrLastAdmin        = &Error{Code: CodeLastAdmin, Message: "This is the last active admin. Appoint another first."}

	ErrRateLimited = &Error{Code: CodeRateLimited, Message: "Too many requests from this address. Try again later."}
	ErrCooldown    = &Error{Code: CodeRateLimited, Message: "A code was just sent. Wait before asking for another."}
	ErrMailCapped  = &Error{Code: CodeRateLimited, Message: "Too many mails were sent to this address. Try again later."}
	ErrTooOften    = &Error{Code: CodeRateLimited, Message: "This account has done that too often. Try again later."}
	ErrSlowed      = &Error{Code: CodeRateLimited, Message: "Too many wrong tries for this account. Try again later."}

	ErrStoreDown  = &Error{Code: CodeUnavailable, Message: "The database is unavailable. Try again shortly."}
	ErrBusy       = &Error{Code: CodeUnavailable, Message: "The server is busy. Try again shortly."}
	ErrMailFailed = &Error{Code: CodeUnavailable, Message: "The mail could not be sent. Try again shortly."}
)

// ErrSessionEnded is the cause of an ErrBadToken that was well signed, and had not expired.
var ErrSessionEnded = errors.New("its session has ended")

// Unavailable marks a failure of a store's medium. The cause is for the log alone.
func Unavailable(cause error) error { return ErrStoreDown.Because(cause) }

// AsError returns the Error in err's chain, or nil.
func AsError(err error) *Error {
	known, _ := errors.AsType[*Error](err)
	return known
}

// Error includes the cause, so it is for logs. Clients get Message.
func (e *Error) Error() string {
	if e.cause != nil {
		return e.Message + " (" + e.cause.Error() + ")"
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.cause }

// Is matches a copy with details to the value that it was made from.
func (e *Error) Is(target error) bool { return e.origin != nil && error(e.origin) == target }

// With returns a copy with details, which errors.Is still matches to e.
func (e *Error) With(detail func(*Error)) *Error {
	detailed := *e
	detailed.origin = e
	detail(&detailed)
	return &detailed
}

// Because adds a cause for the log.
func (e *Error) Because(cause error) *Error { return e.With(func(d *Error) { d.cause = cause }) }

// After adds how long to wait.
func (e *Error) After(wait time.Duration) *Error {
	return e.With(func(d *Error) { d.RetryAfter = wait })
}

// About adds the account that refused.
func (e *Error) About(user User) *Error { return e.With(func(d *Error) { d.User = &user }) }
