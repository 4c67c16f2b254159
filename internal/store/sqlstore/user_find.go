package sqlstore

import (
	"context"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// Users is account.Users, and its steps for a store that adds to them.
type Users struct{ *DB }

var (
	selectUser           = "SELECT " + selectList("portero_users", userColumns) + " FROM portero_users"
	selectUserWithRecord = "SELECT " + selectList("portero_users", userColumns) + ", " + recordColumns +
		` FROM portero_users LEFT JOIN portero_records ON portero_records.kind = ? AND portero_records."key" = ?`
	anyUser = NewFinder("")
)

// The conditions for the fields of a UserKey.
const (
	byID = iota
	byEmail
	byNumber
	byUsername
	byGoogleID
)

var keyConditions = [...]string{
	byID: "id = ?", byEmail: "email = ?", byNumber: "number = ?",
	byUsername: "username_key = ? AND username_key <> ''", byGoogleID: "google_id = ? AND google_id <> ''",
}

// pick returns the condition for key, and its argument. The zero key finds nobody.
func pick(key account.UserKey) (int, any) {
	switch {
	case key.ID != "":
		return byID, key.ID
	case key.Email != "":
		return byEmail, key.Email
	case key.Number != 0:
		return byNumber, key.Number
	case key.Username != "":
		return byUsername, key.Username
	default:
		return byGoogleID, key.GoogleID
	}
}

// HasKey returns the condition that an account has a key.
func HasKey(key account.UserKey) Term {
	by, value := pick(key)
	return Is(keyConditions[by], value)
}

// Finder holds the queries that find one account.
type Finder struct{ alone, withRecord [len(keyConditions)]string }

// NewFinder finds only the accounts that also meet a condition, unless that is empty.
func NewFinder(also string) *Finder {
	var f Finder
	for by, condition := range keyConditions {
		if also != "" {
			condition += " AND " + also
		}
		if by == byGoogleID {
			condition += " ORDER BY id LIMIT 1"
		}
		f.alone[by], f.withRecord[by] = selectUser+" WHERE "+condition, selectUserWithRecord+" WHERE "+condition
	}
	return &f
}

// Find is that of account.Users.
func (f *Finder) Find(ctx context.Context, e Engine, key account.UserKey) (account.User, error) {
	by, value := pick(key)
	return QueryOne(ctx, e, Lookup, readUser, f.alone[by], value)
}

// FindWithRecord is that of account.Users.
func (f *Finder) FindWithRecord(ctx context.Context, e Engine, key account.UserKey, kind, recordKey string) (user account.User, record kv.Record, err error) {
	by, value := pick(key)
	record, err = QueryOne(ctx, e, Lookup, func(r *Row) kv.Record {
		user = readUser(r)
		return readRecord(r)
	}, f.withRecord[by], kind, recordKey, value)
	return user, record, err
}

func (s Users) Find(ctx context.Context, key account.UserKey) (account.User, error) {
	return anyUser.Find(ctx, s.Engine, key)
}

func (s Users) FindWithRecord(ctx context.Context, key account.UserKey, kind, recordKey string) (account.User, kv.Record, error) {
	return anyUser.FindWithRecord(ctx, s.Engine, key, kind, recordKey)
}

// Lock reads an account, which then cannot change until the transaction ends. It fails with account.ErrMissing.
func (s Users) Lock(tx Conn, key account.UserKey) (account.User, error) {
	by, value := pick(key)
	return One(tx, readUser, anyUser.alone[by]+s.ForUpdate(), value)
}

// HasAnyKey returns the condition that an account has one of the keys. Each kind of key uses its own index.
func (s Users) HasAnyKey(keys account.UserKeys) Term {
	var (
		queries []string
		args    []any
	)
	add := func(source string, term Term) {
		queries, args = append(queries, "SELECT id FROM portero_users"+source+term.SQL), append(args, term.Args...)
	}
	add(" WHERE ", In(s, "id", keys.IDs))
	add(" WHERE ", In(s, "number", keys.Numbers))
	if len(keys.Emails) > 0 {
		add(" WHERE ", In(s, "email", keys.Emails))
	}
	if len(keys.Usernames) > 0 {
		add(s.Index("users_username")+" WHERE username_key <> '' AND ", In(s, "username_key", keys.Usernames))
	}
	if len(keys.ExternalIDs) > 0 {
		add(s.Index("users_external")+" WHERE external_id <> '' AND ", In(s, "external_id", keys.ExternalIDs))
	}
	return Term{"id IN (SELECT id FROM (" + strings.Join(queries, " UNION ALL ") + ") AS found)", args}
}

func (s Users) FindAny(ctx context.Context, keys account.UserKeys) ([]account.User, error) {
	matching := s.HasAnyKey(keys)
	return QueryAll(ctx, s.Engine, Bulk, readUser, selectUser+" WHERE "+matching.SQL, matching.Args...)
}
