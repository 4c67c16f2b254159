package cli

import (
	"context"
	"io"

	"github.com/urfave/cli/v3"

	"github.com/portero/portero/internal/config"
)

func (p Process) configCommand() *cli.Command {
	return &cli.Command{Name: "config", Usage: "help an editor with portero.yaml", Commands: []*cli.Command{{
		Name: "schema", Usage: "print the JSON Schema of portero.yaml",
		Description: "After an upgrade, run: portero config schema > portero.schema.json",
		Action: func(context.Context, *cli.Command) error {
			_, err := io.WriteString(p.Stdout, config.FileSchema)
			return err
		},
	}, {
		Name: "types", Usage: "print the TypeScript types of its attributes, for portero-client",
		Description: "Save them in your app: portero config types > portero.d.ts", Action: p.printTypes,
	}}}
}
