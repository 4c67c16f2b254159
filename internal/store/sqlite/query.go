package sqlite

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"strings"

	"github.com/portero/portero/internal/account"
)

// scanner is a sql.Row or sql.Rows.
type scanner interface{ Scan(into ...any) error }

// lookup runs a prepared query for one row. It is too short to be worth cancelling, and a context that
// can be cancelled would cost two goroutines.
func lookup(ctx context.Context, statement *sql.Stmt, into []any, args ...any) error {
	if err := ctx.Err(); err != nil {
		return account.Unavailable(err)
	}
	return readFailure(statement.QueryRow(args...).Scan(into...))
}

func readFailure(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return account.ErrMissing
	}
	return unavailable(err)
}

func unavailable(err error) error {
	if err == nil {
		return nil
	}
	return account.Unavailable(err)
}

func queryAll[T any](ctx context.Context, pool *sql.DB, scan func(scanner) (T, error), query string, args ...any) ([]T, error) {
	rows, err := pool.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, unavailable(err)
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		one, err := scan(rows)
		if err != nil {
			return nil, unavailable(err)
		}
		all = append(all, one)
	}
	return all, unavailable(rows.Err())
}

// conditions builds a WHERE clause.
type conditions struct {
	terms []string
	args  []any
}

func (c *conditions) add(term string, args ...any) {
	c.terms = append(c.terms, term)
	c.args = append(c.args, args...)
}

func (c *conditions) where() string {
	if len(c.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(c.terms, " AND ")
}

// inList takes a jsonList, so that no list is too long for SQLite's limit on parameters.
const inList = " IN (SELECT value FROM json_each(?))"

func jsonList[T ~string | ~int64](values []T) string {
	list, _ := json.Marshal(values) // strings and integers always encode
	return string(list)
}

func placeholders(n int) string { return "?" + strings.Repeat(", ?", n-1) }
