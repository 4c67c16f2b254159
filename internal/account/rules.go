package account

import (
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/throttle"
	"github.com/portero/portero/internal/credential/password"
)

// AllRoles lists the roles that an admin can give.
func (r Rules) AllRoles() []string {
	return slices.Concat(r.Roles, r.AssignedRoles, []string{RoleAdmin, RoleSuperadmin})
}

// AccountLimits hold for each account or email, whoever asks and at whichever API.
type AccountLimits struct {
	// Mails is for codes, for links, for invitations and for notices, each counted apart.
	Mails      throttle.Rate
	WrongCodes throttle.Rate
	Exports    throttle.Rate
	Edits      throttle.Rate
	// Refreshes is for each session, so that a stolen one cannot stop the owner's.
	Refreshes throttle.Rate
	// Sessions is how many an account may have at once.
	Sessions int
}

// Rules are the settings that hold at every API.
type Rules struct {
	// Roles can be chosen at sign-up. The first is the default.
	Roles         []string
	ApprovalRoles []string
	// AssignedRoles are those that only an admin gives.
	AssignedRoles []string
	SignUp        SignUpRules
	Attributes    attribute.Schema
	Organizations OrganizationRules
	// OAuth is nil unless Portero is an OAuth server.
	OAuth *OAuthRules
	// PublicProfiles lets accounts see each other's names.
	PublicProfiles bool
	// Issuer and Audience are the tokens' iss and aud. An empty one is left out. Issuer is the server's public URL.
	Issuer, Audience string
	Passwords        password.Policy
	LoginByCode      bool
	// PublishesRevocations is for services that check tokens by a public key. With a shared secret they ask Portero.
	PublishesRevocations bool
	// ExternalIDClaim, unless empty, is the claim that holds an account's external id.
	ExternalIDClaim string
	// HidesAccounts keeps a stranger from learning which emails have an account. It is of no use beside a dialect, which tells.
	HidesAccounts bool
	// FactorRoles are those whose sessions can do next to nothing until they pass a second factor.
	FactorRoles []string
	// A browser may be sent back to a URL of AppSchemes, or to one that IsAllowedOrigin, as FrontendURL is.
	FrontendURL     string
	AppSchemes      []string
	IsAllowedOrigin func(url string) bool
	// Language is that of a mail when nothing else says.
	Language     string
	Placeholders Placeholders
	// LoginURL is the login page, for mails. It may be empty.
	LoginURL string
	// SSORecoveryURL is the page that an owner's way back in leads to.
	SSORecoveryURL string
	// AuditRetention is how long events are kept; zero is for ever.
	AuditRetention time.Duration
	Limits         AccountLimits
	// InPlace says that the accounts are a described backend's, whose emails and usernames are as people typed them.
	InPlace bool
	// UsernameRule, unless nil, is that backend's. It says what is wrong with a new username, or nothing.
	UsernameRule func(username string) (problem string)
	// Grants is nil unless they are.
	Grants *Grants
	// RateLimits is false only in a benchmark. That lifts the limits by IP address, and those on edits, refreshes, sessions and routine events.
	RateLimits bool
}

// LogsInByCode reports whether people can use mailed codes, and so do without a password.
func (r Rules) LogsInByCode() bool { return r.LoginByCode && r.Grants.Has(MayLogInByCode) }

// SignUpRules say who may get an account without an admin or an invitation.
type SignUpRules struct {
	InvitedOnly bool
	// Domains, unless empty, are the only ones that an account may sign up with or move to, as CleanEmail spells them.
	Domains []string
	// Expiry, unless zero, is how long a sign-up may stay unverified.
	Expiry time.Duration
	// ExpiryIsDefault spares the sign-ups from before this store first had that default.
	ExpiryIsDefault bool
	// FirstAdmin, unless empty, is the email that is invited while there is no active admin.
	FirstAdmin string
	// InvitationURL is the page that an invitation leads to.
	InvitationURL string
}

// The refusals of a sign-up.
var (
	ErrInvitedOnly = &Error{Code: CodeForbidden, Message: "Accounts here are by invitation only. If you were invited, use the link in your mail."}
	ErrOtherDomain = &Error{Code: CodeForbidden, Message: "Emails of this domain need an invitation here."}
	// ErrUnprovedEmail is for a provider that cannot say who reads an email today.
	ErrUnprovedEmail = &Error{Code: CodeForbidden,
		Message: "This provider is not trusted to prove that email. Follow your invitation's link, or sign up with the email and a password."}
)

// Admit fails unless an email may have a new account by its owner's own doing.
func (r SignUpRules) Admit(email string) error {
	if r.InvitedOnly {
		return ErrInvitedOnly
	}
	return r.AdmitDomain(email)
}

func (r SignUpRules) AdmitDomain(email string) error {
	local, domain, _ := strings.Cut(email, "@")
	// Some mail systems read me%other.example and other.example!me as routes, and =? as the start of encoded text.
	mayLeave := strings.ContainsAny(local, "%!") || strings.Contains(local, "=?")
	if r.NeedProof() && (mayLeave || !slices.Contains(r.Domains, domain)) {
		return ErrOtherDomain
	}
	return nil
}

// NeedProof reports that an email is a credential, which anybody could otherwise claim.
func (r SignUpRules) NeedProof() bool { return len(r.Domains) > 0 }
