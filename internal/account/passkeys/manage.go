package passkeys

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
)

// The failures of a passkey.
var (
	ErrBadPasskey      = &account.Error{Code: account.CodeInvalidCredentials, Message: "The passkey was not accepted."}
	ErrPasskeyNotFound = &account.Error{Code: account.CodeNotFound, Message: "You have no such passkey."}
	ErrTooManyPasskeys = &account.Error{Code: account.CodeForbidden, Message: "This account has as many passkeys as it can. Remove one first."}
)

const maxPasskeys = 20

func passkeyOf(stored kv.Item[account.StoredPasskey]) account.Passkey {
	shown := account.Passkey{ID: stored.Key, Name: stored.Value.Name, CreatedAt: stored.Value.CreatedAt.Time()}
	if stored.Value.LastUsedAt != 0 {
		shown.LastUsedAt = stored.Value.LastUsedAt.Time()
	}
	return shown
}

// Ceremony is a passkey operation that the browser has yet to do.
type Ceremony struct {
	// Token comes back with the browser's answer. Options are for navigator.credentials, as JSON.
	Token, Options string
}

func (s *Service) sealCeremony(purpose, options, state string) (Ceremony, error) {
	plain, err := json.Marshal(waysin.Ceremony{ID: account.RandomHex(16), State: state, ExpiresAt: kv.ToMillis(s.k.Now().Add(waysin.CeremonyLifetime))})
	return Ceremony{Token: s.k.Keys.Seal(purpose, plain), Options: options}, err
}

func (s *Service) openCeremony(purpose, token string) (c waysin.Ceremony, err error) {
	plain, err := s.k.Keys.Open(purpose, account.Trim(token))
	if err != nil || json.Unmarshal(plain, &c) != nil || !c.ExpiresAt.Time().After(s.k.Now()) {
		return c, account.ErrDeadToken
	}
	return c, nil
}

// registrationPurpose ties a ceremony to the session that gave the password for it.
func registrationPurpose(call *kernel.Call) string {
	return "passkey registration:" + call.Actor().SessionID
}

// Begin starts adding a passkey to the caller's account.
func (s *Service) Begin(ctx context.Context, call *kernel.Call, plain string) (Ceremony, error) {
	me, err := s.k.RequireProof(ctx, call, account.Manage, plain)
	if err != nil {
		return Ceremony{}, err
	}
	existing, err := s.roomForPasskey(ctx, me)
	if err != nil {
		return Ceremony{}, err
	}
	options, state, err := s.webAuthn.BeginRegistration(me, existing)
	if err != nil {
		return Ceremony{}, err
	}
	return s.sealCeremony(registrationPurpose(call), options, state)
}

// roomForPasskey returns an account's credentials, unless it can have no more.
func (s *Service) roomForPasskey(ctx context.Context, user account.User) (credentials []string, err error) {
	stored, err := s.ways.Passkeys.Find(ctx, kv.Query{Owners: []account.ID{user.ID}})
	if len(stored) >= maxPasskeys {
		return nil, ErrTooManyPasskeys
	}
	for _, passkey := range stored {
		credentials = append(credentials, passkey.Value.Credential)
	}
	return credentials, err
}

// Add finishes what Begin started.
func (s *Service) Add(ctx context.Context, call *kernel.Call, token, response, name string) (account.Passkey, error) {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	if err := cmp.Or(err, call.RefuseImpersonator()); err != nil {
		return account.Passkey{}, err
	}
	var f form.Form
	name = cmp.Or(f.Line("name", name, false, account.MaxNameLength), "Passkey")
	if err := f.Err(); err != nil {
		return account.Passkey{}, err
	}
	c, err := s.openCeremony(registrationPurpose(call), token)
	if err != nil {
		return account.Passkey{}, err
	}
	id, credential, err := s.webAuthn.FinishRegistration(me, c.State, response)
	if err != nil {
		return account.Passkey{}, s.badPasskey(ctx, err)
	}
	if _, err := s.roomForPasskey(ctx, me); err != nil {
		return account.Passkey{}, err
	}
	if err := s.ways.ConsumeCeremony(ctx, c); err != nil {
		return account.Passkey{}, err
	}
	passkey, err := s.ways.Passkeys.Get(ctx, account.Digest(id))
	if err != nil || passkey.Exists { // its id is another passkey's, perhaps another account's
		return account.Passkey{}, cmp.Or[error](err, ErrBadPasskey)
	}
	passkey.Owner, passkey.Value = me.ID, account.StoredPasskey{Credential: credential, Name: name, CreatedAt: kv.ToMillis(s.k.Now())}
	// It is a change of the account, so that a reset comes wholly before it or after it.
	_, err = s.k.ChangeSelf(ctx, call, account.Manage, func(user *account.User, then *kernel.Consequences) error {
		then.Write(s.ways.Passkeys.Saving(passkey))
		then.FactorChanged(*user, "passkey added")
		return nil
	})
	return passkeyOf(passkey), err
}

// badPasskey logs the cause, which is most often an origin or a PASSKEY_RP_ID that does not fit.
func (s *Service) badPasskey(ctx context.Context, cause error) error {
	s.k.Log.WarnContext(ctx, "a passkey was not accepted", "error", fmt.Sprintf("%.300s", cause)) // it may quote the client
	return ErrBadPasskey
}

// List returns those of accounts, oldest first, in one store call.
func (s *Service) List(ctx context.Context, call *kernel.Call, users []account.User) (map[account.ID][]account.Passkey, error) {
	ids, err := s.k.Visible(ctx, call, users)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	stored, err := s.ways.Passkeys.Find(ctx, kv.Query{Owners: ids})
	slices.SortFunc(stored, func(a, b kv.Item[account.StoredPasskey]) int {
		return cmp.Or(cmp.Compare(a.Value.CreatedAt, b.Value.CreatedAt), cmp.Compare(a.Key, b.Key))
	})
	byUser := map[account.ID][]account.Passkey{}
	for _, passkey := range stored {
		byUser[passkey.Owner] = append(byUser[passkey.Owner], passkeyOf(passkey))
	}
	return byUser, err
}

// Remove removes one of the caller's, and ends their other sessions, one of which it may have started.
func (s *Service) Remove(ctx context.Context, call *kernel.Call, id, plain string) error {
	me, err := s.k.RequireProof(ctx, call, account.Manage, plain)
	if err != nil {
		return err
	}
	return s.ways.RemoveWayIn(ctx, me, account.Trim(id), func(ctx context.Context) error {
		passkey, err := s.ways.Passkeys.Get(ctx, account.Trim(id))
		if err != nil || passkey.Owner != me.ID {
			return cmp.Or[error](err, ErrPasskeyNotFound)
		}
		_, err = s.k.ChangeSelf(ctx, call, account.Manage, func(user *account.User, then *kernel.Consequences) error {
			user.EndSessions(s.k.Now(), call.Actor().SessionID)
			then.Write(s.ways.Passkeys.Deleting(passkey.Key, 0))
			then.FactorChanged(*user, "passkey removed")
			return nil
		})
		return err
	})
}

func (s *Service) exportPasskeys(ctx context.Context, call *kernel.Call, data *account.OwnData) error {
	passkeys, err := s.List(ctx, call, []account.User{data.User})
	data.Passkeys = passkeys[data.User.ID]
	return err
}
