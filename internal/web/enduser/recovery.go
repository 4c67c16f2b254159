package enduser

import (
	"cmp"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web/enduser/view"
)

func showForgot(v *visit) (view.Page, error) {
	return view.Page{
		Title: v.say("forgot_title"), Lead: v.say("forgot_lead"), Fields: []view.Field{v.emailField(v.memo.Email)}, Captcha: v.captcha("requestPasswordReset"),
		Buttons: v.primary("forgot_button"), Links: []view.Button{v.link("login", "to_login")},
	}, nil
}

func submitForgot(v *visit) error {
	email, err := v.email()
	if err != nil {
		return err
	}
	return cmp.Or(v.Core.Recovery.RequestResetLink(v.ctx, v.call(), email), v.tell(memo{Title: v.say("check_mail"), Notice: v.say("forgot_sent", email)}))
}

func showReset(v *visit) (view.Page, error) {
	email, err := v.Core.Recovery.CheckResetLink(v.ctx, v.query.Get("token"))
	if errors.Is(err, account.ErrDeadToken) {
		return v.spent("reset_spent"), nil
	}
	return view.Page{
		Title: v.say("reset_title"), Fields: []view.Field{v.knownEmail(email), v.newPasswordField("newPassword", "new_password")}, Buttons: v.primary("reset_button"),
	}, err
}

func submitReset(v *visit) error {
	_, err := v.Core.Recovery.ResetWithLink(v.ctx, v.call(), v.query.Get("token"), v.form.Get("newPassword"))
	return cmp.Or(err, v.tell(memo{Title: v.say("reset_done_title"), Notice: v.say("reset_done"), Email: v.form.Get("email")}))
}
