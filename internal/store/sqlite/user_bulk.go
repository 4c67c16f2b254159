package sqlite

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/sqlstore"
)

const (
	// bulkCacheKiB holds the pages that a batch adds. The process needs twice as much memory for it.
	bulkCacheKiB = 22 << 10
	// bulkWALPages lets a page change in many batches and be copied into the file once.
	bulkWALPages = 64 << 10
)

// users adds what makes a large import fast.
type users struct {
	sqlstore.Users
	db *DB
}

// TuneForBulk trades memory and log space for speed in large writes, until the store is closed.
func (db *DB) TuneForBulk(ctx context.Context) error {
	db.bulk = true
	// The trigger makes every insert keep a journal of its own, which would otherwise go to a temporary file.
	return db.writer.use(ctx, func(c *conn) error {
		return unavailable(c.set("temp_store = MEMORY", fmt.Sprint("cache_size = ", -bulkCacheKiB), fmt.Sprint("wal_autocheckpoint = ", bulkWALPages)))
	})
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
	err := s.db.write(ctx, func(tx *conn) error {
		for _, user := range sorted {
			if err := s.Insert(tx, *user); err != nil {
				return err
			}
		}
		return nil
	})
	switch deferred := s.db.deferred; {
	case deferred == nil:
	case err != nil || len(deferred.ids) > mostDeferredEmails: // after a clash, only the index knows of others' writes
		ctx := context.WithoutCancel(ctx)
		return cmp.Or(s.db.BuildIndexes(ctx), s.db.TuneForBulk(ctx), err)
	default:
		deferred.add(batch)
	}
	return err
}

func (s users) FindAny(ctx context.Context, keys account.UserKeys) ([]account.User, error) {
	if s.db.deferred != nil && len(keys.ExternalIDs) > 0 { // nothing stands in for that index
		if err := cmp.Or(s.db.BuildIndexes(ctx), s.db.TuneForBulk(ctx)); err != nil {
			return nil, err
		}
	}
	if s.db.deferred != nil {
		keys = s.db.deferred.byID(keys)
	}
	return s.Users.FindAny(ctx, keys)
}
