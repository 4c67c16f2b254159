package graph

import (
	"context"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/admin"
	"github.com/portero/portero/internal/account/core"
)

func pageInfo[T any](nodes []T, id func(T) string, after *string, more bool) model.PageInfo {
	info := model.PageInfo{HasNextPage: more, HasPreviousPage: valueOf(after) != ""}
	if len(nodes) > 0 {
		info.StartCursor, info.EndCursor = new(id(nodes[0])), new(id(nodes[len(nodes)-1]))
	}
	return info
}

func (q query) User(ctx context.Context, id string) (*model.User, error) {
	users, failures := model.LookUp(ctx, q.Core, q.call(ctx), []string{id})
	return users[0], failures[0]
}

func (q query) Users(ctx context.Context, filter *model.UserFilter, first *int, after *string) (*model.UserConnection, error) {
	call, f := q.call(ctx), valueOf(filter)
	which := admin.UserQuery{
		Search: given(f.Search), Role: given(f.Role), Status: given(f.Status), EmailVerified: f.EmailVerified.Value(),
		Email: optional(f.Email), ExternalID: optional(f.ExternalID), IDs: f.Ids.Value(),
	}
	users, more, err := q.Core.Admin.ListUsers(ctx, call, which, model.PageOf(first, after))
	if err != nil {
		return nil, err
	}
	nodes := model.NewUsers(q.Core, call, users...)
	return &model.UserConnection{
		Nodes: nodes, PageInfo: pageInfo(nodes, model.User.ID, after, more),
		Count: func(ctx context.Context) (int, error) { return q.Core.Admin.CountUsers(ctx, call, which) },
	}, nil
}

func (q query) AuditLog(ctx context.Context, filter *model.AuditFilter, first *int, after *string) (*model.AuditConnection, error) {
	call, f := q.call(ctx), valueOf(filter)
	events, more, err := q.Core.Admin.AuditLog(ctx, call, account.EventFilter{
		UserID: account.ID(given(f.UserID)), ActorID: account.ID(given(f.ActorID)),
		Type: account.EventType(given(f.Type)),
	}, model.PageOf(first, after))
	if err != nil {
		return nil, err
	}
	nodes := model.NewAuditEvents(q.Core, call, events...)
	return &model.AuditConnection{Nodes: nodes, PageInfo: pageInfo(nodes, model.AuditEvent.ID, after, more)}, nil
}

func (m mutation) AdminCreateUser(ctx context.Context, input model.AdminCreateUserInput) (*model.User, error) {
	return m.showing(ctx, func(call *core.Call) (account.User, error) {
		return m.Core.Admin.CreateUser(ctx, call, admin.NewAccount{
			EmailVerified: given(input.EmailVerified), ExternalID: given(input.ExternalID),
			SignUp: account.SignUp{
				Email: input.Email, Password: given(input.Password), Role: given(input.Role),
				Profile: profileOf(graphql.OmittableOf(&input.FirstName), input.LastName, input.Phone, input.Username, input.Age, input.Attributes),
			},
		})
	})
}

func (m mutation) AdminUpdateUser(ctx context.Context, id string, input model.AdminUpdateUserInput, password *string) (*model.User, error) {
	return m.showing(ctx, func(call *core.Call) (account.User, error) {
		return m.Core.Admin.UpdateUser(ctx, call, id, admin.UserEdit{
			Email: optional(input.Email), Role: optional(input.Role), ExternalID: optional(input.ExternalID), OwnPassword: valueOf(password),
			Profile: profileOf(input.FirstName, input.LastName, input.Phone, input.Username, input.Age, input.Attributes),
		})
	})
}

func (m mutation) AdminSetUserStatus(ctx context.Context, id string, status account.Status, reason *string, until *time.Time, expected *account.Status) (*model.User, error) {
	return m.showing(ctx, func(call *core.Call) (account.User, error) {
		return m.Core.Admin.SetStatus(ctx, call, id, admin.Decision{Status: status, Reason: valueOf(reason), Until: valueOf(until), Expected: valueOf(expected)})
	})
}

func (m mutation) AdminResetPassword(ctx context.Context, id, newPassword string, password *string) (bool, error) {
	return done(m.Core.Admin.ResetPassword(ctx, m.call(ctx), id, newPassword, valueOf(password)))
}

func (m mutation) AdminRevokeSessions(ctx context.Context, id string) (bool, error) {
	return done(m.Core.Admin.RevokeSessions(ctx, m.call(ctx), id))
}

func (m mutation) AdminDeleteUser(ctx context.Context, id string) (*model.User, error) {
	return m.showing(ctx, func(call *core.Call) (account.User, error) { return m.Core.Admin.DeleteUser(ctx, call, id) })
}

func (m mutation) AdminEraseUser(ctx context.Context, id string) (bool, error) {
	return done(m.Core.Admin.EraseUser(ctx, m.call(ctx), id))
}
