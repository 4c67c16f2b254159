package sqlite

import (
	"cmp"
	"context"
	"encoding/hex"
	"hash/maphash"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/sqlstore"
)

// Emails come in no order, so each batch of an import would rewrite most of their index, at a cost that grows
// with the square of the file. An import into an empty store drops the index, and builds it once at the end.
// So it does with those of other systems' ids, until it has to search those.
var deferredIndexes = map[string]string{
	"users_email":    "CREATE UNIQUE INDEX IF NOT EXISTS users_email ON users (email)",
	"users_external": "CREATE INDEX IF NOT EXISTS users_external ON users (external_id) WHERE external_id <> ''",
	"users_google":   "CREATE INDEX IF NOT EXISTS users_google ON users (google_id) WHERE google_id <> ''",
}

// mostDeferredEmails bounds the memory of the stand-in. A larger import goes on with the index.
const mostDeferredEmails = 1_500_000

// deferredEmails stands in for the index. It maps an email's hash to its account's id.
type deferredEmails struct {
	seed maphash.Seed
	ids  map[uint64][12]byte
}

func (d *deferredEmails) add(batch []account.User) {
	for _, user := range batch {
		var id [12]byte
		_, _ = hex.Decode(id[:], []byte(user.ID)) // the core made or checked it
		d.ids[maphash.String(d.seed, user.Email)] = id
	}
}

// byID turns the emails among keys into the ids of their holders.
func (d *deferredEmails) byID(keys account.UserKeys) account.UserKeys {
	ids := append([]account.ID(nil), keys.IDs...)
	for _, email := range keys.Emails {
		if id, held := d.ids[maphash.String(d.seed, email)]; held {
			ids = append(ids, account.ID(hex.EncodeToString(id[:])))
		}
	}
	keys.IDs, keys.Emails = ids, nil
	return keys
}

// DeferIndexes drops deferredIndexes if the store has no account, and reports whether it did. Until BuildIndexes,
// one goroutine may write accounts, by CreateAll alone. Any process that opens the file builds them,
// so neither an interruption nor a server that starts meanwhile is left without them.
func (db *DB) DeferIndexes(ctx context.Context) (bool, error) {
	var accounts int
	err := db.write(ctx, func(tx *conn) (err error) {
		if accounts, err = sqlstore.One(tx, (*sqlstore.Row).Count, "SELECT users FROM totals"); err != nil || accounts > 0 {
			return err
		}
		for name := range deferredIndexes {
			err = cmp.Or(err, tx.once("DROP INDEX "+name))
		}
		return unavailable(cmp.Or(err, tx.set("cache_size = -4096"))) // the large cache is for those indexes
	})
	if err == nil && accounts == 0 {
		db.deferred = &deferredEmails{maphash.MakeSeed(), map[uint64][12]byte{}}
	}
	return db.deferred != nil, err
}

// BuildIndexes builds the deferred indexes that are missing. It sorts on disk.
func (db *DB) BuildIndexes(ctx context.Context) error {
	db.deferred = nil
	return db.writer.use(ctx, func(c *conn) error {
		c.SetInterrupt(ctx.Done())
		defer c.SetInterrupt(nil)
		err := c.set("temp_store = FILE")
		for _, create := range deferredIndexes {
			err = cmp.Or(err, c.once(create))
		}
		return unavailable(err)
	})
}
