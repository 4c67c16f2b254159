package org

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// ErrInactiveOwner refuses an organisation that would start with nobody to run it.
var ErrInactiveOwner = account.BadField("ownerId", "must be an active account")

// Members returns a page of them, in the order in which they joined.
func (s *Service) Members(ctx context.Context, call *kernel.Call, idOrSlug string, page account.Page) (list account.List[account.Membership], _ error) {
	at, err := s.enter(ctx, call, idOrSlug, false)
	if err != nil {
		return list, err
	}
	members, list, err := kernel.PageOf[account.Membership](ctx, s.k, s.tables.Members, kv.Query{Parent: string(at.ID), Order: kv.Rising}, page)
	if err != nil {
		return list, err
	}
	users, err := s.tables.AccountsOf(ctx, members)
	for _, member := range members {
		if user, exists := users[member.Owner]; exists {
			list.Rows = append(list.Rows, roster.ShowMember(member, at.Organization, user))
		}
	}
	return list, err
}

// Member returns one of them.
func (s *Service) Member(ctx context.Context, call *kernel.Call, idOrSlug, userID string) (account.Membership, error) {
	at, err := s.enter(ctx, call, idOrSlug, false)
	if err != nil {
		return account.Membership{}, err
	}
	member, user, err := s.readMember(ctx, at, userID)
	return roster.ShowMember(member, at.Organization, user), err
}

func (s *Service) readMember(ctx context.Context, at seat, userID string) (member roster.Member, user account.User, err error) {
	if id, isID := account.ParseID(account.Trim(userID)); isID {
		member, err = s.tables.Members.Get(ctx, roster.Key(at.ID, id))
	}
	if member.Exists {
		user, err = s.k.FindUser(ctx, account.UserKey{ID: member.Owner})
	}
	if user.ID == "" {
		err = cmp.Or[error](err, ErrNotMember)
	}
	return member, user, err
}

// Of returns a page of an account's memberships, oldest organisation first, to whoever may read that account.
// An organisation's token is shown only its own.
func (s *Service) Of(ctx context.Context, call *kernel.Call, user account.User, page account.Page) (list account.List[account.Membership], _ error) {
	var f form.Form
	query := kv.Query{Owners: []account.ID{user.ID}, Order: kv.Rising, Limit: page.First}
	if after := f.Page(page); after != "" {
		query.After = roster.Key(account.ID(after), user.ID)
	}
	if _, err := s.k.Visible(ctx, call, []account.User{user}); err != nil || f.Err() != nil || !s.rules.On() {
		return list, cmp.Or(err, f.Err())
	}
	if scope := call.Actor().Scope.Organization; scope != "" {
		query.Keys = []string{roster.Key(scope, user.ID)}
	}
	members, more, err := s.tables.Members.Page(ctx, query)
	if err != nil {
		return list, err
	}
	if list.HasMore = more; len(members) > 0 {
		list.Start, list.End = members[0].Parent, members[len(members)-1].Parent
	}
	list.Count = func(ctx context.Context) (int, error) { return s.tables.Members.Count(ctx, query) }
	list.Rows, err = s.tables.WithOrganizations(ctx, members, func(account.ID) account.User { return user })
	return list, err
}

func (s *Service) addOwnData(ctx context.Context, _ *kernel.Call, data *account.OwnData) (err error) {
	data.Memberships, err = s.tables.Of(ctx, data.User)
	return err
}

// add makes an account a member, unless it is one. The lease keeps that apart from the account's erasure.
func (s *Service) add(then *kernel.Consequences, to account.Organization, id account.ID, role string, isFounder bool) (none account.Membership, _ error) {
	if err := then.Lease(leaseOn(id)); err != nil {
		return none, err
	}
	user, err := kernel.Need(then, "account", func(ctx context.Context) (account.User, error) { return s.k.FindUser(ctx, account.UserKey{ID: id}) })
	switch {
	case err != nil || user.ID == "" || user.Status == account.Deleted:
		return none, cmp.Or[error](err, account.ErrUserNotFound)
	case isFounder && user.Status != account.Active:
		return none, ErrInactiveOwner
	}
	member, err := kernel.Need(then, "member", func(ctx context.Context) (roster.Member, error) {
		return s.tables.Members.Get(ctx, roster.Key(to.ID, id))
	})
	if err == nil && !member.Exists {
		member = roster.NewMember(account.Membership{ID: account.NewID(s.k.Now()), Organization: to, UserID: id, Role: role})
		then.Write(s.tables.Members.Saving(member))
		then.Touch(id)
		then.Event(account.EventMemberAdded, user, detailsOf(to, "role", role))
	}
	return roster.ShowMember(member, to, user), err
}

// Add lets an admin or a service key make somebody a member with no invitation. One who is a member keeps their role.
func (s *Service) Add(ctx context.Context, call *kernel.Call, idOrSlug, userID, role string) (added account.Membership, _ error) {
	if _, err := s.k.Authorize(ctx, call, account.Administer); err != nil {
		return added, err
	}
	at, err := s.enterToChange(ctx, call, idOrSlug, "")
	if err != nil {
		return added, err
	}
	var f form.Form
	id := f.ID("userId", userID)
	if role, err = s.givenRole(ctx, call, at, role); err != nil || f.Err() != nil {
		return added, cmp.Or(f.Err(), err)
	}
	err = s.k.Apply(ctx, call, func(then *kernel.Consequences) {
		added, err = s.add(then, at.Organization, id, role, false)
		then.Refuse(err)
		then.Write(s.invitations.Deleting(invitationKey(at.ID, account.EmailKey(added.Email)), 0)) // or it would undo a removal
	})
	return added, err
}

// SetRole is also how an organisation is handed over: its owner makes another, and then steps down or leaves.
func (s *Service) SetRole(ctx context.Context, call *kernel.Call, idOrSlug, userID, role string) (changed account.Membership, _ error) {
	at, err := s.enterToChange(ctx, call, idOrSlug, account.MayManageMembers)
	if err != nil {
		return changed, err
	}
	if role, err = s.givenRole(ctx, call, at, role); err != nil {
		return changed, err
	}
	return s.changeMember(ctx, call, at, userID, role)
}

// Remove takes the caller's own id for leaving, which needs no permission.
func (s *Service) Remove(ctx context.Context, call *kernel.Call, idOrSlug, userID string) error {
	// No limit on edits applies, or a thief could use up the way to put them out.
	at, err := s.enter(ctx, call, idOrSlug, true)
	if id, _ := account.ParseID(account.Trim(userID)); err == nil && id != at.me.ID && !s.rules.Allows(at.role, account.MayManageMembers) {
		err = ErrLacks
	}
	if err == nil {
		_, err = s.changeMember(ctx, call, at, userID, "")
	}
	return err
}

// changeMember removes the member if role is empty.
func (s *Service) changeMember(ctx context.Context, call *kernel.Call, at seat, userID, role string) (changed account.Membership, _ error) {
	seen, user, err := s.readMember(ctx, at, userID)
	if err != nil {
		return changed, err
	}
	err = kernel.ChangeItem(ctx, s.k, call, s.tables.Members, seen, func(member *roster.Member, then *kernel.Consequences) (kv.Verdict, error) {
		former := member.Value.Role
		changed = roster.ShowMember(*member, at.Organization, user)
		switch {
		case !member.Exists:
			return kv.Leave, ErrNotMember
		case !s.rules.Covers(at.role, former):
			return kv.Leave, ErrAbove
		case former == role:
			return kv.Leave, nil
		case former == account.RoleOwner:
			if err := s.mayLoseOwner(then, at.Organization, user.ID); err != nil {
				return kv.Leave, err
			}
		}
		then.Revoke(roster.BasisOfMember(*member))
		then.Touch(user.ID)
		if role == "" {
			then.Event(account.EventMemberRemoved, user, detailsOf(at.Organization, "role", former))
			return kv.Discard, nil
		}
		roster.SetRole(member, role)
		member.Value.Version++
		changed.Role = role
		then.Event(account.EventMemberUpdated, user, detailsOf(at.Organization, "role", role, "formerRole", former))
		return kv.Save, nil
	})
	return changed, err
}
