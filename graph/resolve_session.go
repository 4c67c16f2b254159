package graph

import (
	"context"
	"net/http"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/web"
)

// signingIn runs a use case that gives tokens, and hands them over as cookies and as the payload.
// A failure clears no cookie: another tab may have just set a good one.
func (m mutation) signingIn(ctx context.Context, use func(*core.Call) (account.Grant, error)) (*model.AuthPayload, error) {
	call, request := m.call(ctx), exchangeOf(ctx).R
	call.Cookies = sessionCookies(request)
	call.Device = &account.DeviceCookie{Sent: web.DeviceCookie.Values(request)}
	grant, err := use(call)
	w := exchangeOf(ctx).W
	if refused := account.AsError(err); refused != nil && refused.Attempt != "" {
		m.Site.Cookies.Set(w, web.AttemptCookie, refused.Attempt, web.AttemptLifetime)
	}
	if err != nil {
		return nil, err
	}
	m.Site.SetSession(w, grant)
	m.setDeviceCookie(w, call.Device)
	return m.payload(call, grant), nil
}

func (m mutation) payload(call *core.Call, grant account.Grant) *model.AuthPayload {
	return &model.AuthPayload{
		User: model.NewUsers(m.Core, call, grant.User)[0], AccessToken: grant.Token,
		RefreshToken: &grant.RefreshToken, ExpiresAt: grant.ExpiresAt,
	}
}

// ExchangeCode sets no cookie: those of the browser belong to the pages' session.
func (m mutation) ExchangeCode(ctx context.Context, code, codeVerifier string) (*model.AuthPayload, error) {
	call := m.call(ctx)
	grant, err := m.Core.SignIn.ExchangeCode(ctx, call, code, codeVerifier)
	if err != nil {
		return nil, err
	}
	return m.payload(call, grant), nil
}

func (m mutation) AdminImpersonate(ctx context.Context, id, reason string) (*model.AuthPayload, error) {
	call := m.call(ctx)
	grant, err := m.Core.Impersonate.Start(ctx, call, id, reason)
	if err != nil {
		return nil, err
	}
	return m.payload(call, grant), nil
}

func (m mutation) Login(ctx context.Context, input model.LoginInput) (*model.AuthPayload, error) {
	return m.signingIn(ctx, func(call *core.Call) (account.Grant, error) {
		switch email, username := input.Email.Value(), input.Username.Value(); {
		case email != nil && valueOf(username) == "":
			return m.Core.SignIn.Login(ctx, call, *email, input.Password)
		case username != nil && valueOf(email) == "":
			return m.Core.SignIn.LoginByUsername(ctx, call, *username, input.Password)
		}
		return account.Grant{}, account.BadField("email", "or username is required, and not both")
	})
}

func sessionCookies(r *http.Request) account.SessionTokens {
	return account.SessionTokens{Access: web.SessionCookie.Values(r), Refresh: web.RefreshCookie.Values(r)}
}

func (m mutation) RefreshSession(ctx context.Context, refreshToken *string) (*model.AuthPayload, error) {
	if token := valueOf(refreshToken); !web.IsUnset(token) {
		return m.signingIn(ctx, func(call *core.Call) (account.Grant, error) { return m.Core.Sessions.Refresh(ctx, call, token) })
	}
	payload, err := m.signingIn(ctx, func(call *core.Call) (account.Grant, error) { return m.Core.Sessions.RefreshByCookie(ctx, call) })
	if err == nil {
		payload.RefreshToken = nil
	}
	return payload, err
}

func (m mutation) Logout(ctx context.Context, refreshToken *string) (bool, error) {
	call := m.call(ctx)
	call.Cookies = sessionCookies(exchangeOf(ctx).R)
	err := m.Core.Sessions.Logout(ctx, call, []string{valueOf(refreshToken)})
	if call.KeepsCookies {
		return done(err)
	}
	return m.signingOut(ctx, err)
}

func (m mutation) signingOut(ctx context.Context, err error) (bool, error) {
	if err == nil {
		m.Site.ClearSession(exchangeOf(ctx).W, exchangeOf(ctx).R)
	}
	return done(err)
}

func (m mutation) RevokeSession(ctx context.Context, id string) (bool, error) {
	return done(m.Core.Sessions.Revoke(ctx, m.call(ctx), id))
}

func (m mutation) RequestPasswordReset(ctx context.Context, email string, captchaToken *string) (bool, error) {
	return done(m.Core.Recovery.RequestResetLink(ctx, m.callWithCaptcha(ctx, captchaToken), email))
}

func (q query) CheckResetLink(ctx context.Context, token string) (bool, error) {
	_, err := q.Core.Recovery.CheckResetLink(ctx, token)
	return done(err)
}

func (m mutation) ResetPassword(ctx context.Context, input model.ResetPasswordInput) (bool, error) {
	_, err := m.Core.Recovery.ResetWithLink(ctx, m.call(ctx), input.Token, input.NewPassword)
	return done(err)
}

func (m mutation) ChangePassword(ctx context.Context, input model.ChangePasswordInput) (bool, error) {
	_, err := m.Core.Self.ChangePassword(ctx, m.call(ctx), input.CurrentPassword, input.NewPassword)
	return done(err)
}

func (m mutation) RequestLoginCode(ctx context.Context, email string, captchaToken *string) (bool, error) {
	return done(m.Core.SignIn.RequestLoginCode(ctx, m.callWithCaptcha(ctx, captchaToken), email))
}

func (m mutation) LoginWithCode(ctx context.Context, email, code string) (*model.AuthPayload, error) {
	return m.signingIn(ctx, func(call *core.Call) (account.Grant, error) {
		return m.Core.SignIn.LoginWithCode(ctx, call, email, code)
	})
}
