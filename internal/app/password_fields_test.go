package app_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestTheConsoleAndTheEndUsersPagesMaskPasswordsAndAllowPasting(t *testing.T) {
	t.Parallel()
	s := Start(t, "REST_DIALECTS=none")
	c := s.Client()
	for path, use := range map[string]string{"/auth/login": "current", "/auth/signup": "new", "/reset-password?token=" + ResetLink(s, AdminEmail): "new"} {
		page := c.Get(path).Expect(http.StatusOK).Text + c.Get("/portero/enduser/enduser.js").Expect(http.StatusOK).Text
		if !regexp.MustCompile(`autocomplete="`+use+`-password"[^>]* type="password"`).MatchString(page) || strings.Contains(page, "paste") {
			t.Errorf("%s has no masked field, or handles pasting", path)
		}
	}
	masked := regexp.MustCompile(`type: "password", autocomplete: "(new|current)-password"`)
	for _, script := range []string{"console/login.js", "console/enrol.js", "console/proof.js", "console/fields.js"} {
		if text := c.Get("/portero/" + script).Expect(http.StatusOK).Text; !masked.MatchString(text) || strings.Contains(text, "paste") {
			t.Errorf("%s has no masked field, or handles pasting", script)
		}
	}
}
