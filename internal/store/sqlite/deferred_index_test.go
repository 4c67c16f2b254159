package sqlite

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/portero/portero/internal/account"
)

func TestEmailsStayUniqueWhileTheirIndexIsDeferred(t *testing.T) {
	ctx, path := t.Context(), filepath.Join(t.TempDir(), "portero.db")
	open := func() *DB {
		db, err := Open(ctx, path)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = db.Close() })
		return db
	}
	want := func(what string, got, wanted error) {
		t.Helper()
		if !errors.Is(got, wanted) {
			t.Fatalf("%s: %v, want %v", what, got, wanted)
		}
	}
	importing := open()
	users := importing.Store().Users
	holds := func(email string, id account.ID) {
		t.Helper()
		if found, err := users.FindAny(ctx, account.UserKeys{Emails: []string{email, "nobody@example.com"}}); err != nil || len(found) != 1 || found[0].ID != id {
			t.Fatalf("%s: found %v, %v", email, found, err)
		}
	}
	if deferred, err := importing.DeferIndexes(ctx); !deferred || err != nil {
		t.Fatal(deferred, err)
	}
	want("a batch", users.CreateAll(ctx, []account.User{{ID: nthID(1), Email: "a@example.com"}}), nil)
	holds("a@example.com", nthID(1))

	server := open().Store().Users // as after an interruption, or beside the import
	want("an imported email", server.Create(ctx, account.User{ID: nthID(2), Email: "a@example.com"}, nil), account.ErrEmailTaken)
	want("a sign-up", server.Create(ctx, account.User{ID: nthID(3), Email: "b@example.com"}, nil), nil)
	want("the sign-up's email", users.CreateAll(ctx, []account.User{{ID: nthID(4), Email: "b@example.com"}}), account.ErrEmailTaken)
	holds("b@example.com", nthID(3))

	if deferred, err := importing.DeferIndexes(ctx); deferred || err != nil {
		t.Fatal("the index of a store with accounts was dropped", err)
	}
}
