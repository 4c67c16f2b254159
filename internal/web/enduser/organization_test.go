package enduser_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestAnImpersonationReachesAnAppAndEndsThereWithTheBanner(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp)
	ana, browser := s.Member(), browserOf(s, AdminEmail)
	start := func() *Tab {
		return browser.Open("/auth/impersonate?id="+ana.ID).Press("Impersonate", "reason", "Ticket 7").Says("You are impersonating " + ana.Email)
	}
	page := start()
	app := appOf(browser)
	if problem := Mismatch(s.ClaimsOf(app.Bearer), J{"sub": ana.ID, "act": J{"sub": Present}}); problem != "" {
		t.Error(problem)
	}
	page.Press("Stop impersonating").Press("Stop")
	app.Me().Fails("UNAUTHENTICATED")
	browser.Open("/auth/account").Says("logged in as " + AdminEmail)

	edit := start().Press("Edit: Profile")
	app = appOf(browser)
	s.Clock.Advance(time.Hour)
	s.Client().Refresh(app.RefreshToken).Fails("INVALID_TOKEN")
	edit.Press("Save", "firstName", "Eva").Says("nothing was changed", "logged in as "+AdminEmail)
}

func TestAnOrganizationsPagesTurnAndShowAnOutsiderNothing(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp, Declaring(t, "organizations: {}"))
	owner := s.Member()
	org := owner.Found("acme")
	var last *Client
	for i := range 25 {
		last = owner.Recruit(org, "member")
		owner.InviteMember(org, fmt.Sprintf("guest%d@example.com", i), "member").Data()
	}
	owner.InviteMember(org, "newest@example.com", "member").Data()
	page := browserOf(s, owner.Email).Open("/auth/organization?id=acme").Says("newest@example.com")
	page.Press("Show more: Members").Says(last.Email)
	page.Press("Show more: Invitations").Says("guest0@example.com")

	outsider := browserOf(s, s.Member().Email)
	for _, name := range []string{"organization", "edit-organization", "invite-member", "member", "remove-member"} {
		if shown := outsider.Open("/auth/" + name + "?id=acme." + owner.ID).Says("no such organisation"); strings.Contains(shown.Words, owner.Email) {
			t.Errorf("%s shows %s", name, shown.Words)
		}
	}
	outsider.Open("/auth/join?id=" + s.LinkToken("newest@example.com")).Says("This invitation is for newest@example.com")
}
