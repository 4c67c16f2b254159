package self

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
)

// OwnEdit is a change to one's own account, as an old backend takes it in one request. Absent fields are kept.
type OwnEdit struct {
	Profile         account.Profile
	Email, Password account.Optional[string]
	CurrentPassword string
	// EmailNeedsPassword asks for that with a new email too.
	EmailNeedsPassword bool
}

// ErrEmailNeedsProof refuses a new email at a flow that does not allow NewEmailWithoutProof.
var ErrEmailNeedsProof = &account.Error{Code: account.CodeForbidden, Message: "A new email must be confirmed by a code. Use requestEmailChange."}

// Edit changes a profile, an email and a password in one write. A new email or password
// ends the other sessions and mails the owner. The Grant has a token only if the flow renews the session.
func (s *Service) Edit(ctx context.Context, call *kernel.Call, edit OwnEdit) (account.Grant, error) {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	if err != nil {
		return account.Grant{}, err
	}
	var f form.Form
	profile, email := f.Profile(edit.Profile.Changing(me), s.k.ProfileRules(call, attribute.Owner)), ""
	if edit.Email.Given && account.EmailKey(edit.Email.Value) != account.EmailKey(me.Email) {
		email = f.Email("email", edit.Email.Value)
	}
	if edit.Password.Given {
		f.Password("password", edit.Password.Value, s.k.Rules.Passwords)
	}
	if err := f.Err(); err != nil {
		return account.Grant{}, err
	}
	if err := s.allowOwnEdit(ctx, call, email, edit); err != nil {
		return account.Grant{}, err
	}
	respelled, err := s.respelling(ctx, me, edit.Email.Value)
	if err != nil {
		return account.Grant{}, err
	}
	var hash string
	if edit.Password.Given {
		if hash, err = s.k.Passwords.HashNew(ctx, "password", edit.Password.Value); err != nil {
			return account.Grant{}, err
		}
	}
	edits := edit.Profile.IsGiven() || email != "" || respelled != ""
	return s.changeCredentials(ctx, call, hash != "" || email != "", func(user *account.User, then *kernel.Consequences) error {
		before := *user
		if err := s.k.ApplyProfile(profile, user, call.Flow); err != nil {
			return err
		}
		if hash != "" {
			user.PasswordHash = hash
			s.ways.PasswordChanged(then, *user, "change") // to the old email: a thief may be changing both
		}
		user.TypedEmail = cmp.Or(respelled, user.TypedEmail)
		details := account.Details{}
		if email != "" {
			user.Email, user.TypedEmail, user.EmailVerified, details["email"] = email, s.k.TypedEmail(edit.Email.Value), false, email
			then.EmailChanged(before)
		}
		if edits {
			then.Event(account.EventUpdated, *user, details)
		}
		return nil
	})
}

// respelling returns an account's own email in another case, or "". The old backend takes only the stored one at a login.
func (s *Service) respelling(ctx context.Context, me account.User, text string) (string, error) {
	typed := s.k.TypedEmail(text)
	if typed == "" || typed == me.TypedEmail || account.EmailKey(typed) != me.Email {
		return "", nil
	}
	twin, err := s.k.FindByTypedEmail(ctx, me.Email, typed)
	if err == nil && twin.TypedEmail == typed {
		err = account.ErrEmailTaken
	}
	return typed, err
}

// allowOwnEdit asks for the proof that an edit needs. email is the new one, or empty.
func (s *Service) allowOwnEdit(ctx context.Context, call *kernel.Call, email string, edit OwnEdit) error {
	me := call.Actor().User
	// A thief must not be able to use up the owner's change of password, which has the limit on attempts.
	if !edit.Password.Given || edit.CurrentPassword == "" {
		if err := s.k.Limits.CountEdit(ctx, me); err != nil {
			return err
		}
	}
	if email == "" && !edit.Password.Given && edit.CurrentPassword == "" {
		return nil
	}
	if email != "" {
		if err := s.mayTakeUnproved(ctx, call, email); err != nil {
			return err
		}
	}
	switch {
	case me.PasswordHash == "" && edit.Password.Given && !me.EmailVerified: // as in SetPassword
		return account.ErrUnverified
	case me.PasswordHash == "" || edit.CurrentPassword != "":
		_, err := s.k.RequireProof(ctx, call, account.Manage, edit.CurrentPassword)
		return err
	case edit.Password.Given && !call.Flow.Allows(account.NewPasswordWithoutOld), email != "" && edit.EmailNeedsPassword:
		return account.ErrNotMyPassword
	}
	return cmp.Or(s.k.RequireRecent(ctx, call, ""), s.k.RequireFactorPassed(ctx, call.Actor()))
}

// mayTakeUnproved holds a new email to the rules of a sign-up that is active at once.
func (s *Service) mayTakeUnproved(ctx context.Context, call *kernel.Call, email string) error {
	needed, err := s.newcomers.NeedsProof(ctx, email)
	if err == nil && (needed || !call.Flow.Allows(account.NewEmailWithoutProof)) {
		return ErrEmailNeedsProof
	}
	return cmp.Or(err, s.mayMove(ctx, call.Actor().User, email), s.k.CheckMailable(ctx, "email", email))
}
