package model

import (
	"context"
	"sync"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
)

// Reader shows organisations to one call. Each list that a query asks of one goes through the core again.
type Reader struct {
	Services *core.Services
	Call     *core.Call
}

// Organization is the schema's type.
type Organization struct {
	shown  account.Organization
	reader Reader
}

// Organization shows one that the core has given to the call.
func (r Reader) Organization(o account.Organization) Organization { return Organization{o, r} }

func (Organization) IsEntity() {}

func (o Organization) ID() string           { return string(o.shown.ID) }
func (o Organization) Slug() string         { return o.shown.Slug }
func (o Organization) Name() string         { return o.shown.Name }
func (o Organization) CreatedAt() time.Time { return o.shown.CreatedAt }

func (o Organization) Membership(ctx context.Context) (*Membership, error) {
	view, err := o.reader.Services.Orgs.Get(ctx, o.reader.Call, o.ID())
	if view.Membership == nil {
		return nil, err
	}
	return new(o.reader.Membership(*view.Membership)), nil
}

func (o Organization) Members(ctx context.Context, first *int, after *string) (*MembershipConnection, error) {
	page, err := o.reader.Services.Orgs.Members(ctx, o.reader.Call, o.ID(), PageOf(first, after))
	return &MembershipConnection{ConnectionOf(ctx, page, after, o.reader.Membership)}, err
}

func (o Organization) Invitations(ctx context.Context, first *int, after *string) (*InvitationConnection, error) {
	page, err := o.reader.Services.Orgs.Invitations(ctx, o.reader.Call, o.ID(), PageOf(first, after))
	return NewInvitationConnection(ctx, page, after), err
}

// NewInvitationConnection shows a page of them.
func NewInvitationConnection(ctx context.Context, page account.List[account.Invitation], after *string) *InvitationConnection {
	return &InvitationConnection{ConnectionOf(ctx, page, after, func(i account.Invitation) Invitation { return Invitation{i} })}
}

func (u User) Memberships(ctx context.Context, first *int, after *string) (*MembershipConnection, error) {
	reader := Reader{u.group.services, u.group.call}
	page, err := reader.Services.Orgs.Of(ctx, reader.Call, u.User, PageOf(first, after))
	return &MembershipConnection{ConnectionOf(ctx, page, after, reader.Membership)}, err
}

// Membership is the schema's type.
type Membership struct {
	ID, UserID, Name, Email, Role string
	Permissions                   []string
	Organization                  Organization
}

// Membership shows one that the core has given to the call.
func (r Reader) Membership(m account.Membership) Membership {
	return Membership{string(m.ID), string(m.UserID), m.Name, m.Email, m.Role, r.Services.Rules().Organizations.Permissions(m.Role), r.Organization(m.Organization)}
}

// Connection is a page whose total is counted only if it is asked for.
type Connection[T any] struct {
	Nodes    []T
	PageInfo PageInfo
	Count    func() (int, error)
}

func (c Connection[T]) TotalCount() (int, error) { return c.Count() }

// The schema's types of it.
type (
	OrganizationConnection struct{ Connection[Organization] }
	MembershipConnection   struct{ Connection[Membership] }
	InvitationConnection   struct{ Connection[Invitation] }
)

// ConnectionOf shows a page.
func ConnectionOf[T, Shown any](ctx context.Context, page account.List[T], after *string, show func(T) Shown) Connection[Shown] {
	info := PageInfo{HasNextPage: page.HasMore, HasPreviousPage: after != nil && *after != "", StartCursor: Nullable(page.Start), EndCursor: Nullable(page.End)}
	return Connection[Shown]{each(page.Rows, show), info, sync.OnceValues(func() (int, error) {
		if page.Count == nil {
			return 0, nil
		}
		return page.Count(ctx)
	})}
}

// NewOrganizationSettings is nil for an app that has none.
func NewOrganizationSettings(rules account.OrganizationRules) *OrganizationSettings {
	if !rules.On() {
		return nil
	}
	settings := &OrganizationSettings{Create: "anyone", Roles: each(rules.Roles, func(role account.OrganizationRole) OrganizationRole {
		return OrganizationRole{Name: role.Name, Permissions: role.Permissions}
	})}
	if rules.AdminsCreate {
		settings.Create = "admin"
	}
	return settings
}
