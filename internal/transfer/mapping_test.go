package transfer_test

import (
	"strings"
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestMapReadsAnyColumnAsAFieldOrAnAttribute(t *testing.T) {
	t.Parallel()
	declared := Declaring(t, "attributes:\n  plan: {type: string}\n  displayName: {type: string}")
	s := New(t, plainApp, declared)
	const file = "id;Log In;pw;name;nick;approved;tier;CRM no\n5;a@example.com;" + hash + ";Other;Ana;no;pro;c-7"
	stopped := run(s, file, "import", "-", "--map", "login=email").
		says(1, `"pw" looks like`, "--map COLUMN=FIELD", `blocked \(yes keeps`, `enabled \(yes lets`, "passwordHash")
	if strings.Contains(stopped.stderr, "pw=") || strings.Contains(stopped.stderr, "approved=") {
		t.Errorf("it guesses a meaning: %s", stopped.stderr)
	}
	run(s, file, "import", "-", "--map", "login=email,pw=passwordHash,nick=firstName", "--map", "approved=enabled,tier=plan,crm_no=externalId,typo=age").
		says(0, `--map names "typo", which the file does not have`)
	run(s, `{"contact":{"mail":"b@example.com","frozen":true},"roles":["admin"],"displayName":"Bo"}`, "import", "-",
		"--map", "contact.mail=email,contact.frozen=blocked,roles=role").says(0)
	importFixtures(s, "keycloak.json", "--map", "attributes.plan=plan").says(0)
	holds(s, J{
		"a":  with(blocked, J{"firstName": "Ana", "passwordHash": hash, "externalId": "c-7", "number": 5, "attributes": J{"plan": "pro"}}),
		"b":  with(blocked, J{"role": "admin", "firstName": "Bo", "attributes": J{"displayName": "Bo"}}),
		"ok": J{"attributes": J{"plan": "pro"}},
	})
	s = New(t, plainApp, declared)
	importFixtures(s, "firebase.csv", "--map", "customAttributes.admin=isAdmin,customAttributes.plan=attributes.plan").says(0)
	holds(s, J{"ok": J{"role": "admin", "attributes": J{"plan": "pro"}}})
}

func TestABadMapChangesNothing(t *testing.T) {
	t.Parallel()
	s := New(t)
	for option, cause := range map[string]string{
		"nick": "must be COLUMN=FIELD", "=email": "must be COLUMN=FIELD", "nick=shoe": `"shoe", which is no field`, "a=age,A=phone": "mapped or ignored already",
	} {
		run(s, "email,nick\na@example.com,x", "import", "-", "--map", option).says(1, cause, "Nothing was imported")
	}
	run(s, "", "export").says(1, "there is no store")
}
