package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/portero/portero/internal/app"
)

func (p Process) moveCommand() *cli.Command {
	return &cli.Command{
		Name: "move", Usage: "copy the SQLite store into the database at MYSQL_URL", Action: p.move,
		Flags:       []cli.Flag{&cli.Int64SliceFlag{Name: "same-person", Usage: "the account and the row with this integer `id` are one person's, though their emails differ"}},
		Description: "Stop Portero first. Sessions, second factors and the audit log come along, and the SQLite file is left as it is.",
	}
}

func (p Process) move(ctx context.Context, command *cli.Command) error {
	if command.Args().Present() {
		return errors.New("move takes no argument; it reads DATA_DIR and MYSQL_URL")
	}
	cfg, err := p.settings()
	if err != nil {
		return err
	}
	moved, err := app.MoveToMySQL(ctx, cfg, p.Now, command.Int64Slice("same-person"))
	if err != nil {
		return err
	}
	var report strings.Builder
	line := func(what string, count int, ids []int64) {
		if count > 0 && ids == nil {
			fmt.Fprintf(&report, "%s: %d.\n", what, count)
		} else if count > 0 {
			fmt.Fprintf(&report, "%s: %d, with the integer ids %v.\n", what, count, ids)
		}
	}
	fmt.Fprintf(&report, "Moved %d accounts to MySQL.\n", moved.Accounts)
	line("Accounts that had no row in the app's table, and now have one", moved.NewRows, nil)
	line("Accounts that now log in with the other email that their row has", len(moved.OtherEmail), moved.OtherEmail)
	line("Accounts that are now deactivated, as their row is", len(moved.Inactive), moved.Inactive)
	line("Rows that were deactivated because their account was erased or never imported", moved.Deactivated, nil)
	fmt.Fprintf(p.Stderr, "Once Portero runs on MySQL, put %s away: a start without MYSQL_URL would serve its old passwords and states.\n", cfg.SQLiteFile())
	_, err = fmt.Fprint(p.Stdout, report.String())
	return err
}
