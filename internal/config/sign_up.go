package config

import (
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
