package enduser

import (
	"cmp"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/signin"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser/view"
)

func showCode(v *visit) (view.Page, error) {
	if !v.rules.LoginByCode {
		return view.Page{}, signin.ErrLoginCodesOff
	}
	return view.Page{
		Title: v.say("code_title"), Lead: v.say("code_lead"), Fields: []view.Field{v.emailField("")}, Captcha: v.captcha("requestLoginCode"),
		Buttons: v.primary("mail_me"), Links: []view.Button{v.link("login", "to_login")},
	}, nil
}

func submitCode(v *visit) error {
	email, err := v.email()
	if v.form.Has("password") && v.need("email") != nil { // the login page's button was pressed first, which is no mistake
		return v.goTo(v.name, memo{})
	}
	if err != nil {
		return err
	}
	return cmp.Or(v.Core.SignIn.RequestLoginCode(v.ctx, v.call(), email), v.goTo("login-code", memo{Email: email}))
}

func showLoginCode(v *visit) (view.Page, error) {
	if !v.rules.LoginByCode {
		return view.Page{}, signin.ErrLoginCodesOff
	}
	page := v.codePage("check_mail", "login_code_lead")
	page.Links = []view.Button{v.sendTo("code", "send_again"), v.link("login", "to_login")}
	page.Links = append(page.Links, v.toSignUp()...)
	return page, v.unlessCodeWasUsed()
}

// unlessCodeWasUsed passes on somebody who comes back to a code's page, by Back or from its link in another tab.
func (v *visit) unlessCodeWasUsed() error {
	me, err := v.signedInAs()
	if email, _ := account.CleanEmail(v.memo.Email); me.EmailVerified && me.Email == email {
		return v.goTo("login", memo{})
	}
	return err
}

func submitLoginCode(v *visit) error {
	if err := v.need("email", "code"); err != nil {
		return err
	}
	email, code := v.form.Get("email"), v.form.Get("code")
	grant, err := v.Core.SignIn.LoginWithCode(v.ctx, v.call(), email, code)
	if errors.Is(err, account.ErrNoCode) { // a sign-up that was left unfinished has been sent its verification
		if verified, failed := v.Core.SignUp.VerifyEmail(v.ctx, v.call(), email, code, web.AttemptCookie.Values(v.r)); failed == nil {
			grant, err = verified, nil
		}
	}
	return v.signedIn(grant, err)
}

// showLink needs a press, which a mail scanner does not make. It names the account, as the link may be a stranger's.
func showLink(v *visit) (view.Page, error) {
	sent, err := v.Core.SignIn.ReadLink(v.ctx, v.query.Get("token"))
	if errors.Is(err, account.ErrDeadToken) {
		return v.spent("link_spent"), nil
	}
	return view.Page{Title: v.say("link_title"), Lead: v.say("continue_as", sent.Email), Buttons: v.primary("continue")}, err
}

func submitLink(v *visit) error {
	switch sent, err := v.Core.SignIn.ReadLink(v.ctx, v.query.Get("token")); {
	case err != nil:
		return err
	case sent.Purpose == account.ForLogin:
		return v.signedIn(v.Core.SignIn.LoginWithCode(v.ctx, v.call(), sent.Email, sent.Code))
	default:
		return v.signedIn(v.Core.SignUp.VerifyEmail(v.ctx, v.call(), sent.Email, sent.Code, web.AttemptCookie.Values(v.r)))
	}
}

// spent takes the place of a page whose mailed link no longer works.
func (v *visit) spent(phrase string) view.Page {
	v.memo = memo{}
	return v.message(memo{Title: v.say("spent_title"), Problem: v.say(phrase)})
}
