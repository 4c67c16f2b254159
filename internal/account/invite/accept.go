package invite

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/kv"
)

// ErrGuestHasAccount refuses to make a second account for somebody whom an organisation has invited.
var ErrGuestHasAccount = &account.Error{Code: account.CodeEmailTaken, Message: "This email already has an account. Log in, and give the token to joinOrganization."}

// offer is an admin's invitation or a feature's, and the way to its account.
type offer struct {
	account.Invitation
	role   string
	preset attribute.Values
	// refusal, unless nil, is why it makes no account.
	refusal error
	create  func(context.Context, *kernel.Call, account.User) (account.User, error)
}

// ByToken shows an invitation to whoever has its link, and does not use it up.
func (s *Service) ByToken(ctx context.Context, token string) (account.Invitation, error) {
	found, err := s.readOffer(ctx, token)
	return found.Invitation, err
}

func (s *Service) readOffer(ctx context.Context, token string) (offer, error) {
	stored, err := s.readInvitation(ctx, token)
	if err == nil {
		create := func(ctx context.Context, call *kernel.Call, user account.User) (account.User, error) {
			return s.newcomers.Join(ctx, call, stored, user, func(*kernel.Consequences) {})
		}
		return offer{s.invitationOf(stored, attribute.Owner), stored.Value.Role, stored.Value.Attributes, nil, create}, nil
	} else if !errors.Is(err, account.ErrDeadToken) {
		return offer{}, err
	}
	guest, err := s.k.FindGuest(ctx, token)
	if err != nil {
		return offer{}, err
	}
	found := offer{Invitation: guest.Invitation, role: s.k.Rules.Roles[0]}
	found.Attributes = s.k.Rules.Attributes.Show("", attribute.Owner)
	if guest.HasAccount {
		found.refusal = ErrGuestHasAccount
	} else if !guest.ByAdmin { // or any member could let in the domains that the operator keeps out
		found.refusal = s.k.Rules.SignUp.AdmitDomain(guest.Email)
	}
	found.create = func(ctx context.Context, call *kernel.Call, user account.User) (account.User, error) {
		return s.createGuest(ctx, call, guest, user)
	}
	return found, nil
}

// createGuest takes two writes. If the second fails, the account can still use the link.
func (s *Service) createGuest(ctx context.Context, call *kernel.Call, guest kernel.Guest, user account.User) (account.User, error) {
	arrival, err := s.newcomers.ReadArrival(ctx, account.User{Email: user.Email})
	if err == nil {
		err = s.newcomers.EraseAbandoned(ctx, call, "", user.Email, account.MethodInvitation)
	}
	if err == nil {
		user, err = s.newcomers.CreateProved(ctx, call, user, account.MethodInvitation, arrival, func(*kernel.Consequences) {})
	}
	if err != nil {
		return account.User{}, err
	}
	return user, guest.Join(ctx, call, user)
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
	found, err := s.readOffer(ctx, token)
	if err := cmp.Or(err, found.refusal); err != nil {
		return account.Grant{}, err
	}
	var f form.Form
	details := f.Details(profile, s.k.ProfileRules(call, attribute.Owner), found.preset)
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
	details.Language, details.Role = call.MailLanguage(), found.role
	user := s.newcomers.NewVerified(found.Email, details)
	if err := s.k.SigningUp(ctx, call, &user, account.MethodInvitation); err != nil {
		return account.Grant{}, err
	}
	if user, err = found.create(ctx, call, user); err != nil {
		return account.Grant{}, err
	}
	return s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodInvitation, User: user})
}
