package scimapi

import (
	"cmp"

	refusal "github.com/elimity-com/scim/errors"
	parser "github.com/scim2/filter-parser/v2"

	"github.com/portero/portero/internal/account/sso"
)

func groups(q request) resources {
	// show lists all members, or those of only that are one.
	show := func(group sso.Group, withMembers bool, only ...string) (object, error) {
		shown := q.show(groupSchema, group.Entry, group)
		if !withMembers {
			return shown, nil
		}
		ids, err := q.directory.MembersOf(q.ctx, group, only...)
		members := make([]any, len(ids))
		for i, id := range ids {
			members[i] = object{"value": string(id), "$ref": q.directory.URL + "/Users/" + string(id)}
		}
		shown["members"] = members
		return shown, err
	}
	showSaved := func(group sso.Group, err error) (object, error) {
		if err != nil {
			return nil, err
		}
		return show(group, true)
	}
	return resources{
		schema: groupSchema, name: "displayName",
		find: func(want search, withMembers bool) (shown []object, _ int, _ error) {
			found, total, err := q.directory.Groups(q.ctx, searchFor(want, func(group sso.Group) (object, error) { return show(group, want.readsMembers, want.members...) }))
			for _, group := range found {
				one, failed := show(group, withMembers)
				shown, err = append(shown, one), cmp.Or(err, failed)
			}
			return shown, total, err
		},
		create: func(given object) (object, error) {
			change, err := changeOf(object{}, whole(given))
			if err != nil {
				return nil, err
			}
			return showSaved(q.directory.AddGroup(q.ctx, change))
		},
		replace: func(id string, given object) (object, error) {
			return showSaved(q.directory.ChangeGroup(q.ctx, id, func(sso.Group) (sso.GroupChange, error) {
				return changeOf(object{}, operation{Op: "remove", Path: "members"}, whole(given))
			}))
		},
		patch: func(id string, operations []operation) (object, error) {
			_, err := q.directory.ChangeGroup(q.ctx, id, func(group sso.Group) (sso.GroupChange, error) {
				return changeOf(q.show(groupSchema, group.Entry, group), operations...)
			})
			return nil, err // the members could be very many
		},
		remove: func(id string) error { return q.directory.RemoveGroup(q.ctx, id) },
	}
}

// changeOf never needs the present members, so that a large group costs no more to change than a small one.
func changeOf(shown object, operations ...operation) (change sso.GroupChange, err error) {
	change.Members = map[string]bool{}
	for _, one := range operations {
		err := one.each(groupSchema, func(s step) error {
			if s.attribute.Name() != "members" {
				return s.apply(shown)
			}
			return s.applyToMembers(&change)
		})
		if err != nil {
			return change, err
		}
	}
	change.Group, err = decode[sso.Group](groupSchema, shown)
	return change, err
}

func (s step) applyToMembers(change *sso.GroupChange) error {
	if s.filter != nil || s.part != "" {
		ids, isPlain := valuesOf(s.filter, parser.OR, "value")
		if !isPlain || s.op != "remove" {
			return bad(refusal.ScimTypeInvalidPath, `The only path into members is members[value eq "ID"], to remove somebody.`)
		}
		for _, id := range ids {
			change.Members[id] = false
		}
		return nil
	}
	if s.op == "replace" || s.op == "remove" && s.value == nil { // Entra removes some by a list in value
		change.Empties, change.Members = true, map[string]bool{}
	}
	listed, err := typed(s.attribute, s.value)
	members, _ := listed.([]any)
	for _, member := range members {
		id, _ := member.(object)["value"].(string)
		change.Members[id] = s.op != "remove"
	}
	return err
}
