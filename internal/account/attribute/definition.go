// Package attribute is an app's own fields of an account: how they are declared, checked, stored and shown.
package attribute

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Type is what an attribute holds.
type Type string

// The types.
const (
	String  Type = "string"
	URL     Type = "url"
	Number  Type = "number"
	Boolean Type = "boolean"
	Date    Type = "date"
	JSON    Type = "json"
)

// Access is how close a caller is to an account. Each level includes those before it.
type Access string

// The levels.
const (
	Public Access = "public"
	Owner  Access = "owner"
	Admin  Access = "admin"
)

var levels = []Access{Public, Owner, Admin}

// Includes reports whether a caller at this level may do what needs another.
func (a Access) Includes(needed Access) bool {
	return slices.Index(levels, a) >= slices.Index(levels, needed)
}

// The limits on size. Those in bytes hold for the owner's attributes and for the admins' apart,
// or an owner could fill the room that an admin's change needs.
const (
	MaxDeclared = 100
	// MaxBytes is for attributes together, as JSON.
	MaxBytes = 16 << 10
	// MaxClaimBytes is for those that a token carries, which must fit in a cookie.
	MaxClaimBytes = 1 << 10
	maxDepth      = 16
)

// defaultMaxLength has the types that have a length: in characters, or for JSON in bytes.
var defaultMaxLength = map[Type]int{String: 1000, URL: 2048, JSON: 8 << 10}

// Definition declares one attribute. Min, Max and Default are values of its type, or nil.
type Definition struct {
	Name, Label          string
	Type                 Type
	Enum                 []string
	Min, Max             json.RawMessage
	MinLength, MaxLength int
	Default              json.RawMessage
	Write, Read          Access
	// Claim puts it in tokens, under its name.
	Claim bool
}

// Schema is the declared attributes, in the order of a form.
type Schema []Definition

// Mistake is what is wrong with a Definition. Key is its field as portero.yaml spells it, or "" for the name.
type Mistake struct{ Key, Problem string }

func (m *Mistake) Error() string { return strings.TrimSpace(m.Key + " " + m.Problem) }

func mistake(key, problem string, args ...any) *Mistake {
	return &Mistake{key, fmt.Sprintf(problem, args...)}
}

var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,63}$`)

// ReservedClaims are the registered ones, and those that Portero sets. An attribute may take the place of name.
var ReservedClaims = []string{"iss", "sub", "aud", "exp", "nbf", "iat", "jti", "sid", "role", "status", "email", "email_verified", "amr", "auth_time", "rev", "act"}

// IsFreeClaim reports whether name could be that of a claim which an app adds to tokens.
func IsFreeClaim(name string) bool {
	return validName.MatchString(name) && !slices.Contains(ReservedClaims, name)
}

// Declare checks a definition, fills in its defaults and adds it. takenClaims are those of an old backend.
func (s *Schema) Declare(d Definition, takenClaims ...string) *Mistake {
	if d.Read == Admin {
		d.Write = cmp.Or(d.Write, Admin)
	}
	d.Write, d.Read = cmp.Or(d.Write, Owner), cmp.Or(d.Read, Owner)
	switch {
	case !validName.MatchString(d.Name):
		return mistake("", "a name is a letter and up to 63 letters, digits and _")
	case slices.ContainsFunc(*s, func(other Definition) bool { return strings.EqualFold(other.Name, d.Name) }):
		return mistake("", "another attribute has this name, ignoring case")
	case len(*s) == MaxDeclared:
		return mistake("", "there can be at most %d attributes", MaxDeclared)
	case !slices.Contains([]Type{String, URL, Number, Boolean, Date, JSON}, d.Type):
		return mistake("type", "must be one of: string, url, number, boolean, date, json")
	case d.Write != Owner && d.Write != Admin:
		return mistake("write", "must be owner or admin")
	case !slices.Contains(levels, d.Read):
		return mistake("read", "must be public, owner or admin")
	case !d.Write.Includes(d.Read):
		return mistake("write", "cannot be owner with read: admin")
	case d.Claim && d.Read == Admin:
		return mistake("claim", "cannot go with read: admin, since the owner can read the token")
	case d.Claim && (slices.Contains(ReservedClaims, d.Name) || slices.Contains(takenClaims, d.Name)):
		return mistake("claim", "cannot be true, since tokens have a claim %q already", d.Name)
	}
	if wrong := cmp.Or(d.prepareLengths(), d.prepareRange(), d.prepareEnum(), d.prepareDefault()); wrong != nil {
		return wrong
	}
	with := append(slices.Clip(*s), d)
	if ClaimSize(with.writtenBy(d.Write).allClaims("")) > MaxClaimBytes {
		return mistake("default", "makes the claims larger than %d bytes", MaxClaimBytes)
	}
	*s = with
	return nil
}

func (d *Definition) prepareLengths() *Mistake {
	usual, hasLength := defaultMaxLength[d.Type]
	switch {
	case !hasLength && d.MaxLength != 0:
		return mistake("maxLength", "is for the types string, url and json")
	case d.Type != String && d.MinLength != 0:
		return mistake("minLength", "is for the type string")
	case d.MaxLength < 0 || d.MaxLength > MaxBytes:
		return mistake("maxLength", "must be from 1 to %d", MaxBytes)
	}
	if d.MaxLength = cmp.Or(d.MaxLength, usual); d.MinLength < 0 || d.MinLength > d.MaxLength {
		return mistake("minLength", "must be from 0 to maxLength, which is %d", d.MaxLength)
	}
	return nil
}

func (d *Definition) prepareRange() *Mistake {
	for i, bound := range []*json.RawMessage{&d.Min, &d.Max} {
		key, problem := []string{"min", "max"}[i], ""
		if *bound == nil {
			continue
		}
		if d.Type != Number && d.Type != Date {
			return mistake(key, "is for the types number and date; text has %sLength", key)
		}
		if *bound, problem = (Definition{Type: d.Type}).clean(*bound); problem != "" {
			return mistake(key, "%s", problem)
		}
	}
	if d.Min != nil && d.Max != nil && magnitude(d.Min) > magnitude(d.Max) {
		return mistake("max", "is less than min")
	}
	return nil
}

func (d *Definition) prepareEnum() *Mistake {
	if d.Enum != nil && (d.Type != String || len(d.Enum) == 0) {
		return mistake("enum", "is for the type string, and needs at least one value")
	}
	var choices []string
	for _, choice := range d.Enum {
		choice, problem := d.cleanText(choice)
		if problem != "" {
			return mistake("enum", "has a value that %s", problem)
		}
		if indexFold(choices, choice) >= 0 {
			return mistake("enum", "has %q twice, ignoring case", choice)
		}
		choices = append(choices, choice)
	}
	d.Enum = choices
	return nil
}

func (d *Definition) prepareDefault() *Mistake {
	if d.Default == nil || isNull(d.Default) {
		d.Default = nil
		return nil
	}
	var problem string
	if d.Default, problem = d.clean(d.Default); problem != "" {
		return mistake("default", "%s", problem)
	}
	return nil
}

// Find returns the definition of a name.
func (s Schema) Find(name string) (Definition, bool) {
	if at := slices.IndexFunc(s, func(d Definition) bool { return d.Name == name }); at >= 0 {
		return s[at], true
	}
	return Definition{}, false
}

// Readable returns the definitions that a caller may read.
func (s Schema) Readable(caller Access) Schema {
	return slices.DeleteFunc(slices.Clone(s), func(d Definition) bool { return !caller.Includes(d.Read) })
}

// writtenBy returns the definitions whose Write is writer.
func (s Schema) writtenBy(writer Access) Schema {
	return slices.DeleteFunc(slices.Clone(s), func(d Definition) bool { return d.Write != writer })
}

// HidesFromOwner reports whether any attribute is for admins' eyes only.
func (s Schema) HidesFromOwner() bool {
	return slices.ContainsFunc(s, func(d Definition) bool { return d.Read == Admin })
}
