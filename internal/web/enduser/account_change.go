package enduser

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web/enduser/view"
)

func showEmail(v *visit) (view.Page, error) {
	field := v.emailField(v.memo.Email)
	field.Name, field.Label, field.Autocomplete = "newEmail", v.say("new_email"), "email"
	return view.Page{Title: v.say("email_title"), Lead: v.say("email_lead", v.me.Email), Fields: []view.Field{field}, Buttons: v.primary("mail_me"), Links: v.cancel()}, nil
}

func submitEmail(v *visit) error {
	email := account.Trim(v.form.Get("newEmail"))
	return cmp.Or(v.Core.Self.RequestEmailChange(v.ctx, v.call(), email, ""), v.goTo("email-code", memo{Email: email}))
}

func showEmailCode(v *visit) (view.Page, error) {
	if v.memo.Email == "" {
		return view.Page{}, v.goTo("email", memo{})
	}
	return view.Page{
		Title: v.say("check_mail"), Lead: v.say("verify_lead", v.memo.Email), Hidden: map[string]string{"newEmail": v.memo.Email},
		Fields: []view.Field{v.codeField()}, Buttons: v.primary("continue"), Links: append([]view.Button{v.sendTo("email", "send_again")}, v.cancel()...),
	}, nil
}

func submitEmailCode(v *visit) error {
	user, err := v.Core.Self.ConfirmEmailChange(v.ctx, v.call(), v.form.Get("code"))
	return cmp.Or(err, v.done("email_changed", user.Email))
}

// showPassword asks first for any proof that the form cannot give.
func showPassword(v *visit) (page view.Page, err error) {
	page = view.Page{
		Title: v.say("reset_title"), Lead: v.say("password_lead"), Fields: []view.Field{v.knownEmail(v.me.Email)}, Buttons: v.primary("reset_button"), Links: v.cancel(),
	}
	if v.me.PasswordHash == "" {
		_, err = v.Core.RequireProof(v.ctx, v.reader, account.Manage)
	} else {
		err = v.Core.RequireFactorPassed(v.ctx, v.reader)
		current := v.passwordField("password", "current_password")
		if v.may("forgot") {
			current.Aside = new(v.link("forgot", "forgot"))
		}
		page.Fields = append(page.Fields, current)
	}
	page.Fields = append(page.Fields, v.newPasswordField("newPassword", "new_password"))
	return page, err
}

func submitPassword(v *visit) (err error) {
	if v.me.PasswordHash == "" {
		err = v.Core.Self.SetPassword(v.ctx, v.call(), v.form.Get("newPassword"))
	} else {
		_, err = v.Core.Self.ChangePassword(v.ctx, v.call(), v.form.Get("password"), v.form.Get("newPassword"))
	}
	return cmp.Or(err, v.done("password_saved"))
}

func showRemoveDevice(v *visit) (view.Page, error) {
	sessions, err := mine(v, v.Core.Sessions.List)
	for _, session := range sessions {
		if session.ID == v.trip.id {
			return v.question("remove_device", v.deviceName(session)), nil
		}
	}
	return view.Page{}, cmp.Or(err, v.done("gone"))
}

func submitRemoveDevice(v *visit) error {
	return cmp.Or(v.Core.Sessions.Revoke(v.ctx, v.call(), v.trip.id), v.done("device_removed"))
}

func showData(v *visit) (view.Page, error) {
	back := v.cancel()
	back[0].Label = v.say("to_account")
	return view.Page{Title: v.say("data_title"), Lead: v.say("data_lead"), Buttons: v.primary("download"), Links: back}, nil
}

// submitData reads on for as long as the limit on exports allows. The file then says where it stopped.
func submitData(v *visit) error {
	data, err := v.Core.Self.ExportData(v.ctx, v.call(), "")
	for err == nil && data.MoreEventsAfter != "" {
		more, failed := v.Core.Self.ExportData(v.ctx, v.call(), data.MoreEventsAfter)
		if errors.Is(failed, account.ErrTooOften) {
			break
		}
		data.Events, data.MoreEventsAfter, err = append(data.Events, more.Events...), more.MoreEventsAfter, failed
	}
	if err != nil {
		return err
	}
	text, err := v.OwnData(data)
	if err == nil {
		v.w.Header().Set("Content-Disposition", `attachment; filename="account.json"`)
		v.file(http.StatusOK, "application/json", []byte(text))
	}
	return err
}

func showDelete(v *visit) (view.Page, error) {
	page := v.question("delete", "")
	page.Fields = []view.Field{v.knownEmail(v.me.Email)}
	return page, nil
}

func submitDelete(v *visit) error {
	if err := v.Core.Self.Erase(v.ctx, v.call(), ""); err != nil {
		return err
	}
	v.Site.ClearSession(v.w, v.r)
	return v.tell(memo{Title: v.say("deleted_title"), Notice: v.say("deleted")})
}
