package providers

import (
	"context"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
)

var ErrNotMyIdentity = &account.Error{Code: account.CodeInvalidCredentials, Message: "That identity is not linked to this account."}

// Link adds an identity to the caller's account, whatever its email. That verifies no email.
func (s *Service) Link(ctx context.Context, call *kernel.Call, credential account.ProviderCredential, plain string) (added account.LinkedIdentity, _ error) {
	me, err := s.k.RequireProof(ctx, call, account.Manage, plain)
	if err != nil {
		return added, err
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionAttempt); err != nil {
		return added, err
	}
	said, err := s.readAssertion(ctx, credential)
	if err != nil {
		return added, err
	}
	if said.isSSO() {
		return added, account.BadField("code", "is of a single sign-on, which needs no link")
	}
	err = s.withIdentity(ctx, said, func(ctx context.Context, owner account.User, record waysin.IdentityItem) error {
		linked, err := s.identitiesOf(ctx, me)
		at := slices.IndexFunc(linked, func(other account.LinkedIdentity) bool { return other.ID == said.key() })
		switch {
		case err != nil:
			return err
		case owner.ID == me.ID && at >= 0:
			added = linked[at]
			return said.useUp(ctx)
		case owner.ID != "":
			return ErrIdentityTaken
		case len(linked) >= account.MaxIdentities:
			return ErrTooManyIdentities
		}
		if err := said.useUp(ctx); err != nil {
			return err
		}
		added = account.StoredIdentity{Provider: said.provider, Subject: said.Subject, Email: said.Email, CreatedAt: kv.ToMillis(s.k.Now())}.Shown()
		_, err = s.k.ChangeSelf(ctx, call, account.Manage, func(user *account.User, then *kernel.Consequences) error { return s.link(then, user, record, said) })
		return err
	})
	return added, err
}

// Unlink removes one of the caller's, and ends their other sessions: a thief's could link it again.
func (s *Service) Unlink(ctx context.Context, call *kernel.Call, id, plain string) error {
	me, err := s.k.RequireProof(ctx, call, account.Manage, plain)
	if err != nil {
		return err
	}
	id = account.Trim(id)
	return s.ways.RemoveWayIn(ctx, me, id, func(ctx context.Context) error {
		record, err := s.ways.Identities.Get(ctx, id)
		if err != nil {
			return err
		}
		_, err = s.k.ChangeSelf(ctx, call, account.Manage, func(user *account.User, then *kernel.Consequences) error {
			return s.unlink(then, user, record, call.Actor().SessionID)
		})
		return err
	})
}

// AdminUnlink removes an identity from an account, even its last way in: it may be a thief's.
// For their own account, an admin is held to the rules of Unlink.
func (s *Service) AdminUnlink(ctx context.Context, call *kernel.Call, userID, id string) (account.User, error) {
	admin, err := s.k.Authorize(ctx, call, account.Administer)
	if err != nil {
		return account.User{}, err
	}
	if own, _ := account.ParseID(userID); own == admin.ID {
		if err := s.Unlink(ctx, call, id, ""); err != nil {
			return account.User{}, err
		}
		return s.k.FindUser(ctx, account.UserKey{ID: own})
	}
	var record waysin.IdentityItem
	return s.k.ChangeAsAdmin(ctx, call, userID, func(*form.Form) (err error) {
		record, err = s.ways.Identities.Get(ctx, account.Trim(id))
		return err
	}, func(user *account.User, then *kernel.Consequences) error { return s.unlink(then, user, record, "") })
}

// unlink removes the identity of record's key, which a link to Google may have no record under, and ends all sessions but one.
func (s *Service) unlink(then *kernel.Consequences, user *account.User, record waysin.IdentityItem, keptSession string) error {
	linked := waysin.LinkedIdentities(*user, []waysin.IdentityItem{record})
	at := slices.IndexFunc(linked, func(one account.LinkedIdentity) bool { return one.ID == record.Key })
	if at < 0 {
		return ErrIdentityNotFound
	}
	if linked[at].Provider == account.ProviderGoogle {
		user.GoogleID = ""
	}
	if record.Owner == user.ID {
		then.Write(s.ways.Identities.Deleting(record.Key, record.Version))
	}
	user.EndSessions(s.k.Now(), keptSession)
	s.identityChanged(then, *user, "unlinked", account.MailIdentityUnlinked, linked[at].Provider)
	return nil
}

func (s *Service) checkOwnIdentity(ctx context.Context, _ *kernel.Call, me account.User, given account.Reauthentication) (string, error) {
	if given.Provider == nil {
		return "", nil
	}
	said, err := s.readAssertion(ctx, *given.Provider)
	method := account.ProviderMethod(said.name())
	switch {
	case err != nil:
		return method, err
	case !said.fresh && given.Provider.IDToken != "":
		return method, account.BadField("idToken", "must be of a login in the last 10 minutes")
	case !said.fresh:
		return method, account.BadField("code", "must come from a beginProviderLogin with fresh: true")
	}
	owner, err := s.ownerOf(ctx, said)
	if err := kernel.SameAccount(me, owner, err, ErrNotMyIdentity); err != nil {
		return method, err
	}
	return method, said.useUp(ctx)
}
