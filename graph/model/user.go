// Package model holds the Go types behind the schema.
package model

import (
	"context"
	"sync"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/core"
)

// User shows an account. Fields that need no translation come from the embedded one.
type User struct {
	account.User
	group *group
}

// group is the accounts that were loaded together. A nested field is loaded for all of them
// when the first asks for it, so a page costs the same number of store calls at any size.
type group struct {
	services *core.Services
	call     *core.Call
	all      []account.User

	sessions   lazy[map[account.ID][]account.Session]
	businesses lazy[map[account.ID]account.Business]
	factors    lazy[map[account.ID]account.SecondFactor]
	passkeys   lazy[map[account.ID][]account.Passkey]
	identities lazy[map[account.ID][]account.LinkedIdentity]
	apps       lazy[map[account.ID][]account.ConnectedApp]
	tokens     lazy[map[account.ID][]account.PersonalToken]
	attributes lazy[map[account.ID]attribute.Object]
}

type lazy[T any] struct {
	once  sync.Once
	value T
	err   error
}

func (l *lazy[T]) get(load func() (T, error)) (T, error) {
	l.once.Do(func() { l.value, l.err = load() })
	return l.value, l.err
}

// NewUsers shows accounts that one call loaded.
func NewUsers(services *core.Services, call *core.Call, accounts ...account.User) []User {
	shared, users := &group{services: services, call: call, all: accounts}, make([]User, len(accounts))
	for i, user := range accounts {
		users[i] = User{user, shared}
	}
	return users
}

// Nullable turns a zero value into null.
func Nullable[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// IsEntity marks the type for federation.
func (User) IsEntity() {}

func (u User) ID() string                 { return string(u.User.ID) }
func (u User) IntegerID() *int            { return Nullable(int(u.Number)) }
func (u User) Username() *string          { return Nullable(u.User.Username) }
func (u User) ExternalID() *string        { return Nullable(u.User.ExternalID) }
func (u User) HasPassword() bool          { return u.PasswordHash != "" }
func (u User) LastName() *string          { return Nullable(u.User.LastName) }
func (u User) Phone() *string             { return Nullable(u.User.Phone.Value) }
func (u User) Age() *int                  { return Nullable(u.User.Age) }
func (u User) StatusReason() *string      { return Nullable(u.User.StatusReason) }
func (u User) SuspendedUntil() *time.Time { return Nullable(u.User.SuspendedUntil) }
func (u User) LastLoginAt() *time.Time    { return Nullable(u.User.LastLoginAt) }

// UserConnection is a page of accounts.
type UserConnection struct {
	Nodes    []User
	PageInfo PageInfo
	// Count runs only if totalCount is asked for.
	Count func(context.Context) (int, error)
	total lazy[int]
}

func (c *UserConnection) Edges() []UserEdge {
	return each(c.Nodes, func(node User) UserEdge { return UserEdge{Cursor: node.ID(), Node: node} })
}

func (c *UserConnection) TotalCount(ctx context.Context) (int, error) {
	return c.total.get(func() (int, error) { return c.Count(ctx) })
}

// LookUp shows the accounts with these ids, in their order: nil where there is none or it is refused.
func LookUp(ctx context.Context, services *core.Services, call *core.Call, ids []string) ([]*User, []error) {
	users, failures := make([]*User, len(ids)), make([]error, len(ids))
	answers, err := services.Admin.UsersByID(ctx, call, ids)
	shared := &group{services: services, call: call}
	for i := range ids {
		if err != nil {
			failures[i] = err
			continue
		}
		failures[i] = answers[i].Err
		if answers[i].User.ID != "" {
			shared.all = append(shared.all, answers[i].User)
			users[i] = &User{answers[i].User, shared}
		}
	}
	return users, failures
}
