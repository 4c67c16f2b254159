package sqlite

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// OpenReadOnly opens a store without creating, upgrading or changing it. If there is none, the error is fs.ErrNotExist.
func OpenReadOnly(ctx context.Context, path string) (*DB, error) {
	db := &DB{}
	if err := db.openReadOnly(ctx, path); err != nil {
		_ = db.Close()
		return nil, fmt.Errorf("opening the database %s: %w", path, err)
	}
	return db, nil
}

func (db *DB) openReadOnly(ctx context.Context, path string) error {
	path, mode, err := locate(path)
	if err != nil {
		return err
	}
	probe, err := openPool(path, mode, 1, "query_only(ON)")
	if err != nil {
		return err
	}
	defer probe.Close()
	switch version, err := formatVersion(probe.QueryRowContext(ctx, "PRAGMA user_version")); {
	case err != nil:
		return err
	case version == 0:
		return fs.ErrNotExist
	case version < len(migrations):
		return fmt.Errorf("it has the older format %d: start Portero once, which upgrades it", version)
	}
	return db.openReaders(ctx, path, mode)
}

// locate finds an existing file, and the mode that leaves its folder as it is. A read-only connection would
// leave a new write-ahead log behind; any other would fold in a log that was there already.
func locate(path string) (absolute, mode string, err error) {
	if absolute, err = filepath.Abs(path); err != nil {
		return "", "", err
	}
	if _, err := os.Stat(absolute); err != nil {
		return "", "", err
	}
	if InUse(absolute) {
		return absolute, readOnly, nil
	}
	return absolute, readWrite, nil
}

// InUse reports whether a process has the store open, or had when it was killed.
func InUse(path string) bool {
	_, err := os.Stat(path + "-wal")
	return !errors.Is(err, fs.ErrNotExist)
}

// Backup writes the store at path, as it stands at one moment, into the empty file target. It copies any format.
func Backup(ctx context.Context, path, target string) error {
	path, mode, err := locate(path)
	if err != nil {
		return err
	}
	if target, err = filepath.Abs(target); err != nil { // a relative name could read as a "file:" URI
		return err
	}
	source, err := openPool(path, mode, 1)
	if err != nil {
		return err
	}
	defer source.Close()
	_, err = source.ExecContext(ctx, "VACUUM INTO ?", target)
	return err
}
