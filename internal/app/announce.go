package app

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/web/enduser"
)

// announce logs the start and, in development, tells a person where things are and what to do next.
func (s *Server) announce(ctx context.Context) {
	cfg, store := s.Config, "MongoDB"
	if s.inPlaceOnMySQL() != nil {
		store = "MySQL, in place on the old backend's table"
	} else if cfg.MySQLURL != "" {
		store = "MySQL"
	} else if cfg.MongoURI == "" {
		store = "SQLite, in " + cfg.SQLiteFile()
	}
	s.Log.Info("listening", "address", s.listener.Addr().String(), "url", cfg.PublicURL, "store", store)
	for _, warning := range slices.Concat(cfg.Mistakes, cfg.Warnings) {
		s.Log.Warn(warning)
	}
	admins, err := s.store.Users.List(ctx, account.ActiveAdmins(s.around.Now()), "", 1)
	needsAdmin := err == nil && len(admins) == 0
	if first := cfg.SignUp.FirstAdmin; needsAdmin && first != "" {
		defer s.inviteFirstAdmin(ctx)
		needsAdmin = false
	}
	if cfg.Production {
		if needsAdmin {
			s.Log.Warn("there is no active admin; set FIRST_ADMIN_EMAIL, or make one with: portero admin create --email EMAIL")
		}
		return
	}

	var text strings.Builder
	line := func(name, value string) { fmt.Fprintf(&text, "  %-12s%s\n", name, value) }
	fmt.Fprintf(&text, "\n%s is running in development mode.\n\n", cfg.AppName)
	if cfg.Pages {
		line("Login page", cfg.PublicURL+enduser.LoginPath)
	}
	line("GraphQL", cfg.PublicURL+"/graphql")
	if cfg.Playground {
		line("Playground", cfg.PublicURL+"/playground")
	}
	if cfg.Console {
		line("Console", cfg.PublicURL+"/console")
	}
	if s.inbox != nil {
		line("Mail", s.InboxURL()+"  (also printed here)")
	}
	if cfg.Upstream != nil {
		line("Upstream", cfg.Upstream.String())
	}
	line("Store", store)
	if isOpen := !cfg.SignUp.InvitedOnly && cfg.Lead().Described == nil; isOpen && cfg.Pages {
		text.WriteString("\nNext: sign up on the login page. Or run the register mutation, then verifyEmail with the mailed code.\n")
	} else if isOpen {
		text.WriteString("\nNext: run the register mutation, then verifyEmail with the mailed code.\n")
	}
	if needsAdmin {
		fmt.Fprintf(&text, "To make an admin, in this folder: %s admin create --email admin@example.com\n", s.around.Program)
	}
	fmt.Fprintln(s.around.Stdout, text.String())
}

// inviteFirstAdmin does not stop the start: the accounts that exist still need their server.
func (s *Server) inviteFirstAdmin(ctx context.Context) {
	switch queued, err := s.Service.Invite.InviteFirstAdmin(ctx, &core.Call{Flow: GraphQLFlow(s.Config)}); {
	case err != nil:
		s.Log.Error("inviting FIRST_ADMIN_EMAIL failed; restart to try again", "error", err)
	case queued:
		s.Log.Info("there is no active admin, so an invitation to FIRST_ADMIN_EMAIL is queued; this log says if its delivery fails")
	default:
		s.Log.Info("there is no active admin, and FIRST_ADMIN_EMAIL was invited within the hour; a password reset for it mails the invitation again")
	}
}

// InboxURL is the development inbox with its key, or "" if mail goes to a mail server.
func (s *Server) InboxURL() string {
	if s.inbox == nil {
		return ""
	}
	return s.Config.PublicURL + "/dev/mail?key=" + s.inbox.Key()
}
