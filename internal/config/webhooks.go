package config

import (
	"encoding/base64"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config/yamlfile"
)

// Webhooks is the settings of webhooks.
type Webhooks struct {
	URLs   []string
	Secret []byte
	Events []account.EventType
	// Blocking has the URL of each hook that is set up.
	Blocking map[account.Hook]string
}

func (c *Config) readHooks(section yamlfile.Value) {
	c.Webhooks.Blocking = map[account.Hook]string{}
	names := []string{string(account.HookSignUp), string(account.HookLogin), string(account.HookClaims)}
	fields := section.Fields(names...)
	for _, name := range names {
		if field := fields[name]; !field.Given() {
			continue
		} else if target := field.Word(); isWebURL(target) {
			c.Webhooks.Blocking[account.Hook(name)] = target
		} else {
			field.Refuse("must be a URL that starts with http:// or https://")
		}
	}
}

func (c *Config) readWebhooks(r *reader) {
	for _, target := range r.words("WEBHOOK_URLS") {
		if !isWebURL(target) {
			r.refuse("WEBHOOK_URLS", "must be URLs that start with http:// or https://, with commas between them")
		} else if !slices.Contains(c.Webhooks.URLs, target) {
			c.Webhooks.URLs = append(c.Webhooks.URLs, target)
		}
	}
	if len(c.Webhooks.URLs)+len(c.Webhooks.Blocking) == 0 {
		return
	}
	const fewestBytes = 24
	var err error
	c.Webhooks.Secret, err = base64.StdEncoding.DecodeString(strings.TrimPrefix(r.text("WEBHOOK_SECRET"), "whsec_"))
	if err != nil || len(c.Webhooks.Secret) < fewestBytes {
		r.refuse("WEBHOOK_SECRET", `must be "whsec_" and at least %d bytes in base64; make one with: echo whsec_$(openssl rand -base64 32)`, fewestBytes)
	}
	wanted := r.list("WEBHOOK_EVENTS")
	if len(wanted) == 0 {
		wanted = []string{"user.*", "business.*", "password.changed", "factor.*", "organization.*", "member.*"}
	}
	for _, pattern := range wanted {
		prefix, wild := strings.CutSuffix(pattern, "*")
		matching := slices.DeleteFunc(slices.Clone(account.EventTypes), func(event account.EventType) bool {
			return string(event) != pattern && (!wild || !strings.HasPrefix(string(event), prefix))
		})
		if len(matching) == 0 {
			r.refuse("WEBHOOK_EVENTS", "has %q, which matches none of: %v", pattern, account.EventTypes)
		}
		c.Webhooks.Events = append(c.Webhooks.Events, matching...)
	}
}
