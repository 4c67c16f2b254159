package sqlite

import (
	"context"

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
