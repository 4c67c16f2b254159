package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/account/invite"
)

func showInvitation(invitation account.Invitation, err error) (*model.Invitation, error) {
	if err != nil {
		return nil, err
	}
	return &model.Invitation{Invitation: invitation}, nil
}

func (q query) Invitation(ctx context.Context, token string) (*model.Invitation, error) {
	return showInvitation(q.Core.Invite.ByToken(ctx, token))
}

func (q query) Invitations(ctx context.Context, first *int, after *string) (*model.InvitationConnection, error) {
	page, err := q.Core.Invite.List(ctx, q.call(ctx), model.PageOf(first, after))
	return model.NewInvitationConnection(ctx, page, after), err
}

func (m mutation) AdminInviteUser(ctx context.Context, input model.InviteInput) (*model.Invitation, error) {
	order := invite.Order{Email: input.Email, Role: given(input.Role), Attributes: string(given(input.Attributes))}
	return showInvitation(m.Core.Invite.Invite(ctx, m.call(ctx), order))
}

func (m mutation) AdminResendInvitation(ctx context.Context, id string) (*model.Invitation, error) {
	return showInvitation(m.Core.Invite.Resend(ctx, m.call(ctx), id))
}

func (m mutation) AdminRevokeInvitation(ctx context.Context, id string) (bool, error) {
	return done(m.Core.Invite.Revoke(ctx, m.call(ctx), id))
}

func (m mutation) AcceptInvitation(ctx context.Context, input model.AcceptInvitationInput) (*model.AuthPayload, error) {
	profile := profileOf(graphql.OmittableOf(&input.FirstName), input.LastName, input.Phone, input.Username, input.Age, input.Attributes)
	return m.signingIn(ctx, func(call *core.Call) (account.Grant, error) {
		return m.Core.Invite.Accept(ctx, call, input.Token, given(input.Password), profile)
	})
}
