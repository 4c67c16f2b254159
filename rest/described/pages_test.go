package described_test

import (
	"net/http"
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestThePagesGiveADescribedAppsUsersNothingThatItDoesNotGrant(t *testing.T) {
	a, _ := withDemo(t, loginOnly)
	a.Client().Get("/auth/login").Expect(http.StatusNotFound)
	a.Start("PAGES=on", "LOGIN_BY_CODE=true")
	c := a.Client()
	login := c.Open("/auth/login")
	for _, label := range []string{"Sign up", "Forgot it?", "Email me a code", "Use a passkey"} {
		if login.Has(label) {
			t.Errorf("the login page offers %q", label)
		}
	}
	token := login.Form.Get("csrf")
	login.LogIn("demo@example.com").Reaches(FrontendURL)
	c.Open("/auth/confirm").Press("Continue", "password", Password)
	if account := c.Open("/auth/account").Says("Demo"); account.Has("Edit: Profile") || account.Has("Change: Password") {
		t.Error(account.Words)
	}
	for _, page := range []string{"signup", "forgot", "code", "profile", "email", "password", "data", "delete", "authenticator", "passkey", "remove-device"} {
		c.Open("/auth/" + page).Says("does not allow that")
		sent := c.Post("/auth/"+page, "csrf="+token+"&firstName=X&email=demo@example.com&newEmail=x@example.com&password="+Password+"&newPassword="+OtherPassword)
		c.Open(sent.Expect(http.StatusSeeOther).Header.Get("Location")).Says("does not allow that")
	}
	a.Session("demo@example.com").GraphQL("{me{firstName}}").Data(J{"me": J{"firstName": "Demo"}})
}
