package attribute

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf16"
)

// Values is an account's attributes as they are stored: a JSON object with sorted keys, or "" for none.
// It holds no defaults, and keeps a key that is no longer declared.
type Values string

// Object is attributes by name.
type Object map[string]json.RawMessage

// Object decodes the values. Text that is no JSON object holds none.
func (v Values) Object() Object {
	var object Object
	if v == "" || json.Unmarshal([]byte(v), &object) != nil || object == nil {
		return Object{}
	}
	return object
}

// String returns the object as JSON.
func (o Object) String() string { return string(encode(o)) }

// Values encodes the object for the store.
func (o Object) Values() Values {
	if len(o) == 0 {
		return ""
	}
	return Values(o.String())
}

// Patch is checked changes. A nil value clears its attribute.
type Patch Object

// mostProblems bounds the answer to a patch of many unknown keys.
const mostProblems = 20

// ParsePatch reads a JSON object from a caller. Empty text and null change nothing.
// problems has what is wrong with each key, or under "" with the whole.
func (s Schema) ParsePatch(text string, caller Access) (_ Patch, problems map[string]string) {
	var given Object
	switch {
	case text == "":
		return nil, nil
	case len(text) > 8*MaxBytes: // which leaves room for escapes and white space
		return nil, map[string]string{"": tooLarge}
	case json.Unmarshal([]byte(text), &given) != nil:
		return nil, map[string]string{"": "must be a JSON object"}
	}
	patch, problems := Patch{}, map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		var problem string
		if patch[name], problem = s.Clean(name, given[name], caller); problem != "" && len(problems) < mostProblems {
			problems[strings.ToValidUTF8(name[:min(len(name), 64)], "")] = problem
		}
	}
	if len(problems) > 0 {
		return nil, problems
	}
	return patch, nil
}

// Clean returns what to store for one attribute, which is nil for null, or why the caller cannot write it.
func (s Schema) Clean(name string, value json.RawMessage, caller Access) (_ json.RawMessage, problem string) {
	switch d, declared := s.Find(name); {
	case !declared || !caller.Includes(d.Read): // the names of admins' attributes are theirs too
		return nil, "is not a declared attribute"
	case !caller.Includes(d.Write):
		return nil, "can be written only by an admin"
	case isNull(value) || d.isBlank(value):
		return nil, ""
	default:
		return d.clean(value)
	}
}

var tooLarge = fmt.Sprintf("must have at most %d bytes in all, as JSON", MaxBytes)

// Apply returns stored with a patch, or why the result is too large. One that makes nothing larger always fits.
func (s Schema) Apply(stored Values, patch Patch) (_ Values, problem string) {
	if len(patch) == 0 {
		return stored, ""
	}
	object := stored.Object()
	for name, value := range patch {
		object[name] = value
		if value == nil {
			delete(object, name)
		}
	}
	next := object.Values()
	for _, part := range []Schema{s.writtenBy(Owner), s.writtenBy(Admin)} {
		switch {
		case len(part.only(next).Values()) > max(MaxBytes, len(part.only(stored).Values())):
			return stored, tooLarge
		case ClaimSize(part.allClaims(next)) > max(MaxClaimBytes, ClaimSize(part.allClaims(stored))):
			return stored, fmt.Sprintf("that tokens carry must have at most %d bytes in all, as JSON", MaxClaimBytes)
		}
	}
	return next, ""
}

// only returns the stored values of these definitions.
func (s Schema) only(stored Values) Object {
	object := stored.Object()
	maps.DeleteFunc(object, func(name string, _ json.RawMessage) bool {
		_, declared := s.Find(name)
		return !declared
	})
	return object
}

// Replace returns a new sign-up's values, over those of stored that only admins write.
func (s Schema) Replace(stored, next Values) Values {
	object := s.writtenBy(Admin).only(stored)
	maps.Copy(object, next.Object())
	return object.Values()
}

// Show returns the declared attributes that a caller may read, with their defaults. One that has no value is left out.
func (s Schema) Show(stored Values, caller Access) Object {
	shown := Object{}
	if len(s) == 0 {
		return shown
	}
	object := stored.Object()
	for _, d := range s {
		value, isSet := object[d.Name]
		if !isSet {
			value = d.Default
		}
		if value != nil && caller.Includes(d.Read) {
			shown[d.Name] = value
		}
	}
	return shown
}

func (s Schema) allClaims(stored Values) Object {
	claims := s.Show(stored, Owner)
	for _, d := range s {
		if !d.Claim {
			delete(claims, d.Name)
		}
	}
	return claims
}

// Claims returns the attributes for a token. Values from before they were claims may be too large together:
// the largest are then left out, so that their owner can still sign in.
func (s Schema) Claims(stored Values) Object {
	all := Object{}
	for _, writer := range []Access{Owner, Admin} {
		claims := s.writtenBy(writer).allClaims(stored)
		for ClaimSize(claims) > MaxClaimBytes {
			delete(claims, slices.MaxFunc(slices.Sorted(maps.Keys(claims)), func(a, b string) int { return len(claims[a]) - len(claims[b]) }))
		}
		maps.Copy(all, claims)
	}
	return all
}

// ClaimSize counts as a token does, which spells some characters as \u escapes.
func ClaimSize(claims Object) (size int) {
	if len(claims) == 0 {
		return 0
	}
	for _, r := range claims.String() {
		if r >= '~' || strings.ContainsRune("?<>&", r) {
			size += len(`\u0000`) * utf16.RuneLen(r)
		} else {
			size++
		}
	}
	return size
}
