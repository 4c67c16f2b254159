package graph

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/account/org"
)

// reading runs a use case, and shows its result to the same call.
func reading[T, Shown any](ctx context.Context, r *resolver, show func(model.Reader, T) Shown, use func(*core.Call) (T, error)) (*Shown, error) {
	call := r.call(ctx)
	result, err := use(call)
	if err != nil {
		return nil, err
	}
	return new(show(model.Reader{Services: r.Core, Call: call}, result)), nil
}

func (r *resolver) findOrganization(ctx context.Context, call *core.Call, idOrSlug string) (*model.Organization, error) {
	switch view, err := r.Core.Orgs.Get(ctx, call, idOrSlug); {
	case errors.Is(err, org.ErrNotFound):
		return nil, nil
	case err != nil:
		return nil, err
	default:
		return new(model.Reader{Services: r.Core, Call: call}.Organization(view.Organization)), nil
	}
}

func (q query) Organization(ctx context.Context, id, slug *string) (*model.Organization, error) {
	if (id == nil) == (slug == nil) {
		return nil, account.BadField("id", "or slug is required, and not both")
	}
	return q.findOrganization(ctx, q.call(ctx), *cmp.Or(id, slug))
}

func (q query) Organizations(ctx context.Context, first *int, after *string) (*model.OrganizationConnection, error) {
	reader := model.Reader{Services: q.Core, Call: q.call(ctx)}
	page, err := q.Core.Orgs.List(ctx, reader.Call, model.PageOf(first, after))
	return &model.OrganizationConnection{Connection: model.ConnectionOf(ctx, page, after, reader.Organization)}, err
}

func (m mutation) CreateOrganization(ctx context.Context, input model.OrganizationInput) (*model.Organization, error) {
	return reading(ctx, m.resolver, model.Reader.Organization, func(call *core.Call) (account.Organization, error) {
		return m.Core.Orgs.Create(ctx, call, input.Name, input.Slug, given(input.OwnerID))
	})
}

func (m mutation) UpdateOrganization(ctx context.Context, id string, input model.UpdateOrganizationInput) (*model.Organization, error) {
	return reading(ctx, m.resolver, model.Reader.Organization, func(call *core.Call) (account.Organization, error) {
		return m.Core.Orgs.Update(ctx, call, id, input.Name.Value(), input.Slug.Value())
	})
}

func (m mutation) DeleteOrganization(ctx context.Context, id string) (bool, error) {
	return done(m.Core.Orgs.Delete(ctx, m.call(ctx), id))
}

func (m mutation) InviteMember(ctx context.Context, input model.InviteMemberInput) (*model.Invitation, error) {
	return showInvitation(m.Core.Orgs.Invite(ctx, m.call(ctx), input.OrganizationID, input.Email, input.Role))
}

func (m mutation) RevokeMemberInvitation(ctx context.Context, organizationID, email string) (bool, error) {
	return done(m.Core.Orgs.Revoke(ctx, m.call(ctx), organizationID, email))
}

func (m mutation) JoinOrganization(ctx context.Context, token string) (*model.Membership, error) {
	return reading(ctx, m.resolver, model.Reader.Membership, func(call *core.Call) (account.Membership, error) { return m.Core.Orgs.Join(ctx, call, token) })
}

func (m mutation) AdminAddMember(ctx context.Context, organizationID, userID, role string) (*model.Membership, error) {
	return reading(ctx, m.resolver, model.Reader.Membership, func(call *core.Call) (account.Membership, error) {
		return m.Core.Orgs.Add(ctx, call, organizationID, userID, role)
	})
}

func (m mutation) SetMemberRole(ctx context.Context, organizationID, userID, role string) (*model.Membership, error) {
	return reading(ctx, m.resolver, model.Reader.Membership, func(call *core.Call) (account.Membership, error) {
		return m.Core.Orgs.SetRole(ctx, call, organizationID, userID, role)
	})
}

func (m mutation) RemoveMember(ctx context.Context, organizationID, userID string) (bool, error) {
	return done(m.Core.Orgs.Remove(ctx, m.call(ctx), organizationID, userID))
}

func (m mutation) OrganizationToken(ctx context.Context, organizationID string) (*model.AccessToken, error) {
	grant, err := m.Core.Orgs.Token(ctx, m.call(ctx), organizationID)
	return &model.AccessToken{AccessToken: grant.Token, ExpiresAt: grant.ExpiresAt}, err
}
