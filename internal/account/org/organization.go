package org

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// maxMemberships keeps one account from filling the store with organisations.
const maxMemberships = 5000

// The failures of making one.
var (
	ErrSlugTaken = &account.Error{Code: account.CodeBadInput, Message: "Another organisation has this slug.", Fields: map[string]string{"slug": "is taken"}}
	ErrTooMany   = &account.Error{Code: account.CodeForbidden, Message: "This account is in too many organisations to create another."}
)

// MayCreate fails unless the caller can make one of their own.
func (s *Service) MayCreate(ctx context.Context, call *kernel.Call) error {
	_, isAdmin, err := s.authorize(ctx, call, true)
	if err == nil && s.rules.AdminsCreate && !isAdmin {
		err = account.ErrNotAdmin
	}
	return cmp.Or(err, call.RefuseScoped())
}

// Create makes the caller its owner, or else the account of ownerID, which only an admin or a service key may name.
func (s *Service) Create(ctx context.Context, call *kernel.Call, name, slug, ownerID string) (made account.Organization, err error) {
	if err := s.MayCreate(ctx, call); err != nil {
		return made, err
	}
	var f form.Form
	now, owner := s.k.Now(), call.Actor().User.ID
	made = account.Organization{ID: account.NewID(now), Slug: f.Slug(slug), Name: f.Line("name", name, true, account.MaxNameLength), CreatedAt: now}
	if ownerID != "" {
		owner = f.ID("ownerId", ownerID)
		if _, err := s.k.Authorize(ctx, call, account.Administer); err != nil {
			return made, err
		}
	} else if call.ServiceKey != "" {
		f.Refuse("ownerId", "is required with a service key")
	}
	if f.Err() != nil {
		return made, f.Err()
	}
	if count, err := s.tables.Members.Count(ctx, kv.Query{Owners: []account.ID{owner}}); err != nil || count >= maxMemberships {
		return made, cmp.Or[error](err, ErrTooMany)
	}
	if err := s.countEdit(ctx, call); err != nil {
		return made, err
	}
	err = s.k.WriteRecord(ctx, call, s.tables.Organizations.Saving(roster.NewOrganization(made)), func(then *kernel.Consequences) {
		then.Event(account.EventOrganizationCreated, account.User{}, detailsOf(made, "name", made.Name))
		_, err := s.add(then, made, owner, account.RoleOwner, true)
		then.Refuse(err)
	})
	return made, orSlugTaken(err)
}

func orSlugTaken(err error) error {
	if errors.Is(err, kv.ErrTaken) {
		return ErrSlugTaken
	}
	return err
}

// View is an organisation as one caller sees it.
type View struct {
	account.Organization
	// Membership is nil for an admin or a service key from outside.
	Membership *account.Membership
	// Role is the one that the caller acts in.
	Role string
}

// Get fails with ErrNotFound for an outsider. It shows no more than the caller's own memberships do, so any login serves.
func (s *Service) Get(ctx context.Context, call *kernel.Call, idOrSlug string) (View, error) {
	at, err := s.enterAnyhow(ctx, call, idOrSlug, false)
	view := View{Organization: at.Organization, Role: at.role}
	if at.member.Exists {
		view.Membership = new(roster.ShowMember(at.member, at.Organization, at.me))
	}
	return view, err
}

// List returns a page of them all to an admin, newest first.
func (s *Service) List(ctx context.Context, call *kernel.Call, page account.Page) (list account.List[account.Organization], _ error) {
	if _, err := s.k.Authorize(ctx, call, account.Inspect); err != nil {
		return list, err
	}
	stored, list, err := kernel.PageOf[account.Organization](ctx, s.k, s.tables.Organizations, kv.Query{Parent: roster.All, Order: kv.Falling}, page)
	for _, one := range stored {
		list.Rows = append(list.Rows, roster.Show(one))
	}
	return list, err
}

// Update keeps what is nil.
func (s *Service) Update(ctx context.Context, call *kernel.Call, idOrSlug string, name, slug *string) (changed account.Organization, _ error) {
	at, err := s.enterToChange(ctx, call, idOrSlug, account.MayUpdateOrganization)
	if err != nil {
		return changed, err
	}
	err = kernel.ChangeItem(ctx, s.k, call, s.tables.Organizations, at.stored, func(stored *roster.Organization, then *kernel.Consequences) (kv.Verdict, error) {
		if !stored.Exists {
			return kv.Leave, ErrNotFound
		}
		var f form.Form
		before := roster.Show(*stored)
		stored.Value.Name, stored.Unique = f.Line("name", *cmp.Or(name, &before.Name), true, account.MaxNameLength), f.Slug(*cmp.Or(slug, &before.Slug))
		if changed = roster.Show(*stored); f.Err() != nil || changed == before {
			return kv.Leave, f.Err()
		}
		if changed.Slug != before.Slug { // another organisation may take the one that tokens have
			then.Revoke(roster.BasisOf(*stored))
			stored.Value.Version++
		}
		then.Event(account.EventOrganizationUpdated, account.User{}, detailsOf(changed, "name", changed.Name, "formerName", before.Name, "formerSlug", before.Slug))
		return kv.Save, nil
	})
	return changed, orSlugTaken(err)
}

// Delete is for an owner with a recent login. The organisation is gone in one write, and what it leaves counts for nothing.
func (s *Service) Delete(ctx context.Context, call *kernel.Call, idOrSlug string) error {
	at, err := s.enterToChange(ctx, call, idOrSlug, "")
	if err == nil && at.role != account.RoleOwner {
		err = ErrLacks
	}
	if err != nil {
		return err
	}
	if err := s.k.RequireRecent(ctx, call, ""); err != nil {
		return err
	}
	err = kernel.ChangeItem(ctx, s.k, call, s.tables.Organizations, at.stored, func(stored *roster.Organization, then *kernel.Consequences) (kv.Verdict, error) {
		if !stored.Exists {
			return kv.Leave, ErrNotFound
		}
		then.Revoke(roster.BasisOf(*stored))
		then.Write(s.deleted.Replacing(kv.Item[kv.Millis]{Record: kv.Record{Key: stored.Key}, Value: kv.ToMillis(s.k.Now())}))
		then.Event(account.EventOrganizationDeleted, account.User{}, detailsOf(roster.Show(*stored), "name", stored.Value.Name))
		return kv.Discard, nil
	})
	if err == nil {
		_, failed := s.clear(ctx, at.stored.Key)
		s.k.LogFailure(ctx, "clearing a deleted organisation", failed)
	}
	return err
}

// clear removes a page of what a deleted organisation has left, and reports whether there was any.
func (s *Service) clear(ctx context.Context, id string) (wasAny bool, _ error) {
	query := kv.Query{Parent: id, Limit: account.MaxPageSize}
	members, membersErr := s.tables.Members.Find(ctx, query)
	query.LiveAt = s.k.Now()
	invitations, err := s.invitations.Find(ctx, query)
	others, othersErr := s.tables.Belongings(ctx, id)
	if err := cmp.Or(membersErr, err, othersErr); err != nil || len(members)+len(invitations)+len(others) == 0 {
		return false, err
	}
	return true, s.k.Apply(ctx, &kernel.Call{}, func(then *kernel.Consequences) {
		then.Write(others...)
		for _, member := range members {
			then.Write(s.tables.Members.Deleting(member.Key, 0))
			then.Touch(member.Owner)
		}
		for _, invitation := range invitations {
			then.Write(s.invitations.Deleting(invitation.Key, 0))
		}
	})
}

// sweep forgets a deletion only once nobody can still be joining.
func (s *Service) sweep(ctx context.Context) error {
	deletions, err := s.deleted.Find(ctx, kv.Query{})
	for _, deletion := range deletions {
		for more := true; more && err == nil; {
			more, err = s.clear(ctx, deletion.Key)
		}
		if err == nil && s.k.Now().Sub(deletion.Value.Time()) > time.Minute {
			err = s.deleted.Delete(ctx, deletion.Key)
		}
	}
	return err
}
