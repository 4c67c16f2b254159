package account

import (
	"slices"
	"time"
)

// RoleOwner is the role in an organisation that has every permission.
const RoleOwner = "owner"

// The permissions that Portero itself checks. All others are the app's.
const (
	MayUpdateOrganization = "org:update"
	MayInviteMembers      = "members:invite"
	MayManageMembers      = "members:manage"
	MayManageSSO          = "sso:manage"
)

// OrganizationClaims are those that an organisation's token gains.
var OrganizationClaims = []string{"org_id", "org_slug", "org_role", "permissions"}

// OrganizationRole is a role in an organisation.
type OrganizationRole struct {
	Name        string
	Permissions []string
}

// OrganizationRules are zero unless the app has organisations.
type OrganizationRules struct {
	AdminsCreate bool
	// Roles has the owner's first.
	Roles []OrganizationRole
}

// NewOrganizationRules adds the owner's role. With none declared, there are the usual two.
func NewOrganizationRules(adminsCreate bool, declared []OrganizationRole) OrganizationRules {
	all := []string{MayUpdateOrganization, MayInviteMembers, MayManageMembers}
	if len(declared) == 0 {
		declared = []OrganizationRole{{"admin", slices.Clone(all)}, {"member", nil}}
	}
	all = append(all, MayManageSSO) // not the usual admin's, as it opens every account of the organisation's domains
	for _, role := range declared {
		all = append(all, role.Permissions...)
	}
	slices.Sort(all)
	return OrganizationRules{adminsCreate, append([]OrganizationRole{{RoleOwner, slices.Compact(all)}}, declared...)}
}

// On reports whether the app has organisations.
func (r OrganizationRules) On() bool { return len(r.Roles) > 0 }

// Has reports whether a role is declared.
func (r OrganizationRules) Has(role string) bool {
	return slices.ContainsFunc(r.Roles, func(declared OrganizationRole) bool { return declared.Name == role })
}

// Permissions is empty for a role that is no longer declared.
func (r OrganizationRules) Permissions(role string) []string {
	for _, declared := range r.Roles {
		if declared.Name == role {
			return append([]string{}, declared.Permissions...)
		}
	}
	return []string{}
}

// Allows reports whether a role has a permission.
func (r OrganizationRules) Allows(role, permission string) bool {
	return slices.Contains(r.Permissions(role), permission)
}

// Claims returns the OrganizationClaims of a member.
func (r OrganizationRules) Claims(m Membership) map[string]any {
	return map[string]any{"org_id": m.Organization.ID, "org_slug": m.Organization.Slug, "org_role": m.Role, "permissions": r.Permissions(m.Role)}
}

// Covers is the one rule for who gives a role, or acts on a member or an invitation that has it.
func (r OrganizationRules) Covers(held, role string) bool {
	lacks := func(permission string) bool { return !r.Allows(held, permission) }
	return held == RoleOwner || role != RoleOwner && !slices.ContainsFunc(r.Permissions(role), lacks)
}

// Organization is a group of accounts, such as a customer's team.
type Organization struct {
	ID        ID        `json:"id"`
	Slug      string    `json:"slug"`
	Name      string    `json:"name"`
	CreatedAt time.Time `json:"createdAt"`
}

// Membership is an account's place in an organisation. It has all that the other members may know of the account.
type Membership struct {
	ID           ID           `json:"id"`
	Organization Organization `json:"organization"`
	Role         string       `json:"role"`
	UserID       ID           `json:"-"`
	Name         string       `json:"-"`
	Email        string       `json:"-"`
}

// OrganizationOperations are those of Portero's own API that need no power, once an app has organisations.
var OrganizationOperations = []string{
	"organization", "createOrganization", "updateOrganization", "deleteOrganization", "inviteMember", "revokeMemberInvitation",
	"joinOrganization", "setMemberRole", "removeMember", "organizationToken", "verifyDomain", "removeDomain", "setSsoConnection", "removeSsoConnection",
	"setSsoRoles", "requireSso", "createScimAccess", "revokeScimAccess", "requestSsoRecovery", "loginWithSsoRecovery",
}

// ErrLastOwner also refuses the deletion of such an owner's account.
var ErrLastOwner = &Error{Code: CodeLastOwner, Message: "An organisation needs an active owner. Make somebody else an owner first, or delete it."}
