package account

import (
	"fmt"
	"maps"
	"slices"
)

// Power is something that a person may do about their own account.
type Power string

// The powers, as a description names them.
const (
	MaySignUp         Power = "signUp"
	MayLogIn          Power = "login"
	MayVerify         Power = "sendVerification"
	MayReset          Power = "forgotPassword"
	MayEditProfile    Power = "updateMe"
	MayChangePassword Power = "changePassword"
	MayChangeEmail    Power = "changeEmail"
	MayErase          Power = "deleteMe"
	MayDeactivate     Power = "deactivateMe"
	MaySuspend        Power = "suspendMe"
	MayExport         Power = "exportMyData"
	MayRevokeSessions Power = "revokeSession"
	MaySubmitBusiness Power = "businessProfile"
	MayUseTOTP        Power = "totp"
	MayUsePasskeys    Power = "passkeys"
	MayUseProviders   Power = "providers"
	MayLogInByCode    Power = "loginByCode"
)

// Powers has the operations of Portero's own API that each power opens. An operation that is neither here
// nor in OpenOperations is for admins alone, so a new one gives the users of a described app nothing.
var Powers = map[Power][]string{
	MaySignUp:         {"register"},
	MayLogIn:          nil, // see PermitSignIn
	MayVerify:         {"resendVerification"},
	MayReset:          {"requestPasswordReset"},
	MayEditProfile:    {"updateProfile", "completeProfile"},
	MayChangePassword: {"changePassword", "setPassword"},
	MayChangeEmail:    {"requestEmailChange", "confirmEmailChange"},
	MayErase:          {"eraseAccount"},
	MayDeactivate:     {"deleteAccount"},
	MaySuspend:        {"suspendAccount", "reactivateAccount"},
	MayExport:         {"exportMyData"},
	MayRevokeSessions: {"revokeSession"},
	MaySubmitBusiness: {"submitBusinessProfile"},
	MayUseTOTP:        {"enrollTotp", "confirmTotp", "disableTotp", "regenerateRecoveryCodes"},
	MayUsePasskeys:    {"beginPasskeyRegistration", "addPasskey", "removePasskey"},
	MayUseProviders:   {"linkIdentity", "linkIdentityWithIdToken", "unlinkIdentity"},
	MayLogInByCode:    {"requestLoginCode", "loginWithCode"},
}

// PublicPowers are used with no session, so they are the same for everybody.
var PublicPowers = []Power{MaySignUp, MayReset, MayLogInByCode}

// OpenOperations need no power.
var OpenOperations = []string{
	// These only read, or keep a session going.
	"__schema", "__type", "_service", "_entities", "settings", "me", "user", "profiles", "accountChanged",
	"refreshSession", "exchangeCode", "logout", "reauthenticate", "requestReauthenticationCode",
	// These redeem what an admin or a permitted operation has mailed.
	"invitation", "acceptInvitation", "checkResetLink", "resetPassword", "verifyEmail",
	// Admins sign in by these. PermitSignIn decides once the account is known.
	"login", "completeLogin", "beginPasskeyLogin", "loginWithPasskey", "beginProviderLogin", "loginWithProvider", "loginWithIdToken",
}

// Grants is all that the users of a described app may do at Portero's own API. nil grants everything.
type Grants struct {
	Powers []Power
	// Fields are the names and attributes that MayEditProfile changes, unless AnyField is set.
	Fields   []string
	AnyField bool
	// IsReadOnly and MayLogIn, unless nil, pick accounts. They hold at the app's own routes too, and for admins.
	IsReadOnly, MayLogIn func(User) bool
}

// Has reports whether a power is granted.
func (g *Grants) Has(power Power) bool { return g == nil || slices.Contains(g.Powers, power) }

// ErrNotGranted refuses what an app's description does not give its users.
var ErrNotGranted = &Error{Code: CodeForbidden, Message: "This app does not let its users do that."}

// The refusals of Grants.IsReadOnly and Grants.MayLogIn.
var (
	ErrReadOnly    = &Error{Code: CodeForbidden, Message: "This account is read-only."}
	ErrMayNotLogIn = &Error{Code: CodeForbidden, Message: "This account may not log in."}
)

// Permit applies IsReadOnly and MayLogIn.
func (g *Grants) Permit(user User, ability Ability) error {
	switch {
	case g == nil:
	case g.MayLogIn != nil && !g.MayLogIn(user):
		return ErrMayNotLogIn
	case g.IsReadOnly != nil && !ability.onlyReads() && g.IsReadOnly(user):
		return ErrReadOnly
	}
	return nil
}

func NotGranted(power Power) error {
	return ErrNotGranted.With(func(e *Error) { e.Message += fmt.Sprintf(" Its operator can add %s to takeover.grants.", power) })
}

// PermitPower fails unless a power is granted, or the account is an admin.
func (r Rules) PermitPower(user User, power Power) error {
	if r.Grants.Has(power) || IsActiveAdmin(user) {
		return nil
	}
	return NotGranted(power)
}

// PermitSignIn refuses a way of signing in that the app does not have.
func (r Rules) PermitSignIn(flow *Flow, user User, method string) error {
	switch {
	case r.Grants.Permit(user, SeeSelf) != nil:
		return ErrMayNotLogIn
	case method == MethodPassword && flow.Session.Challenges: // and not at the app's own sign-up
		return r.PermitPower(user, MayLogIn)
	case method == MethodPasskey:
		return r.PermitPower(user, MayUsePasskeys)
	case IsProviderMethod(method):
		return r.PermitPower(user, MayUseProviders)
	}
	return nil
}

// MayEdit reports whether an account may change a name or an attribute of its own.
func (r Rules) MayEdit(user User, field string) bool {
	return r.Grants == nil || r.Grants.AnyField || IsActiveAdmin(user) || slices.Contains(r.Grants.Fields, field)
}

// PermitEdit refuses a change to a part of one's own profile that no route of the app changes.
func (r Rules) PermitEdit(before, after User) error {
	if r.MayEdit(before, "") { // any field at all
		return nil
	}
	changed := map[string]bool{
		"firstName": before.FirstName != after.FirstName, FieldLastName: before.LastName != after.LastName,
		"username": before.Username != after.Username, FieldPhone: before.Phone != after.Phone, FieldAge: before.Age != after.Age,
	}
	was, is := before.Attributes.Object(), after.Attributes.Object()
	for _, declared := range r.Attributes {
		changed[declared.Name] = changed[declared.Name] || string(was[declared.Name]) != string(is[declared.Name])
	}
	for _, field := range slices.Sorted(maps.Keys(changed)) {
		if changed[field] && !r.MayEdit(before, field) {
			return ErrNotGranted.With(func(e *Error) { e.Message = "This app does not let its users change " + field + "." })
		}
	}
	return nil
}
