package graph

import (
	"context"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
)

func (q query) Settings(context.Context) (*model.Settings, error) {
	rules, signUp := q.Core.Rules(), "open"
	if rules.SignUp.InvitedOnly {
		signUp = "invited"
	}
	return &model.Settings{
		ID: "settings", AppName: q.Flow.Mail.Brand,
		AppURL: model.Nullable(q.Brand.URL), AppLogoURL: model.Nullable(q.Brand.LogoURL), AppColor: model.Nullable(q.Brand.Color),
		Roles: rules.Roles, AssignedRoles: rules.AssignedRoles, RolesNeedingApproval: rules.ApprovalRoles,
		SignUp: signUp, SignUpDomains: rules.SignUp.Domains, RequiredFields: q.Flow.SignUp.Required, PublicProfiles: rules.PublicProfiles,
		PasswordMinLength: rules.Passwords.MinLength, PasswordMixed: rules.Passwords.Mixed, Captcha: q.captchaSettings(),
		LoginByCode: rules.LogsInByCode(), AdminsNeedSecondFactor: rules.NeedsFactor(account.User{Role: account.RoleAdmin}),
		Providers:     model.NewProviders(q.Core.Providers.List()),
		Organizations: model.NewOrganizationSettings(rules.Organizations), Oauth: model.NewOAuthSettings(rules), PagesURL: model.Nullable(q.PagesURL),
	}, nil
}

func (s settings) Attributes(ctx context.Context, _ *model.Settings) ([]model.AttributeDefinition, error) {
	declared, err := s.Core.Self.DeclaredAttributes(ctx, s.call(ctx))
	return model.NewAttributeDefinitions(declared), err
}
