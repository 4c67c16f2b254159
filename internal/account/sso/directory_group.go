package sso

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// Group is one of a directory's, by SCIM's names. Its members are read apart, as there may be very many.
type Group struct {
	Entry
	DisplayName string `json:"displayName"`
}

type storedGroup = Group

func showGroup(stored kv.Item[storedGroup]) Group {
	stored.Value.ID = account.ID(stored.Rank)
	return stored.Value
}

// GroupChange costs as much as the people that it names, unless it empties or renames the group.
type GroupChange struct {
	Group
	// Empties removes all who are not in Members.
	Empties bool
	// Members says by id whether somebody is to be one.
	Members map[string]bool
}

// Groups returns a page of them, and how many there are.
func (d *Directory) Groups(ctx context.Context, want Search[Group]) ([]Group, int, error) {
	return search(ctx, d, d.s.groups, showGroup, want)
}

// MembersOf returns all of a group's. With only, it looks for those alone.
func (d *Directory) MembersOf(ctx context.Context, group Group, only ...string) (members []account.ID, _ error) {
	query := kv.Query{Parent: string(group.ID), Order: kv.Rising}
	if len(only) > 0 {
		query = kv.Query{}
	}
	for _, text := range only {
		id, _ := account.ParseID(text)
		query.Keys = append(query.Keys, roster.Key(group.ID, id))
	}
	links, err := d.s.links.Find(ctx, query)
	for _, link := range links {
		members = append(members, link.Owner)
	}
	return members, err
}

// AddGroup makes one.
func (d *Directory) AddGroup(ctx context.Context, change GroupChange) (Group, error) {
	id := account.NewID(d.s.k.Now())
	return d.saveGroup(ctx, kv.Item[storedGroup]{Record: kv.Record{Key: roster.Key(d.ID, id), Rank: string(id)}}, change, false)
}

// ChangeGroup stores what change makes of one.
func (d *Directory) ChangeGroup(ctx context.Context, id string, change func(Group) (GroupChange, error)) (Group, error) {
	stored, err := d.s.groups.Get(ctx, d.key(id))
	if !stored.Exists {
		return Group{}, cmp.Or[error](err, ErrNotListed)
	}
	wanted, err := change(showGroup(stored))
	if err != nil {
		return Group{}, err
	}
	return d.saveGroup(ctx, stored, wanted, wanted.DisplayName != stored.Value.DisplayName || wanted.ExternalID != stored.Value.ExternalID)
}

// RemoveGroup takes its role from its members.
func (d *Directory) RemoveGroup(ctx context.Context, id string) error {
	_, err := d.ChangeGroup(ctx, id, func(group Group) (GroupChange, error) { return GroupChange{Group: group, Empties: true}, nil })
	if err != nil {
		return err
	}
	return d.s.groups.Delete(ctx, d.key(id))
}

func (d *Directory) saveGroup(ctx context.Context, stored kv.Item[storedGroup], change GroupChange, isRenamed bool) (Group, error) {
	var f form.Form
	group := change.Group
	group.DisplayName, group.ExternalID = f.Line("displayName", group.DisplayName, true, maxGroupName), f.Line("externalId", group.ExternalID, false, maxText)
	wanted, err := d.listedOf(ctx, change.Members)
	if err := cmp.Or(f.Err(), err); err != nil {
		return group, err
	}
	d.list(&stored.Record, &group.Entry, account.ID(stored.Rank), group.DisplayName, stored.Value.Entry)
	if change.Empties && stored.Exists || isRenamed {
		present, err := d.MembersOf(ctx, group)
		if err != nil {
			return group, err
		}
		for _, id := range present {
			if _, isNamed := wanted[id]; !isNamed {
				wanted[id] = !change.Empties
			}
		}
	}
	stored.Value = group
	if err := d.s.groups.Write(ctx, d.s.groups.Replacing(stored)); err != nil {
		return group, orListed(err)
	}
	for some := range slices.Chunk(slices.Sorted(maps.Keys(wanted)), account.MaxPageSize) {
		if err := d.link(ctx, group, some, wanted); err != nil {
			return group, err
		}
	}
	return group, nil
}

// listedOf fails for somebody who is to join and is not in the directory.
func (d *Directory) listedOf(ctx context.Context, members map[string]bool) (map[account.ID]bool, error) {
	wanted := map[account.ID]bool{}
	for some := range slices.Chunk(slices.Sorted(maps.Keys(members)), recordsAtOnce) {
		var keys []string
		for _, text := range some {
			keys = append(keys, d.key(text))
		}
		people, err := d.s.people.Find(ctx, kv.Query{Keys: keys})
		if err != nil {
			return nil, err
		}
		for i, text := range some {
			switch at := slices.IndexFunc(people, func(p kv.Item[storedPerson]) bool { return p.Key == keys[i] }); {
			case at >= 0: // one who was deleted joins nothing, but a client may still list them
				wanted[people[at].Owner] = members[text] && people[at].Parent == string(d.ID)
			case members[text]:
				return nil, account.BadField("members", "names "+account.Excerpt(text)+", who is no user of the directory")
			}
		}
	}
	return wanted, nil
}

// link stores who is in a group, and gives those who are members of the organisation the role that follows.
func (d *Directory) link(ctx context.Context, group Group, people []account.ID, isIn map[account.ID]bool) error {
	err := d.s.k.Apply(ctx, d.call, func(then *kernel.Consequences) {
		for _, id := range people {
			if link := (kv.Record{Key: roster.Key(group.ID, id), Parent: string(group.ID), Owner: id, Alias: string(d.ID)}); isIn[id] {
				then.Write(d.s.links.Replacing(kv.Item[string]{Record: link, Value: d.role}))
			} else {
				then.Write(d.s.links.Deleting(link.Key, 0))
			}
		}
	})
	roles, rolesErr := d.s.rolesOf(ctx, d.ID)
	if err := cmp.Or(err, rolesErr); err != nil || len(roles.GroupRoles) == 0 {
		return err
	}
	for _, id := range people {
		member, err := d.mayHandle(ctx, account.User{ID: id})
		if err == nil && member.Exists {
			err = d.seat(ctx, d.call, account.User{ID: id}, member)
		}
		if err != nil && !errors.Is(err, ErrOutOfReach) {
			return err
		}
	}
	return nil
}
