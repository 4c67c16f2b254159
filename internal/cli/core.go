package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/portero/portero/internal/app"
	"github.com/portero/portero/internal/config"
)

// openCore says when it begins a SQLite store, since in the wrong folder a command would seem to work.
func (p Process) openCore(ctx context.Context, cfg config.Config) (*app.Core, error) {
	file, _ := filepath.Abs(cfg.SQLiteFile()) // if that fails, so does opening it
	_, statErr := os.Stat(file)
	core, err := app.OpenCore(ctx, cfg, p.surroundings())
	if err == nil && cfg.MongoURI == "" && cfg.MySQLURL == "" && errors.Is(statErr, fs.ErrNotExist) {
		fmt.Fprintf(p.Stderr, "There was no database here, so %s was made.\nIf Portero runs in another folder, run this command there instead.\n", file)
	}
	return core, err
}
