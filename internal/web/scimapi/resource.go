package scimapi

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	refusal "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/schema"

	"github.com/portero/portero/internal/account/sso"
)

// resources are the Users or the Groups of one request.
type resources struct {
	schema schema.Schema
	// name is the attribute that no two share.
	name string
	// find may leave members out unless withMembers is set.
	find    func(want search, withMembers bool) ([]object, int, error)
	create  func(given object) (object, error)
	replace func(id string, given object) (object, error)
	// patch returns nil to answer with no content.
	patch  func(id string, operations []operation) (object, error)
	remove func(id string) error
}

// query is what a URL or the body of a search asks for.
type query struct {
	Filter                         string
	StartIndex, Count              *int
	Attributes, ExcludedAttributes []string
}

func (q request) readQuery() (asked query, _ error) {
	values := q.r.URL.Query()
	list := func(name string) []string {
		return strings.FieldsFunc(strings.Join(values[name], ","), func(r rune) bool { return r == ',' || r == ' ' })
	}
	asked = query{Filter: values.Get("filter"), Attributes: list("attributes"), ExcludedAttributes: list("excludedAttributes")}
	for name, into := range map[string]**int{"startIndex": &asked.StartIndex, "count": &asked.Count} {
		if number, err := strconv.Atoi(strings.TrimSpace(values.Get(name))); err == nil {
			*into = &number
		} else if values.Get(name) != "" {
			return asked, bad(refusal.ScimTypeInvalidValue, name+" must be a whole number.")
		}
	}
	return asked, nil
}

func (q request) serve(of resources, id string) (err error) {
	asked, err := q.readQuery()
	if err != nil {
		return err
	}
	var given, result object
	status := http.StatusOK
	switch method := q.r.Method; {
	case method == http.MethodGet && id == "":
		return q.list(of, asked)
	case method == http.MethodPost && id == ".search":
		if err := q.read(&asked); err != nil {
			return err
		}
		return q.list(of, asked)
	case method == http.MethodPost && id == "":
		if err = q.read(&given); err == nil {
			result, err = of.create(given)
		}
		if meta, isMade := result["meta"].(object); isMade && err == nil {
			status = http.StatusCreated
			q.w.Header().Set("Location", meta["location"].(string))
		}
	case id == "":
		return errMethod
	case method == http.MethodGet:
		found, _, err := of.find(search{id: id, count: 1}, asked.shows(of, "members"))
		if len(found) == 0 {
			return cmp.Or[error](err, sso.ErrNotListed)
		}
		result = found[0]
	case method == http.MethodPut:
		if err = q.read(&given); err == nil {
			result, err = of.replace(id, given)
		}
	case method == http.MethodPatch:
		var patch struct{ Operations []operation }
		if err = q.read(&patch); err == nil && (len(patch.Operations) == 0 || len(patch.Operations) > maxOperations) {
			err = bad(refusal.ScimTypeInvalidValue, "Operations must have from 1 to 1000 operations.")
		} else if err == nil {
			result, err = of.patch(id, patch.Operations)
		}
	case method == http.MethodDelete:
		err = of.remove(id)
	default:
		return errMethod
	}
	if err != nil {
		return err
	} else if result == nil {
		return q.send(http.StatusNoContent, nil)
	}
	return q.send(status, asked.project(of, result))
}

func (q request) list(of resources, asked query) error {
	want, err := parseFilter(of, asked.Filter)
	if err != nil {
		return err
	}
	want.skip, want.count = max(*cmp.Or(asked.StartIndex, new(1)), 1)-1, min(max(*cmp.Or(asked.Count, new(defaultCount)), 0), maxCount)
	found, total, err := of.find(want, asked.shows(of, "members"))
	if err != nil {
		return err
	}
	page := make([]object, len(found))
	for i, one := range found {
		page[i] = asked.project(of, one)
	}
	return q.send(http.StatusOK, object{
		"schemas": []string{"urn:ietf:params:scim:api:messages:2.0:ListResponse"}, "totalResults": total, "startIndex": want.skip + 1, "itemsPerPage": len(page), "Resources": page,
	})
}

// shows goes by whole attributes: asking for a part of one gives all of it.
func (a query) shows(of resources, name string) bool {
	isIt := func(path string) bool { return strings.EqualFold(withoutSchema(of.schema, path), name) }
	isIn := func(path string) bool { return isIt(strings.Split(withoutSchema(of.schema, path), ".")[0]) }
	return name == "id" || name == "schemas" || !slices.ContainsFunc(a.ExcludedAttributes, isIt) && (len(a.Attributes) == 0 || slices.ContainsFunc(a.Attributes, isIn))
}

func (a query) project(of resources, whole object) object {
	maps.DeleteFunc(whole, func(name string, _ any) bool { return !a.shows(of, name) })
	return whole
}

// show lays out a Person or a Group.
func (q request) show(s schema.Schema, entry sso.Entry, value any) (shown object) {
	encoded, _ := json.Marshal(value) // its types cannot fail
	_ = json.Unmarshal(encoded, &shown)
	delete(shown, "created")
	delete(shown, "lastModified")
	shown["schemas"], shown["id"], shown["meta"] = []any{s.ID}, string(entry.ID), object{
		"resourceType": s.Name.Value(), "location": q.directory.URL + "/" + s.Name.Value() + "s/" + string(entry.ID),
		"created": entry.Created.UTC().Format(time.RFC3339), "lastModified": entry.LastModified.UTC().Format(time.RFC3339),
	}
	return shown
}

// decode returns the Person or Group that operations make of a shown one.
func decode[T any](s schema.Schema, shown object, operations ...operation) (value T, _ error) {
	for _, one := range operations {
		if err := one.each(s, func(step step) error { return step.apply(shown) }); err != nil {
			return value, err
		}
	}
	encoded, _ := json.Marshal(shown) // it came from JSON
	return value, json.Unmarshal(encoded, &value)
}

// whole is the operation that a POST or a PUT is to an empty resource.
func whole(given object) operation { return operation{Op: "replace", Value: given} }

func people(q request) resources {
	show := func(p sso.Person) object { return q.show(userSchema, p.Entry, p) }
	change := func(id string, start func(sso.Person) object, operations ...operation) (object, error) {
		p, err := q.directory.ChangePerson(q.ctx, id, func(p sso.Person) (sso.Person, error) { return decode[sso.Person](userSchema, start(p), operations...) })
		return show(p), err
	}
	return resources{
		schema: userSchema, name: "userName",
		find: func(want search, _ bool) (shown []object, _ int, _ error) {
			found, total, err := q.directory.People(q.ctx, searchFor(want, func(p sso.Person) (object, error) { return show(p), nil }))
			for _, p := range found {
				shown = append(shown, show(p))
			}
			return shown, total, err
		},
		create: func(given object) (object, error) {
			p, err := decode[sso.Person](userSchema, object{"active": true}, whole(given))
			if err == nil {
				p, err = q.directory.AddPerson(q.ctx, p)
			}
			return show(p), err
		},
		replace: func(id string, given object) (object, error) { // one that is silent on it lets nobody back in
			return change(id, func(p sso.Person) object { return object{"active": p.Active} }, whole(given))
		},
		patch:  func(id string, operations []operation) (object, error) { return change(id, show, operations...) },
		remove: func(id string) error { return q.directory.RemovePerson(q.ctx, id) },
	}
}
