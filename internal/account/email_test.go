package account_test

import (
	"strings"
	"testing"

	"github.com/portero/portero/internal/account"
)

func TestCleanEmail(t *testing.T) {
	for typed, want := range map[string]string{
		" TesT@Example.com ":        "test@example.com",
		"\ufeffa@example.com\u200b": "a@example.com",
		"a.b+Tag@example.com":       "a.b+tag@example.com",
		"ana@MÜNCHEN.example":       "ana@xn--mnchen-3ya.example",
		"jose\u0301@example.com":    "josé@example.com",
	} {
		if got, ok := account.CleanEmail(typed); !ok || got != want {
			t.Errorf("CleanEmail(%q) = %q, %v; want %q", typed, got, ok, want)
		}
	}
	for _, typed := range []string{
		"", "a", "a@b", "@example.com", "a@b@example.com", "a b@example.com", "a..b@example.com", "a@example.com.",
		"a@example.com\r\nBcc: b@example.com", "<a>@example.com", "a\x00@example.com", strings.Repeat("a", 250) + "@example.com",
	} {
		if _, ok := account.CleanEmail(typed); ok {
			t.Errorf("CleanEmail accepts %q", typed)
		}
	}
}
