package kernel

import (
	"strconv"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// A token's claim rev has a key for each thing that it rests on, with the version of that thing which it was made from.
// Ending the thing publishes its key and its last version. The keys are keyed hashes, so they tell nobody whose they are.

// Versions are those of a token, or of a revocation, by key.
type Versions map[string]int64

// RevocationLasts outlasts every token that has the claim.
const RevocationLasts = 16 * time.Minute

// Basis is one thing that a token rests on.
type Basis struct {
	Name []string
	// Version rises, so that a thing which comes back, such as a former role, is told from the one that ended.
	Version int64
}

func sessionBasis(id string) Basis { return Basis{Name: []string{"session", id}} }

// accountBasis changes its name with all that the account's sessions and rights depend on. Its version comes from the same
// read as a token's claims, so a token that was made during a change is never taken for a later one.
func accountBasis(user account.User) Basis {
	return Basis{[]string{"account", string(user.ID), strconv.FormatInt(user.CredentialVersion, 10), user.Role, string(user.Status)}, user.UpdatedAt.UnixMilli()}
}

// keysOf has one for each secret, the current one first.
func (k *Kernel) keysOf(basis Basis) []string {
	keys := k.Keys.Tags(append([]string{"revocation"}, basis.Name...)...)
	for i, key := range keys {
		keys[i] = key[:20]
	}
	return keys
}

func (k *Kernel) versionsOf(bases ...Basis) Versions {
	versions := Versions{}
	for _, basis := range bases {
		versions[k.keysOf(basis)[0]] = basis.Version
	}
	return versions
}

// Revoke tells the services that check only signatures. It is part of the change's own write.
func (c *Consequences) Revoke(basis Basis) {
	if !c.k.Rules.PublishesRevocations {
		return
	}
	now, ended := c.k.Now(), Versions{}
	for _, key := range c.k.keysOf(basis) {
		ended[key] = basis.Version
	}
	c.Write(c.k.Revocations.Saving(kv.Item[Versions]{Record: kv.Record{Key: c.k.eventIDs.next(now), ExpiresAt: now.Add(RevocationLasts)}, Value: ended}))
}

// SessionEnded follows the removal of a live session.
func (c *Consequences) SessionEnded(user account.User, id, cause string) {
	c.Event(account.EventSessionEnded, user, account.Details{"cause": cause})
	c.Revoke(sessionBasis(id))
}

// revokeIfChanged leaves out an account that was not active, whose tokens say so.
func (c *Consequences) revokeIfChanged(before, after account.User) {
	if before.Status == account.Active && (before.CredentialVersion != after.CredentialVersion || before.Role != after.Role || before.Status != after.Status) {
		ended := accountBasis(before)
		ended.Version = max(ended.Version, after.UpdatedAt.UnixMilli()-1) // a replica whose clock is behind may have set it back
		c.Revoke(ended)
	}
}
