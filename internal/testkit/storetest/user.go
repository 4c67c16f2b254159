package storetest

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// variants together give every field a value, and reach every state.
var variants = []func(*account.User){
	func(*account.User) {},
	func(u *account.User) {
		u.PasswordHash, u.GoogleID, u.FirstName, u.LastName = "$2b$10$hash", "108", "José 李", "O'Brien; --"
		u.Phone, u.Age, u.ProfileComplete, u.Language = account.Some("+57 310"), 41, true, "es"
		u.CredentialVersion, u.CredentialsChangedAt, u.KeptSession = 3, now.Add(time.Second), "kept"
		u.LastLoginAt, u.UpdatedAt, u.Role = now.Add(time.Minute), now.Add(time.Hour), account.RoleSuperadmin
		u.ExternalID, u.CreatedByAdmin, u.Attributes = "auth0|7", true, `{"$a.b":[12345678901234567890,"é\u0000"]}`
		u.Username = "Of." + string(u.ID)
	},
	func(u *account.User) { u.LastName, u.Phone, u.Age = "Full", account.Some("1"), 20 },
	func(u *account.User) { u.Phone, u.ProfileComplete, u.Role = account.Null[string](), true, "comprador" },
	func(u *account.User) {
		u.Phone, u.EmailVerified, u.StatusReason = account.Some(""), false, "Welcome back"
	},
	func(u *account.User) { u.Status, u.EmailVerified = account.Pending, false },
	func(u *account.User) { u.Status, u.EmailVerified, u.LastLoginAt = account.Pending, false, now },
	func(u *account.User) { u.Status, u.EmailVerified, u.GoogleID = account.Pending, false, "109" },
	func(u *account.User) { u.Status, u.Role = account.Pending, "comprador" },
	func(u *account.User) { u.Status = account.Suspended },
	func(u *account.User) { u.Status, u.SuspendedByAdmin = account.Suspended, true },
	func(u *account.User) {
		u.Status, u.SuspendedByAdmin, u.SuspendedUntil, u.StatusReason = account.Suspended, true, now.Add(time.Hour), "Spam"
	},
	func(u *account.User) { u.Status, u.StatusReason = account.Rejected, "No papers" },
	func(u *account.User) { u.Status, u.Role = account.Deleted, account.RoleAdmin },
}

// everyFieldAndState tries each variant with an integer id too, which is what gives it a row in an old backend's table.
func everyFieldAndState(f *fixture) {
	for i := range 2 * len(variants) {
		numbered := func(u *account.User) { u.Number = int64(i / len(variants) * i) }
		created := f.create(fmt.Sprintf("user%d@example.com", i), variants[i%len(variants)], numbered)
		f.equal("created", f.find(created.ID), created)

		for _, next := range []int{i + 1, i + 5, 0, i} {
			want := newUser(created.Email)
			want.ID, want.Number = created.ID, created.Number
			variants[next%len(variants)](&want)
			returned, err := f.update(created.ID, func(u *account.User) { *u = want })
			f.ok(err)
			f.equal("returned", returned, want)
			f.equal("updated", f.find(created.ID), want)
		}
	}
}

// longValues are the longest that sign-up and import let through.
func longValues(f *fixture) {
	ana := f.create("ana@example.com", func(u *account.User) {
		u.Number, u.PasswordHash, u.ExternalID = 7, strings.Repeat("h", 2048), strings.Repeat("😀", account.MaxExternalIDLength)
		u.FirstName, u.LastName = strings.Repeat("😀", account.MaxNameLength), strings.Repeat("ñ", account.MaxNameLength)
	})
	f.equal("created", f.find(ana.ID), ana)
	changed, err := f.update(ana.ID, func(u *account.User) { u.PasswordHash, u.LastName = strings.Repeat("i", 2048), "Peña" })
	f.ok(err)
	f.equal("updated", f.find(ana.ID), changed)
}

// exactText holds whatever a database's collation would take for the same.
func exactText(f *fixture) {
	jose := f.create("jose@example.com", func(u *account.User) { u.Number, u.GoogleID, u.ExternalID = 7, "abc", "abc" })
	f.put(kv.Record{Kind: "session", Key: "abc", Alias: "abc"})
	business := newBusiness("abc")
	f.ok(f.Businesses.Save(f.ctx, business, nil))
	for _, other := range []string{"ABC", "ábc", "abc ", "abc\x00", `abc' OR '1`, `abc\`} {
		_, err := f.Users.Find(f.ctx, account.UserKey{GoogleID: other})
		f.fails(err, account.ErrMissing)
		f.selects(account.UserFilter{ExternalID: other})
		f.finds(kv.Query{Kind: "session", Keys: []string{other}}, "")
		f.finds(kv.Query{Kind: "session", Alias: other}, "")
		f.ok(f.Businesses.Save(f.ctx, newBusiness(other), nil))
	}
	for _, other := range []string{"josé@example.com", "jоse@example.com", "jose😀@example.com", `jose\'@example.com`} {
		_, err := f.Users.Find(f.ctx, account.UserKey{Email: other})
		f.fails(err, account.ErrMissing)
	}
	f.selects(account.UserFilter{ExternalID: "abc"}, jose)
}

func userKeys(f *fixture) {
	f.create("plain@example.com")
	ana := f.create("ana@example.com", func(u *account.User) { u.Number, u.GoogleID = 7, "108" })
	for _, key := range []account.UserKey{{ID: ana.ID}, {Email: ana.Email}, {Number: 7}, {GoogleID: "108"}} {
		found, err := f.Users.Find(f.ctx, key)
		f.ok(err)
		f.equal(fmt.Sprint(key), found, ana)
	}
	for _, key := range []account.UserKey{{}, {ID: account.NewID(now)}, {ID: "no id"}, {Email: ".*"}, {Number: 8}, {GoogleID: "1"}} {
		_, err := f.Users.Find(f.ctx, key)
		f.fails(err, account.ErrMissing)
	}
}

func usernames(f *fixture) {
	named := func(username string) func(*account.User) { return func(u *account.User) { u.Username = username } }
	ana, bea := f.create("ana@example.com", named("Ana")), f.create("bea@example.com", func(u *account.User) { u.ExternalID = "7" })
	f.create("carla@example.com")
	found, err := f.Users.Find(f.ctx, account.UserKey{Username: "ana"})
	f.ok(err)
	f.equal("by username", found, ana)
	some, err := f.Users.FindAny(f.ctx, account.UserKeys{Usernames: []string{"ana", "nobody"}})
	f.ok(err)
	f.equal("any", some, []account.User{ana})
	for _, filter := range []account.UserFilter{{Email: bea.Email}, {ExternalID: "7"}, {ExternalID: "7", Search: "bea", Status: account.Active, Now: now}} {
		listed, err := f.Users.List(f.ctx, filter, "", 10)
		f.ok(err)
		f.equal(fmt.Sprint(filter), listed, []account.User{bea})
	}

	rival := newUser("rival@example.com")
	rival.Username = "ANA"
	f.fails(f.Users.Create(f.ctx, rival, nil), account.ErrUsernameTaken)
	rival.Email = bea.Email
	f.fails(f.Users.Create(f.ctx, rival, nil), account.ErrEmailTaken)
	_, err = f.update(bea.ID, named("aNa"))
	f.fails(err, account.ErrUsernameTaken)
	for _, step := range []struct {
		id       account.ID
		username string
	}{{ana.ID, "ANA"}, {ana.ID, ""}, {bea.ID, "ana"}} {
		_, err = f.update(step.id, named(step.username))
		f.ok(err)
	}
}

func userDuplicates(f *fixture) {
	ana := f.create("ana@example.com", func(u *account.User) { u.Number = 7 })
	sameID, sameNumber := newUser("b@example.com"), newUser("c@example.com")
	sameID.ID, sameNumber.Number = ana.ID, 7
	f.fails(f.Users.Create(f.ctx, newUser(ana.Email), nil), account.ErrEmailTaken)
	f.fails(f.Users.Create(f.ctx, ana, nil), account.ErrEmailTaken)
	f.fails(f.Users.Create(f.ctx, sameID, nil), account.ErrDuplicate)
	f.fails(f.Users.Create(f.ctx, sameNumber, nil), account.ErrDuplicate)

	bea := f.create("bea@example.com")
	_, err := f.update(bea.ID, func(u *account.User) { u.Email, u.FirstName = ana.Email, "Changed" })
	f.fails(err, account.ErrEmailTaken)
	_, err = f.update(bea.ID, func(u *account.User) { u.Number = 7 })
	f.fails(err, account.ErrDuplicate)
	f.selects(account.UserFilter{}, bea, ana)
}

func userUpdate(f *fixture) {
	ana := f.create("ana@example.com")
	for _, refusal := range []error{errors.New("refused"), account.ErrConflict, account.ErrLastAdmin} {
		_, err := f.Users.Update(f.ctx, ana.ID, func(u *account.User) error { u.FirstName = "Changed"; return refusal }, nil)
		f.equal("the error of change", err, refusal)
	}
	f.equal("after refusals", f.find(ana.ID), ana)

	same, err := f.update(ana.ID, func(*account.User) {})
	f.ok(err)
	f.equal("with no change", same, ana)

	moved, err := f.update(ana.ID, func(u *account.User) { u.Email, u.FirstName = "new@example.com", "Zoe" })
	f.ok(err)
	f.selects(account.UserFilter{Search: "zoe"}, moved)
	f.selects(account.UserFilter{Search: "ana"})
	f.create(ana.Email)

	_, err = f.update(account.NewID(now), func(*account.User) { f.Error("change ran without an account") })
	f.fails(err, account.ErrMissing)
}

func userNumbers(f *fixture) {
	nextIs := func(want int64) {
		f.Helper()
		got, err := f.Users.NextNumber(f.ctx)
		f.ok(err)
		f.equal("the next number", got, want)
	}
	nextIs(1)
	gone := f.create("gone@example.com", func(u *account.User) { u.Number, u.Status = 40, account.Deleted })
	ana := f.create("ana@example.com", func(u *account.User) { u.Number = 5 })
	f.erase(gone.ID)
	nextIs(41)
	_, err := f.update(ana.ID, func(u *account.User) { u.Number = 1 << 40 })
	f.ok(err)
	nextIs(1<<40 + 1)
}

func userWithRecord(f *fixture) {
	ana := f.create("ana@example.com", variants[1], func(u *account.User) { u.Number = 7 })
	session := f.put(kv.Record{Kind: "session", Key: "s", Owner: ana.ID, Alias: "a", Data: "{}", DueAt: now, ExpiresAt: now})
	for _, key := range []account.UserKey{{ID: ana.ID}, {Email: ana.Email}, {Number: 7}, {GoogleID: ana.GoogleID}} {
		for kind, want := range map[string]kv.Record{"session": session, "code": {}} {
			user, record, err := f.Users.FindWithRecord(f.ctx, key, kind, "s")
			f.ok(err)
			f.equal("the account", user, ana)
			f.equal("the record", record, want)
		}
	}
	_, _, err := f.Users.FindWithRecord(f.ctx, account.UserKey{ID: account.NewID(now)}, "session", "s")
	f.fails(err, account.ErrMissing)
}
