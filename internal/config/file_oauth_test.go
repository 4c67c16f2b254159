package config_test

import (
	"strings"
	"testing"

	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/testkit/apptest"
)

func TestAnUnsafeOrUselessOAuthSettingIsRefused(t *testing.T) {
	for cause, given := range map[string][]string{
		"PAGES=true":           {"", "PAGES=false"},
		"like JWT_AUDIENCE":    {"clients: { portero: { device: true } }"},
		"is JWT_AUDIENCE":      {"resources: [https://a.example]", "JWT_AUDIENCE=https://a.example/"},
		"needs a JWT_AUDIENCE": {"", "JWT_AUDIENCE=none"},
		"is PUBLIC_URL":        {"", "JWT_AUDIENCE=https://a.example", "PUBLIC_URL=https://a.example"},
		"the id of an account": {"clients: { 65f1a2b3c4d5e6f7a8b9c0d1: { device: true } }"},
		"needs redirectUris":   {"clients: { a: { name: A } }"},
		"must be https":        {"clients: { a: { redirectUris: [http://a.example] } }"},
		"oauth.scopes":         {"clients: { a: { device: true, scopes: [b] } }"},
		"at least 16":          {"clients: { a: { secret: short } }", "APP_ENV=production"},
		"secret":               {"clients: { a: { secret: '', device: true } }"},
		"JWT_ALGORITHM":        {"clients: { a: { device: true, idTokenAlgorithm: ES256 } }", "JWT_ALGORITHM=RS256"},
	} {
		env := map[string]string{"REST_DIALECTS": "none"}
		for _, setting := range append(given[1:], apptest.Declaring(t, "oauth: {"+given[0]+"}")) {
			name, value, _ := strings.Cut(setting, "=")
			env[name] = value
		}
		if _, err := config.Parse(env); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "oauth") {
			t.Errorf("%v gives %v, and not %q", given, err, cause)
		}
	}
}
