package sqlite

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"

	"github.com/portero/portero/internal/account"
)

const (
	// bulkCacheKiB holds the pages that a batch adds. The process needs twice as much memory for it.
	bulkCacheKiB = 22 << 10
	// bulkWALPages lets a page change in many batches and be copied into the file once.
	bulkWALPages = 64 << 10
)

// TuneForBulk trades memory and log space for speed in large writes, until the store is closed.
func (db *DB) TuneForBulk(ctx context.Context) error {
	// The trigger makes every insert keep a journal of its own, which would otherwise go to a temporary file.
	const pragmas = "PRAGMA temp_store = MEMORY; PRAGMA cache_size = -%d; PRAGMA wal_autocheckpoint = %d"
	_, err := db.writer.ExecContext(ctx, fmt.Sprintf(pragmas, bulkCacheKiB, bulkWALPages))
	return unavailable(err)
}

// CreateAll goes by falling email. So it changes each page of that index once, and begins with the pages
// that FindAny, which rises, has left in the cache.
func (s users) CreateAll(ctx context.Context, batch []account.User) error {
	sorted := make([]*account.User, len(batch))
	for i := range batch {
		sorted[i] = &batch[i]
	}
	if s.db.deferred == nil {
		slices.SortFunc(sorted, func(a, b *account.User) int { return cmp.Compare(b.Email, a.Email) })
	}
	err := s.db.write(ctx, func(tx *sql.Tx) error {
		insert, err := tx.Prepare(insertUserStatement)
		if err != nil {
			return unavailable(err)
		}
		for _, user := range sorted {
			if err := insertUser(tx, insert, *user); err != nil {
				return err
			}
		}
		return nil
	})
	switch deferred := s.db.deferred; {
	case deferred == nil:
	case err != nil || len(deferred.ids) > mostDeferredEmails: // after a clash, only the index knows of others' writes
		ctx := context.WithoutCancel(ctx)
		return cmp.Or(s.db.BuildEmailIndex(ctx), s.db.TuneForBulk(ctx), err)
	default:
		deferred.add(batch)
	}
	return err
}

// FindAny prefers the writer's connection, whose cache holds the pages that CreateAll needs next.
func (s users) FindAny(ctx context.Context, keys account.UserKeys) ([]account.User, error) {
	if s.db.deferred != nil {
		keys = s.db.deferred.byID(keys)
	}
	ids := "SELECT value FROM json_each(?) UNION ALL SELECT id FROM users WHERE number" + inList
	args := []any{jsonList(keys.IDs), jsonList(keys.Numbers)}
	if len(keys.Emails) > 0 {
		ids, args = ids+" UNION ALL SELECT id FROM users WHERE email"+inList, append(args, jsonList(keys.Emails))
	}
	return queryAll(ctx, cmp.Or(s.db.writer, s.db.scans), scanUser, selectUser+" WHERE id IN ("+ids+")", args...)
}
