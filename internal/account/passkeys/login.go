package passkeys

import (
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const loginPurpose = "passkey login"

// BeginLogin starts a login in which the browser offers whichever passkeys it has for the site.
func (s *Service) BeginLogin() (Ceremony, error) {
	options, state, err := s.webAuthn.BeginLogin()
	if err != nil {
		return Ceremony{}, err
	}
	return s.sealCeremony(loginPurpose, options, state)
}

// Login finishes what BeginLogin started.
func (s *Service) Login(ctx context.Context, call *kernel.Call, token, response string) (account.Grant, error) {
	// A signature cannot be guessed, so other people's wrong passwords need not keep it out.
	return kernel.Guess(ctx, s.k.Limits, call, account.ActionLogin, func(error) (account.Grant, error) {
		user, err := s.checkPasskey(ctx, call, token, response)
		if err != nil {
			return account.Grant{}, err
		}
		return s.k.StartSession(ctx, call, kernel.Proof{Method: account.MethodPasskey, User: user})
	})
}

// checkPasskey returns the account of the passkey that answered a ceremony, and spends that.
func (s *Service) checkPasskey(ctx context.Context, call *kernel.Call, token, response string) (account.User, error) {
	c, err := s.openCeremony(loginPurpose, token)
	if err != nil {
		return account.User{}, err
	}
	id, err := s.webAuthn.CredentialID(response)
	if err != nil {
		return account.User{}, s.badPasskey(ctx, err)
	}
	claimed, err := s.ways.Passkeys.Get(ctx, account.Digest(id))
	if err != nil {
		return account.User{}, err
	}
	if !claimed.Exists {
		return account.User{}, ErrBadPasskey
	}
	// The account is read before the passkey is checked: a reset that removes it in between also ends this login.
	user, err := s.k.FindUser(ctx, account.UserKey{ID: claimed.Owner})
	if err != nil {
		return account.User{}, err
	}
	err = s.ways.Passkeys.Change(ctx, claimed.Key, func(passkey *kv.Item[account.StoredPasskey]) (kv.Verdict, error) {
		if user.ID == "" || passkey.Owner != user.ID {
			return kv.Leave, ErrBadPasskey
		}
		credential, err := s.webAuthn.FinishLogin(user, passkey.Value.Credential, c.State, response)
		if err != nil {
			s.k.Limits.RecordRefusedLogin(ctx, call, user, account.MethodPasskey)
			return kv.Leave, s.badPasskey(ctx, err)
		}
		passkey.Value.Credential, passkey.Value.LastUsedAt = credential, kv.ToMillis(s.k.Now())
		return kv.Save, nil
	})
	if err == nil {
		err = s.ways.ConsumeCeremony(ctx, c)
	}
	return user, err
}

func (s *Service) checkOwnPasskey(ctx context.Context, call *kernel.Call, me account.User, given account.Reauthentication) (string, error) {
	if given.Passkey == nil {
		return "", nil
	}
	holder, err := s.checkPasskey(ctx, call, given.Passkey.Token, given.Passkey.Response)
	return account.MethodPasskey, kernel.SameAccount(me, holder, err, ErrBadPasskey)
}
