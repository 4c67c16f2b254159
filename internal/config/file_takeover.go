package config

import (
	"slices"
	"strings"

	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/config/description"
	"github.com/portero/portero/internal/config/yamlfile"
	"github.com/portero/portero/internal/credential/token"
	"github.com/portero/portero/internal/takeover"
)

// readTakeover makes the described app the only dialect.
func (c *Config) readTakeover(r *reader, section yamlfile.Value) {
	app := description.Read(section, description.Shared{
		Duration: ParseDuration,
		Attributes: func(section yamlfile.Value) attribute.Schema {
			c.readAttributes(section)
			return slices.Clone(c.Attributes)
		},
	})
	c.Dialects, c.DialectsChosen = []*takeover.App{app}, true
	c.Attributes = slices.Clone(app.Described.Storage.Attributes) // the routes have a say in who writes them
	if names := r.list("REST_DIALECTS"); len(names) > 0 && !slices.Equal(names, []string{takeover.None.Name}) {
		r.refuse("REST_DIALECTS", "cannot name a dialect while %s has a takeover section; remove one of them", FileName)
	}
	if c.MongoURI == "" {
		r.refuse("MONGODB_URI", "is required, since the takeover section of %s works in place on the old backend's database", FileName)
	}
	if !token.Algorithm(strings.ToUpper(r.text("JWT_ALGORITHM"))).IsPublic() && r.text("JWT_SECRET") == "" {
		c.Mistakes = append(c.Mistakes, "JWT_SECRET is not set, so the old backend's tokens do not work here, nor Portero's there. Copy its secret.")
	}
	if refresh := app.Described.Token.Refresh; refresh != nil && refresh.Secret != "" && refresh.Secret == r.env["JWT_SECRET"] {
		r.refuse("JWT_SECRET", "is also takeover.token.refresh.secret; leave that key out")
	}
}
