package described

import (
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/takeover"
)

// failure is an error as a description sees it.
type failure struct {
	code account.Code
	// outcome, unless empty, tells more than code.
	outcome takeover.Outcome
	status  int
	message string
	flaws   flaws
	// user is the caller, if their role or state was the reason.
	user account.User
}

// outcomes is searched in order, since an error may match several.
var outcomes = []struct {
	err     error
	outcome takeover.Outcome
	// tellsOfAccount says that it shows whether an email has an account.
	tellsOfAccount bool
}{
	{errBadID, takeover.BadID, false}, {errBrokenBody, takeover.BadBody, false},
	{errLargeBody, takeover.BadBody, false}, {errMultipart, takeover.BadBody, false},
	{account.ErrNoToken, takeover.NoToken, false}, {account.ErrExpiredToken, takeover.ExpiredToken, false},
	{account.ErrSessionEnded, takeover.SessionEnded, false}, {account.ErrOrphanedToken, takeover.AccountGone, false},
	{account.ErrNoProof, takeover.WrongPassword, false},
	{account.ErrNotMyPassword, takeover.WrongPassword, false}, {errTargetIsAdmin, takeover.TargetIsAdmin, false},
	{account.ErrReadOnly, takeover.ReadOnly, false}, {account.ErrMayNotLogIn, takeover.MayNotLogIn, false},
	{account.ErrNotAdmin, takeover.NotAdmin, false},
	{account.ErrUnknownAccount, takeover.UnknownAccount, true}, {account.ErrUnknownEmail, takeover.UnknownAccount, true},
	{account.ErrExpiredCode, takeover.ExpiredCode, true}, {account.ErrAlreadyVerified, takeover.AlreadyVerified, true},
}

// classify takes known, the part of err that a client may be told, or nil.
func (r *request) classify(err error, known *account.Error) failure {
	if known == nil {
		return failure{code: account.CodeInternal, status: http.StatusInternalServerError, message: "Something went wrong on the server."}
	}
	f := failure{code: known.Code, message: known.Message}
	if f.code == account.CodeFreshProof || f.code == account.CodeRefused || f.code == account.CodeLastOwner || f.code == account.CodeSSORequired { // an old front end knows none of these
		f.code = account.CodeForbidden
	}
	if known.User != nil {
		f.user = *known.User
	}
	for _, row := range outcomes {
		if errors.Is(err, row.err) && (!row.tellsOfAccount || r.mayTell()) {
			f.outcome, f.code = row.outcome, takeover.Codes[row.outcome]
			break
		}
	}
	if f.flaws, _ = errors.AsType[flaws](err); f.flaws == nil {
		f.flaws = r.flawsOf(known)
	}
	switch {
	case f.flaws == nil:
	case f.flaws[0].problem == takeover.Missing:
		f.outcome = takeover.MissingInput
	case f.flaws[0].problem == takeover.Taken:
		r.classifyTaken(&f)
	}
	f.status = takeover.Statuses[f.code]
	switch {
	case errors.Is(err, errLargeBody):
		f.status = http.StatusRequestEntityTooLarge
	case f.code == account.CodeInvalidToken && r.route.Do == takeover.RefreshSession:
		f.status = http.StatusUnauthorized
	}
	return f
}

// classifyTaken answers as for any wrong input, if the description words it so and has no answer of its own for it.
func (r *request) classifyTaken(f *failure) {
	first := f.flaws[0].input
	f.code, f.outcome = account.CodeEmailTaken, ""
	own := takeover.Outcome(f.code)
	if first.Name == takeover.InUsername {
		f.code, f.outcome, own = account.CodeBadInput, takeover.UsernameTaken, takeover.UsernameTaken
	}
	if first.Messages[takeover.Taken] != nil && !r.describes(own) {
		f.code = account.CodeBadInput
	} else {
		f.message, f.flaws = f.flaws[0].plain, nil
	}
}

// inputsOfField has the inputs that each of the core's fields may have come from.
var inputsOfField = map[string][]string{"firstName": {takeover.InFirstName, takeover.InName}, "newPassword": {takeover.InPassword}}

// flawsOf turns the fields that the core refused into the route's inputs, in their order.
func (r *request) flawsOf(known *account.Error) (found flaws) {
	taken := map[string]bool{
		takeover.InEmail:    errors.Is(known, account.ErrEmailTaken),
		takeover.InUsername: errors.Is(known, account.ErrUsernameTaken) || known.UsernameTaken,
	}
	for i := range r.route.Inputs {
		input := &r.route.Inputs[i]
		if taken[input.Name] {
			found = append(found, flaw{input, takeover.Taken, "This " + input.Name + " is taken."})
			continue
		}
		for _, field := range slices.Sorted(maps.Keys(known.Fields)) {
			if strings.TrimPrefix(field, "attributes.") != input.Name && !slices.Contains(inputsOfField[field], input.Name) {
				continue
			}
			refused := flaw{input, takeover.Invalid, input.Key() + " " + known.Fields[field]}
			if input.Name == takeover.InPassword { // the app has no words for a rule of Portero's
				refused.input = &takeover.Input{Name: input.Name, Source: input.Source, Path: input.Path}
			}
			found = append(found, refused)
		}
	}
	return found
}
