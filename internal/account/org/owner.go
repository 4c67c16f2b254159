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

func (s *Service) mayLoseOwner(then *kernel.Consequences, of account.Organization, user account.ID) error {
	if err := then.Lease(ownersLease); err != nil {
		return err
	}
	hasOther, err := kernel.Need(then, "another owner", func(ctx context.Context) (bool, error) { return s.hasOtherOwner(ctx, of.ID, user) })
	if err == nil && !hasOther {
		err = lastOwnerOf(of)
	}
	return err
}

// keepOwners vetoes the deletion or erasure of a last owner's account.
func (s *Service) keepOwners(then *kernel.Consequences, before, after account.User) {
	if isDeleted := after.Status == account.Deleted && before.Status != account.Deleted; before.AwaitsFirstCode() || then.Erase == nil && !isDeleted {
		return
	}
	for _, lease := range []string{leaseOn(before.ID), ownersLease} {
		if err := then.Lease(lease); err != nil {
			then.Refuse(err)
			return
		}
	}
	left, err := kernel.Need(then, "an organisation with no other owner", func(ctx context.Context) (account.Organization, error) { return s.ownedAlone(ctx, before) })
	if err == nil && left.ID != "" {
		err = lastOwnerOf(left)
	}
	then.Refuse(err)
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
		users, err := s.accountsOf(ctx, some)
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
