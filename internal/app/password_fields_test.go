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
	c := Start(t).Client()
	masked := regexp.MustCompile(`type: "password", autocomplete: "(new|current)-password"`)
	for _, script := range []string{"enduser/form.js", "console/login.js", "console/enrol.js", "console/proof.js", "console/fields.js"} {
		if text := c.Get("/portero/" + script).Expect(http.StatusOK).Text; !masked.MatchString(text) || strings.Contains(text, "paste") {
			t.Errorf("%s has no masked field, or handles pasting", script)
		}
	}
}
