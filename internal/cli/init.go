package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/portero/portero/internal/config"
)

func (p Process) initCommand() *cli.Command {
	flags := []cli.Flag{
		&cli.BoolFlag{Name: "yes", Aliases: []string{"y"}, Usage: "ask nothing, and take the defaults"},
		&cli.StringFlag{Name: "from", Usage: "take over the old backend in this `folder`: copy its settings, sample its database, and ask nothing"},
		&cli.StringFlag{Name: "token", Usage: "with --from, a token that the old backend gave, for its claims"},
	}
	for _, q := range questions {
		flags = append(flags, &cli.StringFlag{Name: q.flag, Usage: q.usage})
	}
	return &cli.Command{
		Name: "init", Usage: "write the settings of a new app, or those for taking over an old backend", Action: p.initApp, Flags: flags,
		Description: "It writes .env, portero.yaml and portero.schema.json to the working folder, or nothing if one of them exists.",
	}
}

// newFile is one that init writes.
type newFile struct {
	path, content string
	mode          fs.FileMode
}

func (p Process) initApp(ctx context.Context, command *cli.Command) error {
	if command.Args().Present() {
		return errors.New("init takes no arguments, and writes to the working folder; name the app with --name")
	}
	folder := filepath.Dir(p.EnvFile)
	files := []newFile{
		{path: p.EnvFile, mode: 0o600},
		{filepath.Join(folder, config.FileName), configTemplate, 0o644},
		{filepath.Join(folder, "portero.schema.json"), config.FileSchema, 0o644},
	}
	if err := refuseExisting(files); err != nil {
		return err
	}
	if command.IsSet("from") {
		if err := p.initFrom(ctx, command, files); err != nil {
			return fmt.Errorf("%w. Nothing was written", err)
		}
		return nil
	} else if command.IsSet("token") {
		return errors.New("--token goes with --from")
	}
	answers, err := p.gatherAnswers(ctx, command, folder)
	if err == nil {
		files[0].content, err = dotEnvFor(answers)
	}
	if err == nil {
		err = writeAll(files)
	}
	if err != nil {
		return fmt.Errorf("%w. Nothing was written", err)
	}
	p.sayWhatNext(answers, folder)
	return nil
}

func refuseExisting(files []newFile) error {
	var existing []string
	for _, file := range files {
		if _, err := os.Lstat(file.path); err == nil {
			existing = append(existing, file.path)
		}
	}
	if len(existing) == 0 {
		return nil
	}
	return fmt.Errorf("init overwrites nothing, and found %s. Nothing was written; run it in a folder of its own", strings.Join(existing, ", "))
}

// writeAll writes every file, or leaves none.
func writeAll(files []newFile) error {
	for i, file := range files {
		err := writeNewFile(file.path, func(draft *os.File) error {
			_ = draft.Chmod(file.mode) // a draft starts private, and not every file system has modes
			_, err := draft.WriteString(file.content)
			return err
		})
		if err != nil {
			for _, written := range files[:i] {
				err = errors.Join(err, os.Remove(written.path))
			}
			return err
		}
	}
	return nil
}

func (p Process) sayWhatNext(answers map[string]string, folder string) {
	admin := "Make an admin: " + p.Args[0] + " admin create --email admin@example.com"
	if email := answers["FIRST_ADMIN_EMAIL"]; email != "" {
		admin = "Open the invitation for " + email + " that it prints, to become the first admin."
	}
	fmt.Fprintf(p.Stdout, `Wrote .env, portero.yaml and portero.schema.json.
Keep .env and data/ out of git: they hold the secret and the accounts. Add both to .gitignore.

Next:
  1. Start the server: %s
  2. Open the login page or the playground, at the addresses that it prints.
  3. %s
  4. Declare your app's own fields in portero.yaml.
`, p.Args[0], admin)
	earlier := config.Config{DataDir: filepath.Join(folder, "data")}.SecretFile()
	if _, err := os.Stat(earlier); err == nil {
		fmt.Fprintf(p.Stdout, "\nAn earlier run used the secret in %s. To keep its sessions and second factors, set JWT_PREVIOUS_SECRET to it.\n", earlier)
	}
}
