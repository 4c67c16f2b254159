package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v3"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/app"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/delivery/mail"
	"github.com/portero/portero/internal/web/enduser/view"
)

// testMailTimeout is far below SMTP's own waits, because somebody is watching.
const testMailTimeout = time.Minute

func (p Process) mailCommand() *cli.Command {
	return &cli.Command{
		Name: "mail", Usage: "send a test mail, or write out the templates",
		Commands: []*cli.Command{
			{
				Name: "test", Usage: "send one mail now, by SMTP_URL or MAIL_URL", ArgsUsage: "[EMAIL]", Action: p.sendTestMail,
				Flags: []cli.Flag{
					&cli.StringFlag{Name: "to", Usage: "the email address to send it to"},
					&cli.StringFlag{Name: "kind", Value: string(mail.TestKind), Usage: "send a sample of this kind of mail, such as welcome"},
					&cli.StringFlag{Name: "language", Usage: "its language, in place of MAIL_LANGUAGE"},
				},
			},
			{
				Name: "templates", Usage: "write out the built-in templates, to start from", ArgsUsage: "[DIR]", Action: p.writeTemplates,
				Description: "DIR defaults to MAIL_TEMPLATES, or else mail-templates. A file that is there already is kept.",
			},
		},
	}
}

func (p Process) sendTestMail(ctx context.Context, command *cli.Command) error {
	given := command.Args().Slice()
	if command.IsSet("to") {
		given = append(slices.Clone(given), command.String("to"))
	}
	if len(given) != 1 {
		return errors.New("name one email address: portero mail test --to you@example.com")
	}
	to, ok := account.CleanEmail(given[0])
	if !ok {
		return fmt.Errorf("%q is not an email address", given[0])
	}
	cfg, err := p.settings()
	if err != nil {
		return err
	}
	language := cmp.Or(command.String("language"), cfg.MailLanguage)
	if _, known := cfg.MailTemplates.Language(language); !known {
		return fmt.Errorf("--language is %q; it must be one of: %s", language, strings.Join(cfg.MailTemplates.Languages(), ", "))
	}
	message, err := cfg.MailTemplates.Sample(strings.ToLower(command.String("kind")), language, to, p.Now())
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, testMailTimeout)
	defer cancel()
	server, err := app.NewMailServer(cfg, p.Now)
	if err == nil {
		err = server.Deliver(ctx, message)
	}
	if err != nil {
		return fmt.Errorf("the mail was not sent: %w", err)
	}
	via := "The mail server"
	if cfg.MailAPI != nil {
		via = cfg.MailAPI.String()
	}
	_, err = fmt.Fprintf(p.Stdout, "%s accepted a mail from %s to %s: %s\n", via, cfg.MailFrom, to, message.Subject)
	return err
}

// writeTemplates needs no valid settings, since a missing folder is one of the things that make them invalid.
func (p Process) writeTemplates(_ context.Context, command *cli.Command) error {
	if command.Args().Len() > 1 {
		return errors.New("name one folder: portero mail templates DIR")
	}
	dir := command.Args().First()
	if dir == "" {
		env, err := config.Environment(p.Environ, p.EnvFile)
		if err != nil {
			return err
		}
		dir = cmp.Or(strings.Trim(env["MAIL_TEMPLATES"], `"' `), "mail-templates")
	}
	err := mail.WriteTemplates(dir, func(file string, existed bool) {
		if existed {
			fmt.Fprintln(p.Stdout, "kept ", file, "(it was there already)")
		} else {
			fmt.Fprintln(p.Stdout, "wrote", file)
		}
	}, view.BuiltIn)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(p.Stdout, "Edit what you want to change, and set MAIL_TEMPLATES=%s\n", dir)
	return err
}
