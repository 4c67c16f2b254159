package config

import (
	"slices"

	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/takeover"
)

// readExternalIDClaim comes after the dialects and the attributes, whose claims it must not take.
func (c *Config) readExternalIDClaim(r *reader) {
	const name = "JWT_EXTERNAL_ID_CLAIM"
	claim := r.text(name)
	if claim == "" {
		return
	}
	ofDialect := func(app *takeover.App) bool { return app.Flow.Session.Claims[claim] != "" }
	ofAttribute := func(d attribute.Definition) bool { return d.Claim && d.Name == claim }
	if !attribute.IsFreeClaim(claim) || slices.ContainsFunc(c.Dialects, ofDialect) || slices.ContainsFunc(c.Attributes, ofAttribute) {
		r.refuse(name, "must be a name such as external_id, of letters, digits and _, that no other claim of the tokens has")
	}
	c.ExternalIDClaim = claim
}
