package account

import "slices"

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
