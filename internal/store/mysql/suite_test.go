package mysql_test

import (
	"strings"
	"testing"
	"time"

	"github.com/portero/portero/internal/store/mysql"
	"github.com/portero/portero/internal/takeover"
	"github.com/portero/portero/internal/testkit/mysqltest"
	"github.com/portero/portero/internal/testkit/storetest"
)

func optionsFor(address string) mysql.Options {
	return mysql.Options{URL: address, App: takeover.Blackterz, Adopt: true, Role: "user", Now: time.Now}
}

func TestSuite(t *testing.T) {
	// The suite has integer ids that an INT cannot hold.
	wideTable := strings.Replace(mysqltest.BlackterzTables[0], "id INT", "id BIGINT", 1)
	for name, tables := range map[string][]string{"own tables": nil, "in place": {wideTable}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			storetest.Run(t, func(t *testing.T) storetest.Opener {
				options := optionsFor(mysqltest.URL(t, tables...))
				return func() (storetest.DB, error) { return mysql.Open(t.Context(), options) }
			})
		})
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, address string) *mysql.DB {
	t.Helper()
	db, err := mysql.Open(t.Context(), optionsFor(address))
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}
