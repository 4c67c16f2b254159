package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/app"
	"github.com/portero/portero/internal/store/sqlite"
	"github.com/portero/portero/internal/transfer"
)

var exportFormats = map[string]func(context.Context, *account.Service, io.Writer) (int, error){
	"jsonl": transfer.ExportJSON, "json": transfer.ExportJSON, "csv": transfer.ExportCSV,
}

func (p Process) exportCommand() *cli.Command {
	return &cli.Command{
		Name: "export", Usage: "write every account to a file or to standard output", ArgsUsage: "[FILE]", Action: p.export,
		Description: "JSON lines hold the password hashes, and portero import reads them back on any store.\n" +
			"CSV is for spreadsheets, and holds no secret.",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "format", Usage: "jsonl or csv (default: csv if FILE ends in .csv, else jsonl)"},
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: "the same as FILE"},
		},
	}
}

func (p Process) export(ctx context.Context, command *cli.Command) error {
	if command.NArg() > 1 || command.NArg() == 1 && command.IsSet("output") {
		return errors.New("export takes at most one FILE")
	}
	name, format := cmp.Or(command.Args().First(), command.String("output"), "-"), "jsonl"
	if strings.HasSuffix(strings.ToLower(name), ".csv") {
		format = "csv" // whoever gets that file does not expect hashes in it
	}
	write, known := exportFormats[cmp.Or(strings.ToLower(command.String("format")), format)]
	if !known {
		return errors.New("--format must be jsonl or csv")
	}
	cfg, err := p.settings()
	if err != nil {
		return err
	}
	database, err := app.OpenExisting(ctx, cfg)
	if err != nil {
		return err
	}
	defer database.Close()
	service := app.TransferService(cfg, database.Store(), p.surroundings())
	if name == "-" {
		_, err = write(ctx, service, p.Stdout)
		return err
	}
	var count int
	if err := writeNewFile(name, func(draft *os.File) (err error) {
		count, err = write(ctx, service, draft)
		return err
	}); err != nil {
		return err
	}
	_, err = fmt.Fprintf(p.Stdout, "Exported %d accounts to %s.\n", count, name)
	return err
}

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
