package org

import (
	"cmp"
	"context"
	"errors"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
)

// keeper is a type of its own, so that no API can call it.
type keeper struct{ s *Service }

func (k keeper) Enter(ctx context.Context, call *kernel.Call, idOrSlug, permission string, writes bool) (roster.Seat, error) {
	at, err := k.s.enterAnyhow(ctx, call, idOrSlug, writes)
	if mends := err == nil && call.Actor().Session.Method == account.MethodSSORecovery && at.role == account.RoleOwner; err == nil && !mends {
		err = k.s.tables.CheckLogin(ctx, call, at.stored, at.me)
	}
	if err == nil {
		err = k.s.permit(at, permission)
	}
	if err == nil && writes {
		err = cmp.Or(call.RefuseScoped(), k.s.countEdit(ctx, call))
	}
	return roster.Seat{Organization: at.Organization, Stored: at.stored, Role: at.role}, err
}

func (k keeper) Place(ctx context.Context, call *kernel.Call, in account.Organization, as string, user account.User, role string) error {
	if role != "" && !k.s.rules.Covers(as, role) {
		return ErrAbove
	}
	if role == "" { // or it would undo the removal
		if err := k.s.invitations.Delete(ctx, invitationKey(in.ID, account.EmailKey(user.Email))); err != nil {
			return err
		}
	}
	_, err := k.s.changeMember(ctx, call, seat{Organization: in, role: as}, string(user.ID), role)
	if !errors.Is(err, ErrNotMember) {
		return err
	} else if role == "" {
		return nil
	}
	return k.s.k.Apply(ctx, call, func(then *kernel.Consequences) {
		_, err := k.s.add(then, in, user.ID, role, false)
		then.Refuse(err)
	})
}
