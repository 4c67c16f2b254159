package graph

import (
	"context"
	"errors"

	"github.com/99designs/gqlgen/graphql"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/web"
)

func (m mutation) Register(ctx context.Context, input model.RegisterInput) (*model.Registration, error) {
	made, err := m.Core.SignUp.Register(ctx, m.callWithCaptcha(ctx, input.CaptchaToken.Value()), account.SignUp{
		Email: input.Email, Password: given(input.Password), Role: given(input.Role), Attempts: web.AttemptCookie.Values(exchangeOf(ctx).R),
		Profile: profileOf(graphql.OmittableOf(&input.FirstName), input.LastName, input.Phone, input.Username, input.Age, input.Attributes),
	})
	if err != nil {
		return nil, err
	}
	needsCode := !made.CodeExpiresAt.IsZero()
	if needsCode {
		m.Site.Cookies.Set(exchangeOf(ctx).W, web.AttemptCookie, made.Attempt, web.AttemptLifetime)
	}
	return &model.Registration{
		ID: made.Attempt, Email: made.User.Email, VerificationRequired: needsCode, CodeExpiresAt: model.Nullable(made.CodeExpiresAt),
	}, nil
}

func (m mutation) VerifyEmail(ctx context.Context, input model.VerifyEmailInput) (*model.AuthPayload, error) {
	attempts := web.AttemptCookie.Values(exchangeOf(ctx).R)
	if id := given(input.RegistrationID); !web.IsUnset(id) {
		attempts = []string{id}
	}
	return m.signingIn(ctx, func(call *core.Call) (account.Grant, error) {
		return m.Core.SignUp.VerifyEmail(ctx, call, input.Email, input.Code, attempts)
	})
}

func (m mutation) ResendVerification(ctx context.Context, email string, captchaToken *string) (bool, error) {
	err := m.Core.SignUp.ResendVerification(ctx, m.callWithCaptcha(ctx, captchaToken), email)
	if errors.Is(err, account.ErrUnknownEmail) || errors.Is(err, account.ErrAlreadyVerified) {
		return true, nil
	}
	return done(err)
}
