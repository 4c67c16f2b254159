package invite

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/kv"
)

// ByToken shows an invitation to whoever has its link, and does not use it up.
func (s *Service) ByToken(ctx context.Context, token string) (Invitation, error) {
	stored, err := s.readInvitation(ctx, token)
	if err != nil {
		return Invitation{}, err
	}
	return s.invitationOf(stored, attribute.Owner), nil
}

func (s *Service) readInvitation(ctx context.Context, token string) (newcomer.InvitationItem, error) {
	found, err := s.newcomers.Invitations.Find(ctx, kv.Query{Alias: newcomer.InvitationAlias(token)})
	if err != nil || len(found) == 0 {
		return newcomer.InvitationItem{}, cmp.Or[error](err, account.ErrDeadToken)
	}
	return found[0], s.newcomers.CheckInvitation(ctx, found[0].Value)
}

// Accept makes the invited account and signs it in. Only success uses the token up.
func (s *Service) Accept(ctx context.Context, call *kernel.Call, token, plain string, profile account.Profile) (account.Grant, error) {
	stored, err := s.readInvitation(ctx, token)
	if err != nil {
		return account.Grant{}, err
	}
	var f form.Form
	details := f.Details(profile, s.k.ProfileRules(call, attribute.Owner), stored.Value.Attributes)
	hasPassword := !s.k.Passwords.IsWaived(call, plain)
	if hasPassword {
		f.Password("password", plain, s.k.Rules.Passwords)
	}
	if f.Err() != nil {
		return account.Grant{}, f.Err()
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionRegister); err != nil {
		return account.Grant{}, err
	}
	if hasPassword {
		if details.PasswordHash, err = s.k.Passwords.HashNew(ctx, "password", plain); err != nil {
			return account.Grant{}, err
		}
	}
	details.Language = call.MailLanguage()
	user, err := s.newcomers.Join(ctx, call, stored, s.newcomers.NewVerified(stored.Value.Email, details), func(*kernel.Consequences) {})
	if err != nil {
		return account.Grant{}, err
	}
	return s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodInvitation, User: user})
}
