package signin

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
)

var handOverTicket = kernel.TicketPurpose{Name: "hand-over", Lifetime: time.Minute}

// HandOver returns a code for the app at a URL, which trades it for a session of the caller's login.
func (s *Service) HandOver(ctx context.Context, call *kernel.Call, url, challenge string) (string, error) {
	me, err := s.k.Authorize(ctx, call, account.UseApps)
	if err != nil {
		return "", err
	}
	challenge, ok := account.CleanChallenge(challenge)
	if !ok || !s.k.Rules.MayTakeCode(url) {
		return "", account.ErrBadInput
	}
	if err := s.k.Limits.CountHandOver(ctx, call, ""); err != nil {
		return "", err
	}
	if err := s.k.ShareLogin(ctx, call); err != nil {
		return "", err
	}
	return s.k.Tickets.Issue(ctx, handOverTicket, me, map[string]string{"session": call.Actor().SessionID, "challenge": challenge})
}

// ExchangeCode starts that session. It has no limit by IP address: 256 bits cannot be guessed, and one server calls for all its visitors.
func (s *Service) ExchangeCode(ctx context.Context, call *kernel.Call, code, verifier string) (account.Grant, error) {
	ticket, user, err := s.k.Tickets.Read(ctx, handOverTicket, code)
	if err != nil {
		return account.Grant{}, err
	}
	if !account.MeetsChallenge(ticket.Value.Notes["challenge"], verifier) {
		return account.Grant{}, account.ErrDeadToken
	}
	if err := s.k.Tickets.Consume(ctx, ticket); err != nil {
		return account.Grant{}, err
	}
	return s.k.ContinueLogin(ctx, call, user, ticket.Value.Notes["session"])
}
