package providers

import (
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
)

var (
	ErrIdentityNotFound  = &account.Error{Code: account.CodeNotFound, Message: "You have no such identity."}
	ErrIdentityTaken     = &account.Error{Code: account.CodeForbidden, Message: "That identity is linked to another account. Unlink it there first."}
	ErrTooManyIdentities = &account.Error{Code: account.CodeForbidden, Message: "This account has as many identities as it can. Unlink one first."}
	ErrOneGoogle         = &account.Error{Code: account.CodeForbidden, Message: "This account is linked to another Google account. Unlink that first."}
)

func (s *Service) identitiesOf(ctx context.Context, user account.User) ([]account.LinkedIdentity, error) {
	records, err := s.ways.Identities.Find(ctx, kv.Query{Owners: []account.ID{user.ID}})
	return waysin.LinkedIdentities(user, records), err
}

// Identities returns those of accounts, in one store call.
func (s *Service) Identities(ctx context.Context, call *kernel.Call, users []account.User) (map[account.ID][]account.LinkedIdentity, error) {
	ids, err := s.k.Visible(ctx, call, users)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	records, err := s.ways.Identities.Find(ctx, kv.Query{Owners: ids})
	byUser := make(map[account.ID][]account.LinkedIdentity, len(users))
	for _, user := range users {
		byUser[user.ID] = waysin.LinkedIdentities(user, records)
	}
	return byUser, err
}

// ownerOf returns the account of an identity, or the zero User.
func (s *Service) ownerOf(ctx context.Context, said assertion) (account.User, error) {
	if said.isSSO() {
		return s.ways.Connections.Owner(ctx, said.provider, said.Identity)
	}
	if said.provider == account.ProviderGoogle {
		return s.k.FindUser(ctx, account.UserKey{GoogleID: said.Subject})
	}
	if err := s.addWorkspace(ctx, said); err != nil {
		return account.User{}, err
	}
	before, err := s.ways.Identities.Get(ctx, said.key())
	if err != nil || !before.Exists {
		return account.User{}, err
	}
	user, err := s.k.FindUser(ctx, account.UserKey{ID: before.Owner})
	if err != nil {
		return account.User{}, err
	}
	// A reset that dropped the identity in between has raised the version that a session would get.
	if after, err := s.ways.Identities.Get(ctx, said.key()); err != nil || after.Owner != user.ID {
		return account.User{}, err
	}
	return user, nil
}

// addWorkspace migrates an identity that is stored by its bare subject. Only a sign-in can tell its workspace.
func (s *Service) addWorkspace(ctx context.Context, said assertion) error {
	if said.BareSubject == "" {
		return nil
	}
	bare, err := s.ways.Identities.Get(ctx, account.IdentityKey(said.provider, said.BareSubject))
	if err != nil || !bare.Exists {
		return err
	}
	whole := waysin.IdentityItem{Record: kv.Record{Key: said.key(), Owner: bare.Owner}, Value: bare.Value}
	whole.Value.Subject = said.Subject
	err = s.k.WriteRecord(ctx, &kernel.Call{}, s.ways.Identities.Deleting(bare.Key, bare.Version), func(then *kernel.Consequences) {
		then.Write(s.ways.Identities.Saving(whole))
	})
	if errors.Is(err, kv.ErrConflict) { // another tab has done it
		return nil
	}
	return err
}

// withIdentity runs work while nobody else can link that identity. Linking writes an account, and the identity's record
// only follows from that, so no conditional write would keep two accounts from claiming it.
func (s *Service) withIdentity(ctx context.Context, said assertion, work func(ctx context.Context, owner account.User, record waysin.IdentityItem) error) error {
	return s.k.WithLease(ctx, "identity:"+said.key(), func(ctx context.Context) error {
		owner, err := s.ownerOf(ctx, said)
		if err != nil {
			return err
		}
		record, err := s.ways.Identities.Get(ctx, said.key())
		if err != nil {
			return err
		}
		return work(ctx, owner, record)
	})
}

// applyTo sets what an account's own fields hold of an identity.
func (a assertion) applyTo(user *account.User) {
	if a.provider == account.ProviderGoogle {
		user.GoogleID = a.Subject
	}
}

// keepIdentity dates the identity that an account is made with as the account, and any other later.
func (s *Service) keepIdentity(then *kernel.Consequences, record waysin.IdentityItem, owner account.User, said assertion, makesAccount bool) {
	linkedAt := kv.ToMillis(owner.CreatedAt)
	if !makesAccount {
		linkedAt = max(kv.ToMillis(s.k.Now()), linkedAt+1)
	}
	record.Owner, record.Value = owner.ID, account.StoredIdentity{Provider: said.provider, Subject: said.Subject, Email: said.Email, CreatedAt: linkedAt}
	then.Write(s.ways.Identities.Saving(record))
}

// link adds an identity to an account that exists.
func (s *Service) link(then *kernel.Consequences, user *account.User, record waysin.IdentityItem, said assertion) error {
	if said.provider == account.ProviderGoogle && user.GoogleID != "" {
		return ErrOneGoogle
	}
	said.applyTo(user)
	s.keepIdentity(then, record, *user, said, false)
	s.identityChanged(then, *user, "linked", account.MailIdentityLinked, said.provider)
	return nil
}

func (s *Service) identityChanged(then *kernel.Consequences, user account.User, how string, kind account.MailKind, provider string) {
	then.Event(account.EventUpdated, user, account.Details{how: provider})
	if then.MayWarn(user) {
		mail := then.Notice(user, kind)
		mail.Provider = s.ways.LabelOf(provider)
		then.Mail(mail)
	}
}

func (s *Service) exportIdentities(ctx context.Context, _ *kernel.Call, data *account.OwnData) (err error) {
	data.Identities, err = s.identitiesOf(ctx, data.User)
	return err
}
