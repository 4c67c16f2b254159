package sqlite

import (
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/store/sqlstore"
)

// revisionWait is longer than a commit takes, and much shorter than a wait for another process's lock can.
const revisionWait = 200 * time.Millisecond

// revision asks on the writer's connection, since SQLite counts the writes of all connections but the one that asks.
func (db *DB) revision(ctx context.Context) (int64, error) {
	if db.writer != nil {
		waiting, cancel := context.WithTimeout(ctx, revisionWait)
		defer cancel()
		var revision int64
		err := db.writer.use(waiting, func(c *conn) (err error) {
			revision, err = sqlstore.One(c, (*sqlstore.Row).Integer, "PRAGMA data_version")
			return err
		})
		if err == nil || !errors.Is(waiting.Err(), context.DeadlineExceeded) {
			return revision, err
		}
	}
	return -time.Now().UnixNano(), nil // unlike any other, since anything may have been written
}
