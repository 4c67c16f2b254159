package enduser

import (
	"cmp"
	"errors"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser/view"
)

// toSignUp is empty unless anybody may.
func (v *visit) toSignUp() []view.Button {
	if v.rules.SignUp.InvitedOnly {
		return nil
	}
	return []view.Button{v.linkAfter("no_account", "signup", "sign_up")}
}

func showSignUp(v *visit) (view.Page, error) {
	if me, err := v.signedInAs(); err != nil || me.ID != "" {
		return view.Page{}, cmp.Or(err, v.goTo("login", memo{}))
	}
	if v.rules.SignUp.InvitedOnly {
		return view.Page{}, account.ErrInvitedOnly
	}
	page := view.Page{
		Title: v.say("signup_title"), Lead: v.say("signup_lead"), Captcha: v.captcha("register"),
		Fields:  v.newAccountFields(v.emailField(""), v.rules.Attributes.Show("", attribute.Owner)),
		Buttons: v.primary("signup_button"), Others: v.providerButtons(), Links: []view.Button{v.linkAfter("has_account", "login", "log_in")},
	}
	if len(v.rules.Roles) > 1 {
		page.Fields = append(page.Fields, v.roleField())
	}
	return page, nil
}

// newAccountFields has the password right after the email, where a password manager looks for it.
func (v *visit) newAccountFields(email view.Field, preset attribute.Object) []view.Field {
	password := v.newPasswordField("password", "password")
	// A mistake in another field has emptied it, which must not leave the account with none unnoticed.
	_, wasTyped := v.memo.Typed["password"]
	if v.rules.LogsInByCode() && (!wasTyped || v.memo.Problems["password"] != "") {
		password.Required = false
		password.Hint += " " + v.say("no_password_hint")
	}
	fields := append(append(v.nameFields(account.User{}), email, password), v.attributeFields(preset)...)
	for i, field := range fields {
		if !field.Required && !field.ReadOnly && field.Type != "checkbox" {
			fields[i].Label = v.say("optional", field.Label)
		}
	}
	return fields
}

func (v *visit) roleField() view.Field {
	field := view.Field{Name: "role", Label: v.say("role"), Type: "select"}
	for _, role := range v.rules.Roles {
		label := roleLabel(role)
		if v.rules.NeedsApproval(role) {
			label = v.say("needs_approval", label)
		}
		field.Options = append(field.Options, view.Option{Value: role, Label: label})
	}
	return field
}

func submitSignUp(v *visit) error {
	if provider, chosen := v.chosenProvider(); chosen {
		return v.toProvider(providerTrip{Name: provider, From: "signup", Role: v.form.Get("role")})
	}
	made, err := v.Core.SignUp.Register(v.ctx, v.call(), account.SignUp{
		Email: v.form.Get("email"), Password: v.form.Get("password"), Role: v.form.Get("role"),
		Profile: v.profile(v.rules.Attributes.Show("", attribute.Owner)), Attempts: web.AttemptCookie.Values(v.r),
	})
	if err != nil {
		return err
	}
	if made.CodeExpiresAt.IsZero() { // it needs no verification
		return v.signedIn(v.Core.SignIn.Login(v.ctx, v.call(), v.form.Get("email"), v.form.Get("password")))
	}
	v.Site.Cookies.Set(v.w, web.AttemptCookie, made.Attempt, web.AttemptLifetime)
	return v.goTo("verify", memo{Email: account.Trim(v.form.Get("email"))})
}

// toVerify follows a sign-in that an unverified email has stopped.
func (v *visit) toVerify(refusal *account.Error) error {
	m := memo{Notice: v.say("unverified")}
	if refusal.User != nil {
		m.Email = refusal.User.Email
	} else if typed := account.Trim(v.form.Get("email")); strings.Contains(typed, "@") {
		m.Email = typed
	}
	if refusal.Attempt != "" {
		v.Site.Cookies.Set(v.w, web.AttemptCookie, refusal.Attempt, web.AttemptLifetime)
	}
	return v.goTo("verify", m)
}

func showVerify(v *visit) (view.Page, error) {
	page := v.codePage("check_mail", "verify_lead")
	if v.may("resend") {
		page.Links = []view.Button{v.sendTo("resend", "send_again")}
	}
	page.Links = append(page.Links, v.linkAfter("wrong_address", "signup", "sign_up"), v.linkAfter("no_code", "login", "log_in"))
	return page, v.unlessCodeWasUsed()
}

func submitVerify(v *visit) error {
	if err := v.need("email", "code"); err != nil {
		return err
	}
	err := v.signedIn(v.Core.SignUp.VerifyEmail(v.ctx, v.call(), v.form.Get("email"), v.form.Get("code"), web.AttemptCookie.Values(v.r)))
	if errors.Is(err, account.ErrReplaced) {
		return v.goTo("signup", memo{Problem: v.say("replaced"), Typed: v.typed()})
	}
	return err
}

func showResend(v *visit) (view.Page, error) {
	return view.Page{
		Title: v.say("resend_title"), Lead: v.say("resend_lead"), Fields: []view.Field{v.emailField(v.memo.Email)},
		Captcha: v.captcha("resendVerification"), Buttons: v.primary("mail_me"), Links: []view.Button{v.link("login", "cancel")},
	}, nil
}

func submitResend(v *visit) error {
	email, err := v.email()
	if err != nil {
		return err
	}
	switch err := v.Core.SignUp.ResendVerification(v.ctx, v.call(), email); {
	case errors.Is(err, account.ErrCooldown):
		wait, _ := v.word(err)
		return v.goTo("verify", memo{Email: email, Problem: wait})
	case err == nil, errors.Is(err, account.ErrUnknownEmail), errors.Is(err, account.ErrAlreadyVerified): // a stranger learns nothing
		return v.goTo("verify", memo{Email: email, Notice: v.say("sent_again")})
	default:
		return err
	}
}

func showInvitation(v *visit) (view.Page, error) {
	invitation, err := v.Core.Invite.ByToken(v.ctx, v.query.Get("token"))
	if errors.Is(err, account.ErrDeadToken) {
		return v.spent("invitation_spent"), nil
	}
	if invitation.HasAccount && v.serves("join") {
		return view.Page{}, redirect(v.url("join", trip{id: account.Trim(v.query.Get("token"))}.values(), memo{}))
	}
	page := view.Page{
		Title: v.say("invitation_title"), Lead: v.say("invitation_lead"), Buttons: v.primary("invitation_button"),
		Fields: v.newAccountFields(v.knownEmail(invitation.Email), invitation.Attributes),
	}
	if v.rules.LogsInByCode() {
		page.Lead = ""
	}
	if invitation.Organization != "" {
		page.Title = v.say("join_title", invitation.Organization)
	}
	return page, err
}

func submitInvitation(v *visit) error {
	token := v.query.Get("token")
	invitation, err := v.Core.Invite.ByToken(v.ctx, token)
	if err != nil {
		return err
	}
	grant, err := v.Core.Invite.Accept(v.ctx, v.call(), token, v.form.Get("password"), v.profile(invitation.Attributes))
	if err != nil {
		return err
	}
	v.Site.SetSession(v.w, grant)
	told := memo{Title: v.say("invitation_done_title"), Notice: v.say("invitation_done"), IsSignedIn: true, IsAdmin: grant.User.IsAdmin()}
	if grant.User.Status != account.Active {
		told.Notice = v.say("invitation_waiting")
	}
	return v.tell(told)
}
