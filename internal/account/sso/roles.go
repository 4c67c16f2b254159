package sso

import (
	"context"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const maxGroupRoles, maxGroupName = 100, 256

// Roles are those that people get from a provider or a directory.
type Roles struct {
	DefaultRole string `json:"defaultRole"`
	// The first of GroupRoles that somebody is in counts.
	GroupRoles []GroupRole `json:"groupRoles,omitempty"`
}

// GroupRole names a group as the provider does, in any letter case.
type GroupRole struct {
	Group string `json:"group"`
	Role  string `json:"role"`
}

func (r Roles) of(groups []string) string {
	for _, known := range r.GroupRoles {
		if slices.ContainsFunc(groups, func(group string) bool { return strings.EqualFold(account.Trim(group), known.Group) }) {
			return known.Role
		}
	}
	return r.DefaultRole
}

// rolesOf leaves out those that are no longer declared. Until one is chosen, the default has the fewest permissions.
func (s *Service) rolesOf(ctx context.Context, organization account.ID) (Roles, error) {
	stored, err := s.roles.Get(ctx, string(organization))
	roles, rules := stored.Value, s.k.Rules.Organizations
	roles.GroupRoles = slices.DeleteFunc(roles.GroupRoles, func(known GroupRole) bool { return !rules.Has(known.Role) })
	if !rules.Has(roles.DefaultRole) {
		roles.DefaultRole = slices.MinFunc(rules.Roles[1:], func(a, b account.OrganizationRole) int { return len(a.Permissions) - len(b.Permissions) }).Name
	}
	return roles, err
}

// SetRoles counts from somebody's next login or change of groups. Owners are made only by owners, one at a time.
func (s *Service) SetRoles(ctx context.Context, call *kernel.Call, idOrSlug string, roles Roles) error {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	if err != nil {
		return err
	}
	var f form.Form
	var allowed []string
	for _, role := range s.k.Rules.Organizations.Roles[1:] {
		if s.k.Rules.Organizations.Covers(at.Role, role.Name) {
			allowed = append(allowed, role.Name)
		}
	}
	if len(roles.GroupRoles) > maxGroupRoles {
		return account.BadField("groupRoles", "must have at most 100 groups")
	}
	roles.DefaultRole = f.Role(roles.DefaultRole, allowed)
	for i, given := range roles.GroupRoles {
		roles.GroupRoles[i] = GroupRole{f.Line("group", given.Group, true, maxGroupName), f.Role(given.Role, allowed)}
	}
	if f.Err() != nil {
		return f.Err()
	}
	return s.k.WriteRecord(ctx, call, s.roles.Replacing(kv.Item[Roles]{Record: kv.Record{Key: string(at.ID)}, Value: roles}), func(then *kernel.Consequences) {
		changed(then, at.Organization, "defaultRole", roles.DefaultRole)
	})
}
