package sqlite

import (
	"context"

	"github.com/portero/portero/internal/store/sqlstore"
	"zombiezen.com/go/sqlite"
)

// probeDisk writes more than any request does, since a nearly full disk still takes a page or two.
// It leaves only free pages behind.
func (db *DB) probeDisk(ctx context.Context) error {
	err := db.write(ctx, func(tx *conn) error {
		if err := tx.once("CREATE TABLE disk_probe AS SELECT randomblob(256 * 1024)"); err != nil {
			return unavailable(err)
		}
		return unavailable(tx.once("DROP TABLE disk_probe"))
	})
	if err == nil {
		db.diskRefused.Store(false)
	}
	return err
}

func isDiskFault(err error) bool {
	code := sqlite.ErrCode(err).ToPrimary()
	return code == sqlite.ResultFull || code == sqlite.ResultIOErr || code == sqlite.ResultReadOnly
}

// Ping reads from the file. Once the disk has refused a write, it also writes, until that works again.
func (db *DB) Ping(ctx context.Context) error {
	_, err := sqlstore.QueryOne(ctx, engine{db}, sqlstore.Lookup, (*sqlstore.Row).Integer, sqlstore.SelectLastNumber)
	if err == nil && db.diskRefused.Load() {
		return db.probeDisk(ctx)
	}
	return err
}
