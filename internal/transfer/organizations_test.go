package transfer_test

import (
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mongotest"
)

func TestOrganizationsMoveWithTheirMembersAndASecondRunUndoesNoRemoval(t *testing.T) {
	t.Parallel()
	withTeams := Declaring(t, "organizations: {}")
	from := Start(t, withTeams)
	ana := from.Member()
	acme := ana.Found("acme")
	ben := ana.Recruit(acme, "admin")
	ben.Found("other")
	lines := export(from)

	to := New(t, withTeams, "MONGODB_URI="+mongotest.URI(t))
	run(to, lines, "import", "-").says(0)
	if again := export(to); again != lines {
		t.Errorf("exported\n%sand then\n%s", lines, again)
	}
	to.Start()
	owner := to.Session(ana.Email)
	owner.SetMember(acme, ana.ID, "").Fails("LAST_OWNER")
	owner.SetMember(acme, ben.ID, "").Data()
	run(to, lines, "import", "-").says(0)
	to.Session(ben.Email).OrganizationToken(acme).Fails("NOT_FOUND")

	taken := New(t, withTeams)
	taken.Start()
	taken.Member().Found("acme")
	run(taken, lines, "import", "-").says(0, "another organisation has the slug acme")
	run(New(t), `{"email":"a@example.com","porteroMemberships":[{"role":"owner"}]}`, "import", "-").says(1, "its memberships")
}
