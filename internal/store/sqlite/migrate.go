package sqlite

import (
	"context"
	"database/sql"
	_ "embed"
	"fmt"
	"time"

	sqlite3 "modernc.org/sqlite/lib"
)

//go:embed format1.sql
var format1 string

// migrations[n] turns format n into format n+1. A released entry never changes.
var migrations = []string{format1}

func (db *DB) migrate(ctx context.Context) error {
	version, err := formatVersion(db.writer.QueryRowContext(ctx, "PRAGMA user_version"))
	if err != nil {
		return err
	}
	if err := db.useWAL(ctx); err != nil {
		return err
	}
	if version == len(migrations) {
		return nil
	}
	tx, err := db.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	// Another process may have upgraded the file while this one waited for the lock.
	if version, err = formatVersion(tx.QueryRowContext(ctx, "PRAGMA user_version")); err != nil {
		return err
	}
	for ; version < len(migrations); version++ {
		script := fmt.Sprintf("%s\nPRAGMA user_version = %d;", migrations[version], version+1)
		if _, err := tx.ExecContext(ctx, script); err != nil {
			return fmt.Errorf("upgrading to format %d: %w", version+1, err)
		}
	}
	return tx.Commit()
}

func formatVersion(row *sql.Row) (int, error) {
	var version int
	if err := row.Scan(&version); err != nil {
		return 0, err
	}
	if version < 0 {
		return 0, fmt.Errorf("it has format %d, so Portero did not write it", version)
	}
	if version > len(migrations) {
		return 0, fmt.Errorf("it has format %d and this Portero knows only up to %d: run a newer Portero, or restore a backup",
			version, len(migrations))
	}
	return version, nil
}

// useWAL retries by itself, because SQLite does not wait when two processes switch a new file at once.
func (db *DB) useWAL(ctx context.Context) error {
	deadline := time.Now().Add(busyTimeout)
	for {
		_, err := db.writer.ExecContext(ctx, "PRAGMA journal_mode = WAL")
		if resultCode(err)&0xff != sqlite3.SQLITE_BUSY || time.Now().After(deadline) {
			return err
		}
		time.Sleep(5 * time.Millisecond)
	}
}
