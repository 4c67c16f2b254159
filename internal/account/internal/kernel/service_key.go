package kernel

import (
	"cmp"
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// keyUseStep is how closely the last use is kept, so that a busy backend does not cause a write with each request.
const keyUseStep = time.Minute

// StoredKey is in a record keyed by the key's digest, with its id as the alias. It stays listed once it has expired.
type StoredKey struct {
	Name       string    `json:"name"`
	ReadOnly   bool      `json:"readOnly,omitempty"`
	Hint       string    `json:"hint"`
	CreatedAt  time.Time `json:"createdAt"`
	ExpiresAt  time.Time `json:"expiresAt,omitzero"`
	LastUsedAt time.Time `json:"lastUsedAt,omitzero"`
	// MadeBy is empty for a key from the command line.
	MadeBy account.ID `json:"madeBy,omitempty"`
}

func ServiceKeyOf(stored kv.Item[StoredKey]) account.ServiceKey {
	key := stored.Value
	return account.ServiceKey{ID: account.ID(stored.Alias), Name: key.Name, ReadOnly: key.ReadOnly, Hint: key.Hint, CreatedAt: key.CreatedAt, ExpiresAt: key.ExpiresAt, LastUsedAt: key.LastUsedAt}
}

func (k *Kernel) authenticateKey(ctx context.Context, call *Call) error {
	stored, err := k.ServiceKeys.Get(ctx, account.Digest(call.ServiceKey))
	if err != nil {
		return err
	}
	now, key := k.Now(), ServiceKeyOf(stored)
	if !stored.Exists || !key.ExpiresAt.IsZero() && !key.ExpiresAt.After(now) {
		return account.ErrBadKey
	}
	if err := k.checkMaker(ctx, call, stored); err != nil {
		return err
	}
	if now.Sub(key.LastUsedAt) >= keyUseStep {
		k.LogFailure(ctx, "noting the use of a service key", k.ServiceKeys.Change(ctx, stored.Key, func(current *kv.Item[StoredKey]) (kv.Verdict, error) {
			if !current.Exists || now.Sub(current.Value.LastUsedAt) < keyUseStep {
				return kv.Leave, nil
			}
			current.Value.LastUsedAt = now
			return kv.Save, nil
		}))
	}
	call.actor = &Actor{key: &key, User: account.User{ID: key.ID}}
	return nil
}

// checkMaker revokes a recent key whose maker an old backend has stopped, which tells Portero nothing.
// A key counts as recent until its first use after that time, or lying unused would save it.
func (k *Kernel) checkMaker(ctx context.Context, call *Call, key kv.Item[StoredKey]) error {
	if key.Value.MadeBy == "" || key.Value.LastUsedAt.Sub(key.Value.CreatedAt) > RecentWayIn {
		return nil
	}
	maker, err := k.FindUser(ctx, account.UserKey{ID: key.Value.MadeBy})
	if err != nil || maker.HoldsAdminRole() {
		return err
	}
	err = k.WriteRecord(ctx, call, k.ServiceKeys.Deleting(key.Key, 0), func(then *Consequences) {
		then.KeyEvent(account.EventKeyRevoked, ServiceKeyOf(key))
	})
	return cmp.Or[error](err, account.ErrBadKey)
}

func (c *Consequences) KeyEvent(what account.EventType, key account.ServiceKey) {
	c.Event(what, account.User{}, account.Details{"keyId": string(key.ID), "name": key.Name, "access": key.Access()})
}

// RevokeRecentKeys ends the keys, and the like, that an admin made lately, as they may be a thief's, and names both sorts.
func (c *Consequences) RevokeRecentKeys(maker account.User) (revoked, kept []string) {
	k := c.k
	keys, _ := Need(c, "service keys", func(ctx context.Context) ([]kv.Item[StoredKey], error) { return k.ServiceKeys.Find(ctx, kv.Query{}) })
	for _, key := range keys {
		switch name := "Service key (" + key.Value.Name + ")"; {
		case key.Value.MadeBy != maker.ID:
		case k.Now().Sub(key.Value.CreatedAt) > RecentWayIn:
			kept = append(kept, name)
		default:
			c.Write(k.ServiceKeys.Deleting(key.Key, 0))
			c.KeyEvent(account.EventKeyRevoked, ServiceKeyOf(key))
			revoked = append(revoked, name)
		}
	}
	for _, hooks := range k.hooks {
		if hooks.Distrusting != nil {
			revoked = append(revoked, hooks.Distrusting(c, maker)...)
		}
	}
	return revoked, kept
}

// RecentWayIn is how long a passkey or an identity may be that of a thief whom the owner has not yet noticed.
const RecentWayIn = 30 * 24 * time.Hour
