package config

import (
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/takeover"
)

func (c *Config) readSignUp(r *reader) {
	usual := "open"
	if described := c.Lead().Described; described != nil && described.Find(takeover.SignUp) == nil {
		usual = "invited" // or GraphQL would open an app that has no sign-up
	}
	c.SignUp = account.SignUpRules{
		InvitedOnly: r.choice("SIGN_UP", usual, "open", "invited") == "invited",
		Expiry:      r.duration("SIGN_UP_EXPIRY", 0, time.Hour), InvitationURL: r.pageURL("INVITATION_URL"),
	}
	for _, entry := range r.list("SIGN_UP_DOMAINS") {
		email, ok := account.CleanEmail("any@" + strings.TrimPrefix(entry, "@"))
		if _, domain, _ := strings.Cut(email, "@"); ok && isDomain(domain) {
			c.SignUp.Domains = append(c.SignUp.Domains, domain)
		} else {
			r.refuse("SIGN_UP_DOMAINS", "has %q, which is not a domain such as example.com; list each subdomain by itself", entry)
		}
	}
	var ok bool
	if c.SignUp.FirstAdmin, ok = account.CleanEmail(r.text("FIRST_ADMIN_EMAIL")); !ok && c.SignUp.FirstAdmin != "" {
		r.refuse("FIRST_ADMIN_EMAIL", "must be one email address such as you@example.com")
	}
	c.PublicProfiles = r.flag("PUBLIC_PROFILES", false)
	c.readAssignedRoles(r)
}

// readAssignedRoles takes them out of a dialect's default roles. In ROLES itself one is a contradiction.
func (c *Config) readAssignedRoles(r *reader) {
	const name = "ASSIGNED_ROLES"
	for _, role := range c.Lead().AssignedRoles {
		if !slices.Contains(c.Roles, role) && !slices.Contains(r.list(name), role) {
			c.AssignedRoles = append(c.AssignedRoles, role)
		}
	}
	for _, role := range r.list(name) {
		switch {
		case role == account.RoleAdmin || role == account.RoleSuperadmin || role == "none": // the first two always are
			continue
		case !roleName.MatchString(role):
			r.refuse(name, badRoleName, role)
		case slices.Contains(r.list("ROLES"), role):
			r.refuse(name, "has %q, which ROLES lets anybody choose; remove it from one of them", role)
		case role == c.Roles[0]:
			r.refuse(name, "has %q, which is the role of a new account; set ROLES to another", role)
		default:
			c.Roles = slices.DeleteFunc(slices.Clone(c.Roles), func(other string) bool { return other == role })
		}
		c.AssignedRoles = append(c.AssignedRoles, role)
	}
}
