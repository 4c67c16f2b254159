package transfer_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

const (
	past      = `"2001-02-03T04:05:06.000Z"`
	future    = `"2097-02-03T04:05:06.000Z"`
	farFuture = `"2098-02-03T04:05:06.000Z"`
)

// documents makes a file with an account for each list of fields, and what the store should then hold.
func documents(cases map[string]J) (file string, want J) {
	want = J{}
	for fields, state := range cases {
		name := fmt.Sprintf("%d.%s", len(want), regexp.MustCompile(`[^a-z0-9]+`).ReplaceAllString(strings.ToLower(fields), "-"))
		name = name[:min(len(name), 60)]
		file += fmt.Sprintf(`{"email":"%s@example.com",%s}`+"\n", name, strings.ReplaceAll(fields, "OID", fmt.Sprintf(`"_id":{"$oid":"%024x"}`, len(want)+1)))
		want[name] = state
	}
	return file, want
}

func TestStateColumnsNeverGiveAnActiveAccount(t *testing.T) {
	onEmptyStores(t, func(t *testing.T, s *Server) {
		active, deleted := J{"status": "ACTIVE", "suspendedUntil": Absent}, J{"status": "DELETED"}
		banned := J{"status": "SUSPENDED", "suspendedByAdmin": true, "suspendedUntil": Absent}
		until := func(end string) J {
			return J{"status": "SUSPENDED", "suspendedByAdmin": true, "suspendedUntil": strings.Trim(end, `"`)}
		}
		file, want := documents(map[string]J{
			`"isBlocked":true`: banned, `OID,"isBlocked":"true"`: banned, `"IS_BANNED":1`: banned, `"disabled":"t"`: banned,
			`"Account Locked":"yes"`: banned, `"bloqueado":"Sí"`: banned, `"enabled":false`: banned, `"accountNonLocked":0`: banned,
			`"locked_at":` + past: banned, `"suspendedAt":{"$date":` + past + `}`: banned, `"deactivated_on":1700000000`: banned,
			`"status":"blocked"`: banned, `"account_status":"Disabled"`: banned, `"estado":"suspendido"`: banned, `"role":"banned"`: banned,
			`"role":"ROLE_BANNED"`: banned, `"account":{"isLocked":true}`: banned, `"banned_until":"infinity"`: banned, `"suspendedByAdmin":true`: banned,
			`OID,"status":"banned","banReason":"spam","banHasta":null`: banned,

			`"deleted_at":` + past: deleted, `"isDeleted":"Y"`: deleted, `"is_active":"f"`: deleted, `"fecha_baja":"2020-01-31"`: deleted,
			`"deleted_at":` + past + `,"deleted_by":7`: deleted,

			`"banned_until":` + future: until(future), `"lockUntil":4010702706000`: until(future), `"suspendedUntil":` + future: until(future),
			`"banned":true,"banExpires":` + future: until(future), `"status":"banned","banned_until":` + future: until(future),

			`"isBlocked":false,"disabled":"f","banned":0,"enabled":"yes","deleted_at":null,"locked_at":""`: active,
			`"deleted_at":"0000-00-00 00:00:00"`: active, `"banned_until":` + past: active, `"banned":true,"banExpires":` + past: active,

			// Conflicts.
			`"status":"disabled","suspendedUntil":` + past: banned, `"status":"banned","suspendedByAdmin":false`: banned,
			`"status":"active","blocked":true`: banned, `"active":true,"enabled":false`: banned, `"blocked":true,"isBlocked":false`: banned,
			`"active":true,"activo":0`: deleted, `"blocked":true,"deleted":true`: deleted, `"status":"rejected","blocked":true`: {"status": "REJECTED"},
			`"banned":false,"banned_until":` + future: until(future), `"banned_until":` + future + `,"locked_until":` + farFuture: until(farFuture),
			`"blocked":true,"locked_until":` + past: banned, `"disabled":true,"banned_until":` + future: banned,
			`"status":"suspended","locked_until":` + past: banned, `"banned_at":"2002-01-01","banned_until":` + past: banned,
			`"status":"pending","banned_until":` + future: banned, `"status":"SUSPENDED","suspendedByAdmin":false,"blocked":1`: banned,
			`OID,"rol":"productor","estado":"suspendido","isBlocked":true`:                                    banned,
			`OID,"rol":"user","perfilCompleto":true,"status":"banned","banHasta":` + past + `,"blocked":true`: banned,
		})
		run(s, file, "import", "-").says(0, "ban or lock that ended on 2001-02-03", "pending and banned")
		holds(s, want)
	})
}

func TestABlockedAccountCannotLogIn(t *testing.T) {
	t.Parallel()
	s := New(t, "REST_DIALECTS=blackterz")
	stored := regexp.MustCompile(`\$2b\S+`).FindString(read(t, blackterzTSV))
	run(s, strings.ReplaceAll(`email;encrypted_password;Is Blocked;deleted_at;banned_until
ok@example.com;HASH;f;NULL;2001-01-01 00:00:00+00
blocked@example.com;HASH;t;NULL;
deleted@example.com;HASH;f;2020-01-01 10:00:00;
banned@example.com;HASH;f;NULL;2124-01-01 00:00:00+00`, "HASH", stored), "import", "-").says(0, "4 imported")
	s.Start()
	for name, status := range map[string]int{"ok": 200, "blocked": 403, "deleted": 403, "banned": 403} {
		login(s, name).Expect(status)
	}
}

func TestARowWithAnUnreadableStateIsRefused(t *testing.T) {
	t.Parallel()
	s := New(t)
	file, _ := documents(map[string]J{
		`"blocked":"maybe"`: nil, `"blocked":2`: nil, `"deleted_at":"yesterday"`: nil, `"banned_until":"soon"`: nil, `"enabled":null`: nil,
		`OID,"status":"inactive"`: nil,
	})
	run(s, file, "import", "-").says(1, "0 imported, 0 already there, 6 refused", `blocked is "maybe", which is not yes, no or a date`)
	run(s, "email,name,blocked\na@example.com,Ana", "import", "-").says(1, "it ends before the column blocked")
}

func TestAColumnThatLooksLikeAStateOrAHashStopsTheImport(t *testing.T) {
	t.Parallel()
	s := New(t)
	for fields, finding := range map[string]string{
		`"isFrozen":true`: `"isFrozen" looks like a state`, `"APPROVED_AT":null`: `"APPROVED_AT" looks like a state`,
		`"state":3`: `"state" looks like a state`, `"account_expires":0`: `"account_expires" looks like a state`,
		`"active_until":` + past: `"active_until" looks like a state`, `"banned_by":7`: `"banned_by" looks like a state`,
		`"blocked":["x"]`: `"blocked" looks like a state`, `"ban":{"on":true}`: `"ban" looks like a state`,
		`"meta":{"x":[{"blocked":true}]}`: `"meta.x.blocked" looks like a state`, `"meta":"{\"banned\":1}"`: `"meta.banned" looks like a state`,
		`"last_status":"banned"`: `"last_status" looks like a state`,
		`"kind":"Banned"`:        `"kind" looks like a state`, `"groups":["staff","blocked"]`: `"groups" looks like a state`,
		`"salt":"ab"`: `"salt" looks like a password hash`, `"local":{"password":"x"}`: `"local.password" looks like a password hash`,
		`"user pwd":"x"`: `"user pwd" looks like a password hash`, `"key":"` + hash + `"`: `"key" looks like a password hash`,
	} {
		file := `{"email":"first@example.com"}` + "\n" + `{"email":"a@example.com",` + fields + "}"
		stopped := run(s, file, "import", "-").says(1, finding, "Nothing was imported")
		advised := regexp.MustCompile(`--ignore-column (\S+)\. `).FindStringSubmatch(stopped.stderr)[1]
		run(s, file, "import", "-", "--dry-run", "--ignore-column", advised).says(0, "2 imported")
	}
	run(s, `{"email":"a@example.com","ban_reason":"spam"}`, "import", "-", "--dry-run").says(1, "no column says whether it is banned")
	const table = "id,email,hash,Salt,state,blocked\nu-1,a@example.com,x,y,CA,1\n"
	run(s, table, "import", "-", "--ignore-column", "hash").says(1, "--ignore-column Salt,state")
	run(s, "", "export").says(1, "there is no store")
	run(s, strings.Replace(table, "u-1", "1.2E+17", 1), "import", "-", "--ignore-column", "hash,salt,state").says(1, "line 2: refused: .* --ignore-column id")
	run(s, table, "import", "-", "--ignore-column", "hash,salt", "--ignore-column", "state,id,typo").
		says(0, `not keep the columns "id", "hash", "Salt", "state"`, `names "typo", which the file does not have`)
	holds(s, J{"a": J{"status": "SUSPENDED", "passwordHash": Absent}})
}

func TestHarmlessColumnsDoNotStopTheImport(t *testing.T) {
	t.Parallel()
	run(New(t), `{"email":"a@example.com","banner":"x","bank":"y","last_active_at":1,"lock_version":2,"remember_token":"t","marital_status":"s",`+
		`"passwordChangedAt":1,"reset_password_sent_at":1,"tokenExpires":1,"phone_verified":true,"resetPasswordToken":"t",`+
		`"home":{"address":{"state":"CA"}},"notifications":{"enabled":false,"sms":"disabled"}}`, "import", "-").
		says(0, "1 imported", `not keep the columns "bank", .*"resetPasswordToken"`)
}

func TestAnEmailIsVerifiedOnlyOnEvidence(t *testing.T) {
	onEmptyStores(t, func(t *testing.T, s *Server) {
		verified, unverified := J{"status": "ACTIVE", "emailVerified": true}, J{"status": "ACTIVE", "emailVerified": false}
		file, want := documents(map[string]J{
			`OID,"isVerified":true`: verified, `"is_email_verified":"1"`: verified, `"email_verified_at":` + past: verified,
			`"confirmed_at":` + past: verified, `"EmailConfirmed":"True"`: verified, `"emailVerified":` + past: verified, `"verifiedEmail":1`: verified,

			`OID,"isVerified":false`: unverified, `OID,"name":"Ana"`: unverified, `OID,"status":"active","role":"user"`: unverified,
			`OID,"email_verified_at":null`: unverified, `"confirmed_at":"0000-00-00"`: unverified, `OID,"verified":"maybe"`: unverified,
			`"verified":true,"email_confirmed_at":null`: unverified, `"unverified":true`: unverified, `"phone_verified":true`: unverified,
			`OID,"resetPasswordToken":"t","authProvider":"local","banReason":null`: unverified, `"estado":"activo","celular":"3"`: unverified,
			`OID,"rol":"cliente","estado":"activo","celular":"3"`: unverified,

			// The old backends' own layouts.
			`OID,"rol":"productor"`: verified, `OID,"rol":"admin","estado":"activo","celular":"3"`: verified,
			`OID,"rol":"user","perfilCompleto":false`: verified, `OID,"rol":"user","perfilCompleto":false,"isVerified":false`: unverified,
		})
		run(s, file, "import", "-").says(0, `warning: verified is "maybe"`)
		holds(s, want)
		run(s, "email\nbare@example.com", "import", "-").says(0, "none counts as verified")
	})
}

func TestAnExportKeepsStatesThatOtherFilesCouldNotHave(t *testing.T) {
	t.Parallel()
	for _, state := range []string{
		`"role":"banned","status":"ACTIVE","suspendedByAdmin":false,"suspendedUntil":` + future,
		`"role":"user","status":"SUSPENDED","suspendedByAdmin":true,"suspendedUntil":` + past,
		`"role":"user","status":"SUSPENDED","suspendedByAdmin":false,"suspendedUntil":` + future,
		`"role":"user","status":"SUSPENDED","suspendedByAdmin":false`,
	} {
		line := `{"id":"77c6cf20aaaaaaaaaaaaaa01","email":"'a@example.com","emailVerified":false,"firstName":"A\u0007","profileComplete":false,` +
			state + `,"createdAt":` + past + `,"updatedAt":` + past + "}\n"
		if got := imported(t, line); got != line {
			t.Errorf("got\n%swant\n%s", got, line)
		}
	}
}

func TestASecondImportNeitherLiftsABanNorHidesOne(t *testing.T) {
	t.Parallel()
	s := New(t)
	run(s, "email,blocked\na@example.com,0\nb@example.com,1", "import", "-").says(0)
	run(s, "email,blocked\na@example.com,1\nb@example.com,0", "import", "-").
		says(0, "2 already there", `line 2: warning: it is SUSPENDED, but "a@example.com" is there already and stays active`)
	holds(s, J{"a": J{"status": "ACTIVE"}, "b": J{"status": "SUSPENDED"}})
}
