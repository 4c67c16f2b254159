package mysql

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/sqlstore"
)

// preview is the store as Portero's first start would make it, as far as doctor, export and a dry run read it.
func (t *appTable) preview() account.Store {
	empty := &sqlstore.DB{Engine: noTables{}, Dialect: dialect{}}
	store := empty.Store()
	store.Users = previewUsers{store.Users, t}
	return store
}

var errPreview = errors.New("this needs Portero's tables, which it makes at its first start")

// noTables finds nothing, and takes no write.
type noTables struct{}

func (n noTables) Read(_ context.Context, _ sqlstore.Load, work func(sqlstore.Conn) error) error {
	return work(n)
}
func (noTables) Write(context.Context, func(sqlstore.Conn) error) error { return errPreview }
func (noTables) Each(string, []any, func(*sqlstore.Row)) error          { return nil }
func (noTables) Exec(string, ...any) (int, error)                       { return 0, errPreview }

type previewUsers struct {
	account.Users
	table *appTable
}

func (s previewUsers) usersOf(rows []appRow) (users []account.User) {
	for _, row := range rows {
		if row.isAccount() {
			users = append(users, s.table.userOf(row))
		}
	}
	return users
}

func (s previewUsers) Find(ctx context.Context, key account.UserKey) (account.User, error) {
	found, err := s.FindAny(ctx, account.UserKeys{Emails: []string{key.Email}, Numbers: []int64{key.Number}})
	if err != nil || len(found) == 0 {
		return account.User{}, cmp.Or(err, account.ErrMissing)
	}
	return found[0], nil
}

func (s previewUsers) FindAny(ctx context.Context, keys account.UserKeys) ([]account.User, error) {
	t := s.table
	var rows []appRow
	err := t.engine.Read(ctx, sqlstore.Bulk, func(c sqlstore.Conn) (err error) {
		numbered := sqlstore.In(dialect{}, t.id, keys.Numbers)
		if rows, err = sqlstore.All(c, readAppRow, t.selectRows+" WHERE "+numbered.SQL, numbered.Args...); err != nil {
			return err
		}
		named, err := t.rowsWithEmails(c, keys.Emails...)
		rows = append(rows, slices.DeleteFunc(named, func(row appRow) bool {
			return slices.Contains(keys.Numbers, row.number) || !slices.Contains(keys.Emails, row.cleanEmail())
		})...)
		return err
	})
	return s.usersOf(rows), err
}

// List goes by the rows' ids, which userOf has put at the end of the accounts'. Of a filter it knows only the roles.
func (s previewUsers) List(ctx context.Context, filter account.UserFilter, after account.ID, limit int) ([]account.User, error) {
	t, below := s.table, int64(math.MaxInt64)
	if len(filter.Roles) > 0 && !slices.Contains(filter.Roles, t.role) {
		return nil, nil
	}
	if len(after) > 8 {
		below, _ = strconv.ParseInt(string(after[8:]), 16, 64)
	}
	for {
		rows, err := sqlstore.QueryAll(ctx, t.engine, sqlstore.Scan, readAppRow, t.selectRows+" WHERE "+t.id+" < ? ORDER BY "+t.id+" DESC LIMIT ?", below, limit)
		if page := s.usersOf(rows); len(page) > 0 || len(rows) == 0 {
			return page, err
		}
		below = rows[len(rows)-1].number
	}
}

func (s previewUsers) LastNumber(ctx context.Context) (int64, error) {
	return sqlstore.QueryOne(ctx, s.table.engine, sqlstore.Lookup, (*sqlstore.Row).Integer, "SELECT MAX("+s.table.id+") FROM "+s.table.from)
}
