package org

import (
	"cmp"
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
)

const tokenLifetime = 5 * time.Minute

// Token returns one for an organisation that the caller is a member of. Such a token cannot get another.
func (s *Service) Token(ctx context.Context, call *kernel.Call, idOrSlug string) (account.Grant, error) {
	if _, err := s.k.Authorize(ctx, call, account.UseApps); err != nil {
		return account.Grant{}, err
	}
	at, err := s.enter(ctx, call, idOrSlug, false)
	if err != nil || !at.member.Exists {
		return account.Grant{}, cmp.Or[error](err, ErrNotFound)
	}
	return s.k.MemberToken(ctx, call, roster.ShowMember(at.member, at.Organization, at.me), tokenLifetime, roster.BasisOf(at.stored), roster.BasisOfMember(at.member))
}

// checkScope ends a token at Portero's own API, which is also how a service with a shared secret hears of that.
func (s *Service) checkScope(ctx context.Context, user account.User, scope account.Scope) error {
	stored, member, err := s.tables.Seat(ctx, scope.Organization, user.ID)
	if err == nil && (!member.Exists || stored.Unique != scope.Slug || member.Value.Role != scope.Role) {
		err = account.ErrBadToken
	}
	return err
}
