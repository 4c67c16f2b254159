package sqlite

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"time"

	_ "modernc.org/sqlite" // its start-up teaches SQLite the page size of an arm64 Linux
	"zombiezen.com/go/sqlite"
	"zombiezen.com/go/sqlite/sqlitex"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/sqlstore"
)

const (
	// busyTimeout is how long a statement waits for another process's lock.
	busyTimeout = 3 * time.Second
	// pageCacheKiB is per connection. The operating system caches the rest.
	pageCacheKiB = 256
)

// conn is one connection. It keeps each statement prepared, so a statement's text must hold no data.
type conn struct {
	*sqlite.Conn
	prepared map[string]*sqlite.Stmt
	// wrote is set by an Exec that has changed a row.
	wrote bool
}

// openConn never creates the file.
func openConn(path string, mode sqlite.OpenFlags, pragmas ...string) (*conn, error) {
	opened, err := sqlite.OpenConn(path, mode)
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: opened, prepared: map[string]*sqlite.Stmt{}}
	c.SetBusyTimeout(busyTimeout)
	if err := c.set(append(pragmas, fmt.Sprintf("cache_size = -%d", pageCacheKiB))...); err != nil {
		_ = c.Close()
		return nil, err
	}
	return c, nil
}

func (c *conn) set(pragmas ...string) error {
	for _, pragma := range pragmas {
		if err := c.once("PRAGMA " + pragma); err != nil {
			return err
		}
	}
	return nil
}

// once runs a statement that is not worth keeping.
func (c *conn) once(statement string, args ...any) error {
	return sqlitex.ExecuteTransient(c.Conn, statement, &sqlitex.ExecOptions{Args: args})
}

// ownSQL drops the tables' prefix, as the file is Portero's alone. It also hides each parameter behind a "+":
// SQLite's planner may look at a bare one, and then prepares the statement anew for every value.
var ownSQL = strings.NewReplacer(sqlstore.TablePrefix, "", "?", "+?")

func (c *conn) prepare(query string) (statement *sqlite.Stmt, err error) {
	if statement = c.prepared[query]; statement == nil {
		statement, err = c.Prepare(ownSQL.Replace(query))
		c.prepared[query] = statement
	}
	return statement, err
}

// Each runs a statement to its end, and calls visit, unless that is nil, on each row.
func (c *conn) Each(query string, args []any, visit func(*sqlstore.Row)) error {
	statement, err := c.prepare(query)
	if err != nil {
		return unavailable(err)
	}
	if statement.BindParamCount() != len(args) {
		return fmt.Errorf("%d arguments for %q", len(args), query)
	}
	defer func() { _ = statement.Reset() }() // which could only repeat an error
	for i, arg := range args {
		bind(statement, i+1, arg)
	}
	for r := (sqlstore.Row{Columns: statement}); ; r.Next = 0 {
		if more, err := statement.Step(); err != nil || !more {
			return unavailable(cmp.Or(err, r.Err))
		}
		if visit != nil {
			visit(&r)
		}
	}
}

// Exec returns how many rows a statement has changed.
func (c *conn) Exec(statement string, args ...any) (changed int, err error) {
	if err := c.Each(statement, args, nil); err != nil {
		return 0, err
	}
	changed = c.Changes()
	c.wrote = c.wrote || changed > 0
	return changed, nil
}

func bind(statement *sqlite.Stmt, at int, arg any) {
	switch value := reflect.ValueOf(arg); value.Kind() {
	case reflect.Invalid:
		statement.BindNull(at)
	case reflect.String:
		statement.BindText(at, value.String())
	case reflect.Bool:
		statement.BindBool(at, value.Bool())
	default:
		statement.BindInt64(at, value.Int())
	}
}

func unavailable(err error) error {
	if err == nil {
		return nil
	}
	return account.Unavailable(err)
}
