package account

import "slices"

// Standing is a Status told apart by its cause, which is what decides an account's abilities.
type Standing int

// The standings.
const (
	StandingActive Standing = iota + 1
	StandingUnverified
	StandingAwaiting
	StandingSelfSuspended
	StandingBanned
	StandingRejected
	StandingDeleted
)

// Ability is a class of things that a signed-in account may do.
type Ability int

// The abilities.
const (
	// SeeSelf is to read one's own account and keep one's session going.
	SeeSelf Ability = iota + 1
	// Leave is to delete one's own account.
	Leave
	Reactivate
	SubmitBusiness
	// Enroll is to turn a second factor on.
	Enroll
	// Manage is to change one's own account.
	Manage
	// SeeProfiles is to read what other accounts show in public.
	SeeProfiles
	// UseApps is to hand one's login over to an app.
	UseApps
	// Collaborate is to act in an organisation, as far as one's role there allows.
	Collaborate
	// Delegate is to let an OAuth client, or a personal token, act for one's account.
	Delegate
	// Inspect is to read what admins read.
	Inspect
	Administer
	// ManageKeys covers OAuth clients too.
	ManageKeys
	Impersonate
)

func (a Ability) needsAdmin() bool {
	return a == Inspect || a == Administer || a == ManageKeys || a == Impersonate
}

// IsScoped reports what an organisation's token may do.
func (a Ability) IsScoped() bool { return a == SeeSelf || a == SeeProfiles || a == Collaborate }

// IsLent reports what an admin who impersonates may do. Within Manage, whatever needs proof is still refused.
func (a Ability) IsLent() bool { return a.IsScoped() || a == UseApps || a == Manage }

func (a Ability) onlyReads() bool {
	return a == SeeSelf || a == SeeProfiles || a == UseApps || a == Delegate || a == Inspect
}

// NeedsFactor is false for what a session that lacks a required second factor needs to enroll, or to go.
func (a Ability) NeedsFactor() bool {
	return !slices.Contains([]Ability{SeeSelf, Leave, Reactivate, SubmitBusiness, Enroll}, a)
}

// standings is the one table of what each state may do, and how it is refused the rest.
var standings = map[Standing]struct {
	may     []Ability
	refusal *Error
}{
	StandingActive:        {[]Ability{SeeSelf, Leave, Enroll, Manage, Reactivate, SeeProfiles, UseApps, Collaborate, Delegate, Inspect, Administer, ManageKeys, Impersonate}, ErrNotAwaiting},
	StandingAwaiting:      {[]Ability{SeeSelf, Leave, SubmitBusiness}, ErrAwaitingApproval},
	StandingSelfSuspended: {[]Ability{SeeSelf, Leave, Reactivate}, ErrSelfSuspended},
	StandingUnverified:    {nil, ErrUnverified},
	StandingBanned:        {nil, ErrBanned},
	StandingRejected:      {nil, ErrRejected},
	StandingDeleted:       {nil, ErrDeleted},
}

// Standing returns an account's standing.
func (r Rules) Standing(user User) Standing {
	switch {
	case user.Status == Active:
		return StandingActive
	case user.Status == Pending && (user.EmailVerified || user.IsInUseUnproved()): // whatever its role needs today
		return StandingAwaiting
	case user.Status == Pending:
		return StandingUnverified
	case user.Status == Suspended && !user.SuspendedByAdmin:
		return StandingSelfSuspended
	case user.Status == Rejected:
		return StandingRejected
	case user.Status == Deleted:
		return StandingDeleted
	default:
		return StandingBanned
	}
}

func (r Rules) NeedsApproval(role string) bool { return slices.Contains(r.ApprovalRoles, role) }

// FirstStatus is that of a new account once nothing but approval could hold it back.
func (r Rules) FirstStatus(role string) Status {
	if r.NeedsApproval(role) {
		return Pending
	}
	return Active
}

// MarkVerified notes that an account's mailbox was proved. A pending account becomes what a new one would, unless it is held.
func (r Rules) MarkVerified(user *User, isHeld bool) {
	user.EmailVerified = true
	if user.Status == Pending && !isHeld {
		user.SetStatus(r.FirstStatus(user.Role))
	}
}

// Refusal is the answer to what an account's state does not allow.
func (r Rules) Refusal(user User) error { return standings[r.Standing(user)].refusal.About(user) }

// Permit fails unless an account's state and role give it an ability.
func (r Rules) Permit(user User, ability Ability) error {
	if !slices.Contains(standings[r.Standing(user)].may, ability) {
		return r.Refusal(user)
	}
	if ability.needsAdmin() && !user.IsAdmin() {
		return ErrNotAdmin.About(user)
	}
	return r.Grants.Permit(user, ability)
}
