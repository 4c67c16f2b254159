package account

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account/kv"
)

// MailKind says why a mail is sent.
type MailKind string

// The kinds of mail.
const (
	MailVerification         MailKind = "verification"          // Code, ValidFor, Link if there is no password
	MailVerificationAgain    MailKind = "verification_again"    // the same
	MailVerificationLink     MailKind = "verification_link"     // Link, ValidFor
	MailWelcome              MailKind = "welcome"               // Link to the login page, if there is one
	MailRecoveryCode         MailKind = "recovery_code"         // Code, ValidFor
	MailResetLink            MailKind = "reset_link"            // Link, ValidFor
	MailPasswordChanged      MailKind = "password_changed"      // Link to the login page if there is one; after a reset, Removed and Remaining
	MailApproved             MailKind = "approved"              // Link to the login page, if there is one
	MailNotApproved          MailKind = "not_approved"          // Reason if given, Link to the login page if there is one
	MailSuspended            MailKind = "suspended"             // Reason if given, At if it ends
	MailReactivated          MailKind = "reactivated"           // Link to the login page, if there is one
	MailLoginCode            MailKind = "login_code"            // Code, ValidFor, Link if the pages are on
	MailEmailChangeCode      MailKind = "email_change_code"     // Code, ValidFor
	MailEmailChanged         MailKind = "email_changed"         // to the old email
	MailIdentityLinked       MailKind = "identity_linked"       // Provider, Link to the login page if there is one
	MailIdentityUnlinked     MailKind = "identity_unlinked"     // the same
	MailReauthenticationCode MailKind = "reauthentication_code" // Code, ValidFor
	MailInvitation           MailKind = "invitation"            // Link, ValidFor, Inviter if a person invites
	MailMemberInvitation     MailKind = "member_invitation"     // the same, and Organization
	MailSSORecovery          MailKind = "sso_recovery"          // Link, ValidFor, Organization
	MailSSORecovered         MailKind = "sso_recovered"         // Organization, Admin
	MailFactorChanged        MailKind = "factor_changed"        // Link to the login page, if there is one
	MailEmailInUse           MailKind = "email_in_use"          // Link to the login page, if there is one
	MailEmailBlocked         MailKind = "email_blocked"         // in its place, to an account that cannot log in
	MailChoosePassword       MailKind = "choose_password"       // Link to the login page, if there is one
	MailAdminAppointed       MailKind = "admin_appointed"       // Admin
	MailKeyCreated           MailKind = "key_created"           // Admin, Key
	MailClientSaved          MailKind = "client_saved"          // Admin, Key
	MailTokenCreated         MailKind = "token_created"         // Key, Link to the login page if there is one
	MailAppConnected         MailKind = "app_connected"         // the same
	MailNewDevice            MailKind = "new_device"            // At, Browser, System and IP if known, Link to the login page if there is one
)

// Mail is the facts of one message. The mailer words it.
type Mail struct {
	Kind MailKind
	To   string
	// Owner is the account that a queued mail is erased with, if it exists yet.
	Owner ID
	// Language is a tag such as "en" or "pt-BR". The mailer replaces one that it has no wording in.
	Language string
	// Brand is the product name that the mail speaks for.
	Brand string
	// Subject replaces the built-in one, but not one that the operator wrote. "{code}" in it stands for Code.
	Subject string
	// Name is who to greet; it may be empty.
	Name   string
	Code   string
	Link   string
	Reason string
	// Inviter is the name of the person who invites; it may be empty.
	Inviter string
	// Organization is the name of the one that the mail is about.
	Organization string `json:",omitempty"`
	// Provider is the label of a sign-in provider.
	Provider string
	// Admin is the email of somebody who has become one, or who has made the service key or OAuth client that Key names.
	Admin, Key string
	// Removed and Remaining list passkeys and identities. Each may be empty.
	Removed, Remaining string
	// Browser, System, IP and At describe a login. The first three may be empty. At is also when a suspension ends.
	Browser, System, IP string
	At                  time.Time
	// ValidFor is how long the code or link works. After that the mail is not worth sending.
	ValidFor time.Duration
	// Ticket, if set, makes Link good. Without it too the mail is not worth sending.
	Ticket TicketRef
}

// TicketRef finds the record of a token.
type TicketRef struct{ Kind, Alias string }

// Mailer delivers mail.
type Mailer interface {
	// Job returns the record that, once stored, has a mail sent with retries.
	Job(mail Mail) (kv.Record, error)
	// Wake says that these jobs, of which some may be mail, have been stored.
	Wake(jobs []kv.Record)
	// Send tries at once, stores nothing, and waits for the mail server's answer.
	Send(ctx context.Context, mail Mail) error
	// CanMail reports whether the mail server takes an email of this form. Not all take letters outside ASCII.
	CanMail(ctx context.Context, email string) bool
}

// TokenMark is where a page's URL takes a token, if not in its query.
const TokenMark = "{token}"
