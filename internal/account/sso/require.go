package sso

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// ErrUntested keeps an organisation from locking itself out.
var ErrUntested = &account.Error{Code: account.CodeForbidden, Message: "Single sign-on can be required only after a test login has worked."}

var recoveryTicket = kernel.TicketPurpose{Name: "sso recovery", Lifetime: 15 * time.Minute, OnlyLatest: true}

// Require turns the demand on or off.
func (s *Service) Require(ctx context.Context, call *kernel.Call, idOrSlug string, required bool) error {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	if err != nil {
		return err
	}
	stored, err := s.connections.Get(ctx, string(at.ID))
	if test := stored.Value.LastTest; err != nil || required && (test == nil || test.Problem != "") {
		return cmp.Or[error](err, ErrUntested)
	}
	return s.setRequired(ctx, call, at, required)
}

func (s *Service) setRequired(ctx context.Context, call *kernel.Call, at roster.Seat, required bool) error {
	return kernel.ChangeItem(ctx, s.k, call, s.roster.Organizations, at.Stored, func(stored *roster.Organization, then *kernel.Consequences) (kv.Verdict, error) {
		if !stored.Exists || stored.Value.RequiresSSO == required {
			return kv.Leave, nil
		}
		if stored.Value.RequiresSSO = required; required { // the tokens of other logins are out there
			then.Revoke(roster.BasisOf(*stored))
			stored.Value.Version++
		}
		changed(then, at.Organization, "ssoRequired", strconv.FormatBool(required))
		return kv.Save, nil
	})
}

// requiredOf spares an account that the connection cannot open, which would have no way in.
func (s *Service) requiredOf(ctx context.Context, user account.User) (account.ID, error) {
	holder, err := s.holderOf(ctx, user.Email)
	if !holder.Value.RequiresSSO {
		return "", err
	}
	stored, err := s.connections.Get(ctx, holder.Key)
	if !stored.Exists { // an operator has given it up with the secret
		return "", err
	}
	if _, err = (actor{s: s, Organization: roster.Show(holder), role: stored.Value.Role}).mayHandle(ctx, user); errors.Is(err, ErrOutOfReach) {
		return "", nil
	}
	return account.ID(holder.Key), err
}

// lockedOutOf returns the organisation that an account owns and needs single sign-on for. It may not exist.
func (s *Service) lockedOutOf(ctx context.Context, user account.User) (roster.Organization, error) {
	id, err := s.k.SSORequiredOf(ctx, user)
	if id == "" || user.Status != account.Active {
		return roster.Organization{}, err
	}
	stored, member, err := s.roster.Seat(ctx, id, user.ID)
	if member.Value.Role != account.RoleOwner {
		return roster.Organization{}, err
	}
	return stored, err
}

// RequestRecovery mails such an owner a link, and answers alike for anybody else.
func (s *Service) RequestRecovery(ctx context.Context, call *kernel.Call, email string) error {
	if err := s.k.Limits.AdmitMailing(ctx, call, kernel.GuardedRecovery); err != nil {
		return err
	}
	defer s.k.Limits.TakeMailTime(call, time.Now())
	user, err := s.k.FindByEmail(ctx, account.EmailKey(email))
	if err != nil {
		return err
	}
	owned, err := s.lockedOutOf(ctx, user)
	if !owned.Exists {
		return err
	}
	if _, err := s.k.Limits.Take(ctx, s.k.Limits.MailedLinks, user.Email); errors.Is(err, account.ErrMailCapped) {
		return nil
	} else if err != nil {
		return err
	}
	write, mail := s.k.Tickets.PrepareLink(call, recoveryTicket, user, account.MailSSORecovery, s.k.Rules.SSORecoveryURL)
	mail.Organization = owned.Value.Name
	return s.k.WriteRecord(ctx, call, write, func(then *kernel.Consequences) { then.Mail(mail) })
}

// Recover starts a session that can mend the connection, and gets no token for the organisation. Every owner is told.
func (s *Service) Recover(ctx context.Context, call *kernel.Call, token string) (account.Grant, error) {
	ticket, user, err := s.k.Tickets.Read(ctx, recoveryTicket, token)
	if err != nil {
		return account.Grant{}, err
	}
	owned, err := s.lockedOutOf(ctx, user)
	if !owned.Exists {
		return account.Grant{}, cmp.Or[error](err, account.ErrDeadToken)
	}
	owners, err := s.roster.Members.Find(ctx, kv.Query{Alias: owned.Key, Limit: account.MaxPageSize})
	if err != nil {
		return account.Grant{}, err
	}
	told, err := s.roster.AccountsOf(ctx, owners)
	if err == nil {
		err = s.k.Tickets.Consume(ctx, ticket)
	}
	if err == nil {
		err = s.k.Apply(ctx, call, func(then *kernel.Consequences) {
			then.ActorID = user.ID
			changed(then, roster.Show(owned), "ssoRecovery", "used")
			for _, owner := range told {
				mail := s.k.MailTo(call, owner, account.MailSSORecovered)
				mail.Organization, mail.Admin = owned.Value.Name, user.Email
				then.Mail(mail)
			}
		})
	}
	if err != nil {
		return account.Grant{}, err
	}
	return s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodSSORecovery, User: user})
}
