package graph

import (
	"context"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
)

func (m mutation) EnrollTotp(ctx context.Context, password *string) (*model.TotpEnrollment, error) {
	made, err := m.Core.EnrollTOTP(ctx, m.call(ctx), valueOf(password))
	return &model.TotpEnrollment{Secret: made.Secret, URI: made.URI}, err
}

func (m mutation) ConfirmTotp(ctx context.Context, code string) ([]string, error) {
	return m.Core.ConfirmTOTP(ctx, m.call(ctx), code)
}

func (m mutation) DisableTotp(ctx context.Context, password *string) (bool, error) {
	return done(m.Core.DisableTOTP(ctx, m.call(ctx), valueOf(password)))
}

func (m mutation) RegenerateRecoveryCodes(ctx context.Context, password *string) ([]string, error) {
	return m.Core.NewRecoveryCodes(ctx, m.call(ctx), valueOf(password))
}

func (m mutation) CompleteLogin(ctx context.Context, challenge, code string) (*model.AuthPayload, error) {
	return m.signingIn(ctx, func(call *account.Call) (account.Grant, error) {
		return m.Core.CompleteLogin(ctx, call, challenge, code)
	})
}

func (m mutation) AdminResetSecondFactor(ctx context.Context, id string) (bool, error) {
	return done(m.Core.AdminResetFactors(ctx, m.call(ctx), id))
}

func ceremonyOf(c account.Ceremony, err error) (*model.PasskeyCeremony, error) {
	return &model.PasskeyCeremony{Token: c.Token, Options: model.JSON(c.Options)}, err
}

func (m mutation) BeginPasskeyRegistration(ctx context.Context, password *string) (*model.PasskeyCeremony, error) {
	return ceremonyOf(m.Core.BeginPasskey(ctx, m.call(ctx), valueOf(password)))
}

func (m mutation) AddPasskey(ctx context.Context, token string, credential model.JSON, name *string) (*model.Passkey, error) {
	added, err := m.Core.AddPasskey(ctx, m.call(ctx), token, string(credential), valueOf(name))
	return new(model.NewPasskey(added)), err
}

func (m mutation) RemovePasskey(ctx context.Context, id string, password *string) (bool, error) {
	return done(m.Core.RemovePasskey(ctx, m.call(ctx), id, valueOf(password)))
}

func (m mutation) BeginPasskeyLogin(context.Context) (*model.PasskeyCeremony, error) {
	return ceremonyOf(m.Core.BeginPasskeyLogin())
}

func (m mutation) LoginWithPasskey(ctx context.Context, token string, credential model.JSON) (*model.AuthPayload, error) {
	return m.signingIn(ctx, func(call *account.Call) (account.Grant, error) {
		return m.Core.LoginWithPasskey(ctx, call, token, string(credential))
	})
}
