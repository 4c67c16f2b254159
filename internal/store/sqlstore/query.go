package sqlstore

import (
	"cmp"
	"context"
	"strings"

	"github.com/portero/portero/internal/account"
)

// One reads the one row of a query, or fails with account.ErrMissing.
func One[T any](c Conn, read func(*Row) T, query string, args ...any) (one T, err error) {
	missing := account.ErrMissing
	err = c.Each(query, args, func(r *Row) { one, missing = read(r), nil })
	return one, cmp.Or(err, missing)
}

// All reads the rows of a query.
func All[T any](c Conn, read func(*Row) T, query string, args ...any) (all []T, err error) {
	if err := c.Each(query, args, func(r *Row) { all = append(all, read(r)) }); err != nil {
		return nil, err
	}
	return all, nil
}

// QueryOne is One on a connection of its own.
func QueryOne[T any](ctx context.Context, e Engine, load Load, read func(*Row) T, query string, args ...any) (one T, err error) {
	err = e.Read(ctx, load, func(c Conn) error {
		one, err = One(c, read, query, args...)
		return err
	})
	return one, err
}

// QueryAll is All on a connection of its own.
func QueryAll[T any](ctx context.Context, e Engine, load Load, read func(*Row) T, query string, args ...any) (all []T, err error) {
	err = e.Read(ctx, load, func(c Conn) error {
		all, err = All(c, read, query, args...)
		return err
	})
	return all, err
}

// Term is a piece of SQL with its arguments.
type Term struct {
	SQL  string
	Args []any
}

// Is makes a Term.
func Is(sql string, args ...any) Term { return Term{sql, args} }

// In is Dialect.In for values of any type.
func In[T ~string | ~int64](d Dialect, column string, values []T) Term {
	list := make([]any, len(values))
	for i, value := range values {
		list[i] = value
	}
	return d.In(column, list)
}

// conditions builds a WHERE clause.
type conditions struct {
	terms []string
	args  []any
}

func (c *conditions) add(terms ...Term) {
	for _, term := range terms {
		c.terms, c.args = append(c.terms, term.SQL), append(c.args, term.Args...)
	}
}

func (c *conditions) where() string {
	if len(c.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(c.terms, " AND ")
}

// Placeholders returns a list of n parameters, in parentheses.
func Placeholders(n int) string { return "(?" + strings.Repeat(", ?", n-1) + ")" }

// Rows returns the list that inserts count rows of width values.
func Rows(count, width int) string {
	row := Placeholders(width)
	return row + strings.Repeat(", "+row, count-1)
}

// selectList names the columns of a table.
func selectList(table string, columns []string) string {
	return table + "." + strings.Join(columns, ", "+table+".")
}

func conflictIfNone(matched int, err error) error {
	if err == nil && matched == 0 {
		return account.ErrConflict
	}
	return err
}
