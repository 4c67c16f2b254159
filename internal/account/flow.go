package account

import (
	"slices"
	"time"

	"github.com/portero/portero/internal/account/throttle"
)

// SignUpStyle says when an account comes to exist.
type SignUpStyle int

// The styles of sign-up.
const (
	// PendingThenCode makes a pending account, which a mailed code activates.
	PendingThenCode SignUpStyle = iota
	// HeldUntilCode keeps the details apart, and makes the account when the code is given.
	HeldUntilCode
	// ActiveAtOnce makes an active account, with an integer id, and mails nothing.
	ActiveAtOnce
)

// Flow is how the use cases behave at one API.
type Flow struct {
	// API names it in the sessions that it starts.
	API     string
	SignUp  SignUpFlow
	Session SessionFlow
	Limits  LimitFlow
	Mail    MailFlow
	Compat  Compat
}

// SignUpFlow is how accounts are made.
type SignUpFlow struct {
	Style SignUpStyle
	// Required lists the optional profile fields that an old backend cannot do without.
	Required []string
	// CodeLifetime and CodeCooldown are those of a verification code.
	CodeLifetime, CodeCooldown time.Duration
	// Welcome mails an account that is verified from its start.
	Welcome bool
	// NameOptional is for an old backend that has no names, or demands them itself.
	NameOptional bool
	// AsksToVerify and StartsSession are what follows an ActiveAtOnce sign-up. Greets mails a welcome after that, or after a verification.
	AsksToVerify, StartsSession, Greets bool
}

// SessionFlow is who gets a session, and what its tokens are like.
type SessionFlow struct {
	// Admits lists who gets a session at login. The table of abilities still says what it is good for.
	Admits []Standing
	// Challenges says that the API can complete a login with a second factor. Other APIs refuse such an account.
	Challenges bool
	// OpensPages gives each login a browser token too.
	OpensPages bool
	// Refreshable sessions come with a refresh token. Others end with their one token.
	Refreshable   bool
	TokenLifetime time.Duration
	// SignUpTokenLifetime, unless zero, is that of the token that verification gives.
	SignUpTokenLifetime time.Duration
	// Claims are what an old backend needs to find in a token.
	Claims ClaimSet
	// NeedsNumber says that Claims or the API's answers use the integer id.
	NeedsNumber bool
	// Shape, unless nil, adds the claims of a described backend.
	Shape TokenShape
	// SharesRefresh gives refresh tokens that backend's form. With KeepsRefresh, a refresh hands out no new one.
	SharesRefresh, KeepsRefresh bool
	// NotAtVerification keeps verification from starting a session, and AtReset has a password reset start one.
	NotAtVerification, AtReset bool
}

// LimitFlow is how often things may be done.
type LimitFlow struct {
	// Requests count every call of an action from an IP address, and Guesses only those that present a wrong credential.
	Requests, Guesses map[Action]throttle.Limit
	// RecoveryCooldown is the least time between two recovery codes.
	RecoveryCooldown time.Duration
}

// MailFlow is the wording of mail.
type MailFlow struct {
	Brand    string
	Subjects map[MailKind]string
	// Language, unless empty, is that of all this API's mail.
	Language string
	// ResetURL is the page that a reset link leads to.
	ResetURL string
	// CodeURL, unless empty, is the page of a link that is mailed beside a code which signs in.
	CodeURL string
	// VerifyURL, unless empty, is the page of a link that is mailed in place of a verification code.
	VerifyURL string
}

// Compat is where an old backend's contract departs from Portero's own behaviour, which is the zero value.
type Compat struct {
	// Dialect says that the API is an old backend's. Its front end has no way to give fresh proof, may hold a code
	// as a number, and counts on a token to outlive the next login.
	Dialect    bool
	Weaknesses []Weakness

	// WaitForMail makes sign-up wait for the mail server, and fail with it.
	WaitForMail bool
	// NewCodeOnResend ends the live code at a resend, where Portero mails it again.
	NewCodeOnResend bool
	// VerifiesPendingOnly keeps verification codes from other accounts whose email is unverified.
	VerifiesPendingOnly bool
	// CodeActivates is a role that a verification code activates even from an admin's PENDING, unless it needs approval.
	CodeActivates string
	// RecoveryNeedsPassword keeps recovery codes from accounts that have no password.
	RecoveryNeedsPassword bool

	// ReactivateFirst gives a self-suspended account a reactivation token in place of a session.
	ReactivateFirst bool
	// RenewOnPasswordChange replaces the caller's session, where Portero keeps it.
	RenewOnPasswordChange bool
	// BackendChecksState says that the old backend itself confines an awaiting or self-suspended account.
	BackendChecksState bool
	// ExplicitCompletion means that only CompleteProfile changes whether a profile is complete.
	ExplicitCompletion bool

	// GoogleLastName, unless empty, stands in for a last name that Google does not give.
	GoogleLastName string
}

// Action is a class of operations that is limited by IP address.
type Action int

// The actions. A Flow may count several under one Limit, and leave others unlimited.
const (
	ActionRegister Action = iota + 1
	ActionLogin
	ActionVerify
	ActionResend
	ActionRecover
	// ActionRequest is any request at all, for an API that limits those.
	ActionRequest
	// ActionAttempt is any check of a credential, right or wrong, that no other limit counts in full.
	ActionAttempt
	// ActionCallback is a browser's return from a provider, which makes Portero call that provider.
	ActionCallback
	// ActionAuthorize is an OAuth client's request, which is stored until a person answers it.
	ActionAuthorize
	// ActionNewClient is a registration, or the fetch of a client's metadata document.
	ActionNewClient
)

// Verifies reports whether a verification code can do anything for an account.
func (f *Flow) Verifies(user User) bool {
	return user.Status == Pending || !f.Compat.VerifiesPendingOnly && !user.EmailVerified && user.Status != Deleted
}

// Weakness is a protection that one route does without, because an old front end depends on that.
type Weakness string

// The weaknesses, as a description names them.
const (
	NewPasswordWithoutOld Weakness = "newPasswordWithoutOld"
	NewEmailWithoutProof  Weakness = "newEmailWithoutProof"
	DeleteWithoutPassword Weakness = "deleteWithoutPassword"
	RevealUnknownAccount  Weakness = "revealUnknownAccount"
	VerifyWithoutLogin    Weakness = "verifyWithoutLogin"
)

// Allows reports whether the flow does without a protection.
func (f *Flow) Allows(weakness Weakness) bool { return slices.Contains(f.Compat.Weaknesses, weakness) }

// ErrUnknownAccount comes only with RevealUnknownAccount. It counts as a wrong guess.
var ErrUnknownAccount = &Error{Code: CodeInvalidCredentials, Message: "There is no such account."}
