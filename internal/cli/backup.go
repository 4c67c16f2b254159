package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/urfave/cli/v3"

	"github.com/portero/portero/internal/app"
	"github.com/portero/portero/internal/store/sqlite"
)

func (p Process) backupCommand() *cli.Command {
	return &cli.Command{
		Name: "backup", Usage: "copy the SQLite store, also while a server runs", ArgsUsage: "FILE", Action: p.backup,
		Description: "To restore it, stop Portero and copy FILE to portero.db in an empty DATA_DIR.",
	}
}

func (p Process) backup(ctx context.Context, command *cli.Command) error {
	name := command.Args().First()
	if command.NArg() != 1 || name == "-" {
		return errors.New("backup takes one FILE")
	}
	cfg, err := p.settings()
	if err != nil {
		return err
	}
	if cfg.MongoURI != "" {
		return errors.New("backup copies the SQLite store, but MONGODB_URI is set; use mongodump")
	}
	if cfg.MySQLURL != "" {
		return errors.New("backup copies the SQLite store, but MYSQL_URL is set; use mysqldump --single-transaction")
	}
	err = writeNewFile(name, func(draft *os.File) error {
		err := sqlite.Backup(ctx, cfg.SQLiteFile(), draft.Name())
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%w at %s; check DATA_DIR", app.ErrNoStore, cfg.SQLiteFile())
		} else if err != nil {
			return fmt.Errorf("copying %s: %w", cfg.SQLiteFile(), err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(p.Stdout, "Copied %s to %s.\n", cfg.SQLiteFile(), name)
	return err
}
