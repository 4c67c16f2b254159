package account

import (
	"context"
	"time"
)

// CodePurpose binds a code to one use.
type CodePurpose string

// The purposes of a code.
const (
	ForVerification     CodePurpose = "verification"
	ForRecovery         CodePurpose = "recovery"
	ForLogin            CodePurpose = "login"
	ForReauthentication CodePurpose = "reauthentication"
	// ForDecoy is a code that nobody is sent: that of a sign-up of an email which has an account.
	ForDecoy       CodePurpose = "decoy"
	ForEmailChange CodePurpose = "email change"
)

// MailedCode is what a link beside a code stands for.
type MailedCode struct {
	Purpose     CodePurpose
	Email, Code string
}

// LegacyCode is a code that an old backend mailed.
type LegacyCode struct {
	Purpose CodePurpose
	// Hash is the code's bcrypt hash, or its SHA-256 in hex.
	Hash              string
	SentAt, ExpiresAt time.Time
	WrongTries        int
	// Applicant, for a sign-up that the old backend held apart, is the account to be.
	Applicant *User
}

// LegacyCodes is the codes that an old backend left in the database.
type LegacyCodes interface {
	// TakeCode removes an email's code and returns it, to one caller only. It fails with ErrMissing.
	TakeCode(ctx context.Context, purpose CodePurpose, email string) (LegacyCode, error)
}
