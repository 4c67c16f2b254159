package config

import (
	"regexp"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config/yamlfile"
)

var (
	memberRoleForm = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,39}$`)
	permissionForm = regexp.MustCompile(`^[a-z][a-z0-9_.:-]{0,63}$`)
)

// maxPermissionBytes keeps an owner's token within what servers take in a header.
const maxPermissionBytes = 2 << 10

func (c *Config) readOrganizations(section yamlfile.Value) {
	if !section.Given() || section.IsNull() {
		return
	}
	fields := section.Fields("create", "roles")
	creator := strings.ToLower(fields["create"].Word())
	if fields["create"].Given() && creator != "anyone" && creator != "admin" {
		fields["create"].Refuse("must be anyone or admin")
	}
	var roles []account.OrganizationRole
	for _, entry := range fields["roles"].Entries() {
		if entry.Key == account.RoleOwner {
			entry.Refuse("is built in, and has every permission")
		} else if !memberRoleForm.MatchString(entry.Key) {
			entry.Refuse("must be named by a lower-case letter and up to 39 such letters, digits, _ and -")
		}
		roles = append(roles, account.OrganizationRole{Name: entry.Key, Permissions: permissionsIn(entry)})
	}
	c.Organizations = account.NewOrganizationRules(creator == "admin", roles)
	if len(strings.Join(c.Organizations.Permissions(account.RoleOwner), `","`)) > maxPermissionBytes {
		fields["roles"].Refuse("has more permissions than fit in a token: at most %d bytes of them", maxPermissionBytes)
	}
}

func permissionsIn(role yamlfile.Value) (permissions []string) {
	if role.IsNull() {
		return nil
	}
	for _, item := range role.List() {
		switch permission := item.Word(); {
		case !permissionForm.MatchString(permission):
			item.Refuse("must be a permission such as notes:read, of up to 64 lower-case letters, digits and _ . : -")
		case !slices.Contains(permissions, permission):
			permissions = append(permissions, permission)
		}
	}
	return permissions
}
