package org

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// An owner goes only while another is active. That rule spans records, so whatever removes an owner holds one lease on all
// replicas. A ban removes none: it must always work, and the membership waits for its end.
const ownersLease = "owners"

func leaseOn(user account.ID) string { return "memberships of " + string(user) }

// withOwners fails if stranded finds an organisation that the change would leave with no owner.
func withOwners(then *kernel.Consequences, stranded func(context.Context) (account.Organization, error)) error {
	check := func(when string) error {
		found, err := kernel.Need(then, when, stranded)
		if err == nil && found.ID != "" {
			err = lastOwnerOf(found)
		}
		return err
	}
	if err := check("before the lease"); err != nil { // a refusal can be had for nothing, and must not keep others waiting
		return err
	}
	if err := then.Lease(ownersLease); err != nil {
		return err
	}
	return check("under the lease")
}

func (s *Service) mayLoseOwner(then *kernel.Consequences, of account.Organization, user account.ID) error {
	return withOwners(then, func(ctx context.Context) (account.Organization, error) {
		if hasOther, err := s.hasOtherOwner(ctx, of.ID, user); hasOther || err != nil {
			return account.Organization{}, err
		}
		return of, nil
	})
}

// keepOwners vetoes the deletion or erasure of a last owner's account.
func (s *Service) keepOwners(then *kernel.Consequences, before, after account.User) {
	if isDeleted := after.Status == account.Deleted && before.Status != account.Deleted; before.AwaitsFirstCode() || then.Erase == nil && !isDeleted {
		return
	}
	then.Refuse(s.mayLoseAccount(then, before))
}

func (s *Service) mayLoseAccount(then *kernel.Consequences, user account.User) error {
	if err := then.Lease(leaseOn(user.ID)); err != nil {
		return err
	}
	return withOwners(then, func(ctx context.Context) (account.Organization, error) { return s.ownedAlone(ctx, user) })
}

// ownedAlone returns the first such organisation, or a zero one.
func (s *Service) ownedAlone(ctx context.Context, user account.User) (account.Organization, error) {
	members, findErr := s.tables.Members.Find(ctx, kv.Query{Owners: []account.ID{user.ID}})
	members = slices.DeleteFunc(members, func(member roster.Member) bool { return member.Value.Role != account.RoleOwner })
	owned, err := s.tables.WithOrganizations(ctx, members, func(account.ID) account.User { return user })
	for _, membership := range owned {
		if hasOther, err := s.hasOtherOwner(ctx, membership.Organization.ID, user.ID); err != nil || !hasOther {
			return membership.Organization, err
		}
	}
	return account.Organization{}, cmp.Or(findErr, err)
}

func (s *Service) hasOtherOwner(ctx context.Context, organization, than account.ID) (bool, error) {
	owners, err := s.tables.Members.Find(ctx, kv.Query{Alias: string(organization)})
	for some := range slices.Chunk(owners, account.MaxPageSize) {
		users, err := s.tables.AccountsOf(ctx, some)
		if err != nil {
			return false, err
		}
		for id, user := range users {
			if id != than && user.Status == account.Active {
				return true, nil
			}
		}
	}
	return false, err
}

func lastOwnerOf(o account.Organization) error {
	return account.ErrLastOwner.With(func(e *account.Error) {
		e.Message = fmt.Sprintf("The organisation %s has no other active owner. Make somebody else an owner first, or delete it.", o.Slug)
	})
}
