package config_test

import (
	"slices"
	"strings"
	"testing"
)

func TestPasskeyOrigins(t *testing.T) {
	const setting, android = "PASSKEY_RP_ID=example.com PASSKEY_ORIGINS=", "android:apk-key-hash:"
	app := android + strings.Repeat("aB-_", 10) + "xyA"
	cfg, err := parse(setting + app + ",https://Example.com:443/,https://id.example.com:8443")
	if err != nil || !slices.Equal(cfg.PasskeyOrigins, []string{app, "https://example.com", "https://id.example.com:8443"}) {
		t.Errorf("got %q, %v", cfg.PasskeyOrigins, err)
	}
	for _, bad := range []string{
		android, app + "=", app[:len(app)-1], strings.ReplaceAll(app, "-", "+"), android + strings.Repeat("AB:", 31) + "AB",
		android + strings.Repeat("ab", 32), "*", "example.com", "http://example.com", "https://example.com/login",
		"https://*.example.com", "https://notexample.com",
	} {
		if _, err := parse(setting + bad); err == nil || !strings.HasPrefix(err.Error(), "PASSKEY_ORIGINS has ") {
			t.Errorf("%s gave %v", bad, err)
		}
	}
}
