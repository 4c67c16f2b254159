package scimapi

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	refusal "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/filter"
	"github.com/elimity-com/scim/schema"
	parser "github.com/scim2/filter-parser/v2"

	"github.com/portero/portero/internal/account"
)

const maxOperations, maxList = 1000, 100

// operation is one of a PATCH. Entra writes Op with a capital, and Okta gives no Path.
type operation struct {
	Op, Path string
	Value    any
}

// step is an operation on one attribute that Portero keeps.
type step struct {
	op        string
	attribute schema.CoreAttribute
	// filter chooses among its values, and part is one of its sub-attributes. Both may be zero.
	filter parser.Expression
	part   string
	value  any
}

func withoutSchema(s schema.Schema, path string) string {
	if len(path) > len(s.ID) && strings.EqualFold(path[:len(s.ID)+1], s.ID+":") {
		return path[len(s.ID)+1:]
	}
	return path
}

// each leaves out what is not kept here, such as a password or a department: a refusal would stop a whole sync.
func (o operation) each(s schema.Schema, do func(step) error) error {
	op, path := strings.ToLower(strings.TrimSpace(o.Op)), withoutSchema(s, strings.TrimSpace(o.Path))
	values, isObject := o.Value.(object)
	switch {
	case op != "add" && op != "replace" && op != "remove":
		return bad(refusal.ScimTypeInvalidSyntax, "op must be add, replace or remove.")
	case path == "" && op == "remove":
		return bad(refusal.ScimTypeNoTarget, "To remove something, give its path.")
	case path == "" && !isObject:
		return bad(refusal.ScimTypeInvalidValue, "Without a path, value must be an object.")
	case path == "":
		for _, name := range slices.Sorted(maps.Keys(values)) {
			if strings.TrimSpace(name) == "" {
				continue
			}
			if err := (operation{op, name, values[name]}).each(s, do); err != nil {
				return err
			}
		}
		return nil
	case !isBounded(path):
		return bad(refusal.ScimTypeInvalidPath, "A path must have at most 1000 bytes and 6 pairs of brackets.")
	}
	attribute, isKept := withCommon(s).Attributes.ContainsAttribute(path[:strings.IndexAny(path+".", ".[")])
	if !isKept || attribute.Mutability() == "readOnly" {
		return nil
	}
	parsed, err := parser.ParsePath([]byte(path))
	if err != nil || parsed.ValueExpression != nil && !attribute.MultiValued() {
		return bad(refusal.ScimTypeInvalidPath, "The path "+account.Excerpt(path)+" cannot be read.")
	}
	one := step{op, attribute, parsed.ValueExpression, parsed.AttributePath.SubAttributeName() + parsed.SubAttributeName(), o.Value}
	if _, isKept := attribute.SubAttributes().ContainsAttribute(one.part); one.part != "" && !isKept {
		return nil
	}
	return do(one)
}

// typed returns a value as its attribute has it: with known names in their own spelling, and Entra's "False" as false.
func typed(attribute schema.CoreAttribute, value any) (any, error) {
	if !attribute.MultiValued() || value == nil {
		return typedOne(attribute, value)
	}
	list, isList := value.([]any)
	if !isList {
		list = []any{value}
	}
	var all []any
	for _, item := range list {
		if one, err := typedOne(attribute, item); err != nil {
			return nil, err
		} else if one != nil {
			all = append(all, one)
		}
	}
	return all, nil
}

func typedOne(attribute schema.CoreAttribute, value any) (_ any, err error) {
	switch given := value.(type) {
	case nil:
		return nil, nil
	case bool:
		if attribute.AttributeType() == "boolean" {
			return given, nil
		}
	case string:
		if isSo, err := strconv.ParseBool(strings.ToLower(strings.TrimSpace(given))); attribute.AttributeType() == "boolean" && err == nil {
			return isSo, nil
		} else if attribute.AttributeType() != "boolean" && !attribute.HasSubAttributes() {
			return given, nil
		}
	case object:
		if !attribute.HasSubAttributes() {
			break
		}
		parts := object{}
		for name, part := range given {
			if known, isKept := attribute.SubAttributes().ContainsAttribute(name); isKept && err == nil {
				parts[known.Name()], err = typedOne(known, part)
			}
		}
		return parts, err
	}
	if attribute.HasSubAttributes() {
		return nil, bad(refusal.ScimTypeInvalidValue, attribute.Name()+` takes objects, such as {"`+attribute.SubAttributes()[0].Name()+`": "..."}.`)
	}
	return nil, bad(refusal.ScimTypeInvalidValue, attribute.Name()+" must be of the type "+attribute.AttributeType()+".")
}

// apply follows RFC 7644, section 3.5.2.
func (s step) apply(shown object) error {
	name, value := s.attribute.Name(), s.value
	if s.op == "remove" {
		value = nil
	}
	if s.part != "" {
		value = object{s.part: value}
	}
	chooses, read := s.attribute.MultiValued() && (s.filter != nil || s.part != ""), typed
	if chooses {
		read = typedOne
	}
	value, err := read(s.attribute, value)
	present, _ := shown[name].([]any)
	switch parts, isObject := value.(object); {
	case err != nil:
		return err
	case s.op == "remove" && s.attribute.Required():
		return bad(refusal.ScimTypeMutability, name+" is required.")
	case len(present) > maxList:
		return bad(refusal.ScimTypeInvalidValue, name+" has too many values.")
	case chooses:
		shown[name] = s.applyToChosen(present, parts)
	case isObject:
		merged, _ := shown[name].(object)
		shown[name] = merge(merged, parts)
	case s.op == "add" && s.attribute.MultiValued():
		added, _ := value.([]any)
		shown[name] = append(present, slices.DeleteFunc(added, func(item any) bool {
			return slices.ContainsFunc(present, func(other any) bool { return reflect.DeepEqual(item, other) })
		})...)
	default:
		shown[name] = value
	}
	return nil
}

func merge(present, parts object) object {
	merged := object{}
	maps.Copy(merged, present)
	maps.Copy(merged, parts)
	return merged
}

// applyToChosen removes the chosen values if parts is nil. Where none is chosen it adds one, as Entra expects of emails[type eq "work"].value.
func (s step) applyToChosen(present []any, parts object) (after []any) {
	test, isAnyChosen := filter.NewFilterValidator(s.filter, schema.Schema{Attributes: s.attribute.SubAttributes()}), false
	for _, item := range present {
		isChosen := s.filter == nil || test.PassesFilter(item.(object)) == nil
		if isAnyChosen = isAnyChosen || isChosen; !isChosen {
			after = append(after, item)
		} else if parts != nil {
			after = append(after, merge(item.(object), parts))
		}
	}
	if isAnyChosen || s.op == "remove" || parts == nil {
		return after
	}
	if types, _ := valuesOf(s.filter, parser.AND, "type"); len(types) > 0 {
		parts = merge(object{"type": types[0]}, parts)
	}
	return append(after, parts)
}
