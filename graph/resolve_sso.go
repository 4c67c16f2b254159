package graph

import (
	"context"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/account/sso"
)

func (m mutation) VerifyDomain(ctx context.Context, organizationID, domain string) (bool, error) {
	return done(m.Core.SSO.VerifyDomain(ctx, m.call(ctx), organizationID, domain))
}

func (m mutation) AdminVerifyDomain(ctx context.Context, organizationID, domain string) (bool, error) {
	return done(m.Core.SSO.VouchForDomain(ctx, m.call(ctx), organizationID, domain))
}

func (m mutation) RemoveDomain(ctx context.Context, organizationID, domain string) (bool, error) {
	return done(m.Core.SSO.RemoveDomain(ctx, m.call(ctx), organizationID, domain))
}

func (m mutation) SetSsoConnection(ctx context.Context, organizationID string, input model.SsoConnectionInput) (bool, error) {
	return done(m.Core.SSO.SetConnection(ctx, m.call(ctx), organizationID, account.Connection{
		Issuer: given(input.Issuer), ClientID: given(input.ClientID), ClientSecret: given(input.ClientSecret), MetadataURL: given(input.MetadataURL), Metadata: given(input.Metadata),
	}))
}

func (m mutation) RemoveSsoConnection(ctx context.Context, organizationID string) (bool, error) {
	return done(m.Core.SSO.RemoveConnection(ctx, m.call(ctx), organizationID))
}

func (m mutation) SetSsoRoles(ctx context.Context, organizationID, defaultRole string, groupRoles []sso.GroupRole) (bool, error) {
	return done(m.Core.SSO.SetRoles(ctx, m.call(ctx), organizationID, sso.Roles{DefaultRole: defaultRole, GroupRoles: groupRoles}))
}

func (m mutation) RequireSso(ctx context.Context, organizationID string, required bool) (bool, error) {
	return done(m.Core.SSO.Require(ctx, m.call(ctx), organizationID, required))
}

func (m mutation) CreateScimAccess(ctx context.Context, organizationID string) (*model.ScimAccess, error) {
	url, secret, err := m.Core.SSO.CreateAccess(ctx, m.call(ctx), organizationID)
	return &model.ScimAccess{URL: url, Secret: secret}, err
}

func (m mutation) RevokeScimAccess(ctx context.Context, organizationID string) (bool, error) {
	return done(m.Core.SSO.RevokeAccess(ctx, m.call(ctx), organizationID))
}

func (m mutation) RequestSsoRecovery(ctx context.Context, email string, captchaToken *string) (bool, error) {
	return done(m.Core.SSO.RequestRecovery(ctx, withCaptcha(m.call(ctx), captchaToken), email))
}

func (m mutation) LoginWithSsoRecovery(ctx context.Context, token string) (*model.AuthPayload, error) {
	return m.signingIn(ctx, func(call *core.Call) (account.Grant, error) { return m.Core.SSO.Recover(ctx, call, token) })
}
