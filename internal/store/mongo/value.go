package mongo

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/portero/portero/internal/account"
)

// absent is the value of a field that is left out of a new document, and removed from a stored one.
type absent struct{}

func orAbsent[T comparable](value T) any { return cmp.Or[any](account.OrNull(value), absent{}) }

func dateOr(at time.Time, fallback any) any {
	if at.IsZero() {
		return fallback
	}
	return bson.NewDateTimeFromTime(at)
}

func optional(text account.Optional[string]) any {
	switch {
	case !text.Given:
		return absent{}
	case text.Null:
		return nil
	default:
		return text.Value
	}
}

// objectID gives null for an id that is not one, which no account has.
func objectID(id account.ID) any {
	parsed, err := bson.ObjectIDFromHex(string(id))
	if err != nil {
		return nil
	}
	return parsed
}

func objectIDs(ids []account.ID) bson.A {
	list := bson.A{}
	for _, id := range ids {
		if parsed := objectID(id); parsed != nil {
			list = append(list, parsed)
		}
	}
	return list
}

// present returns the fields that are not absent.
func present(fields bson.M) bson.M {
	kept := bson.M{}
	for name, value := range fields {
		if value != (absent{}) {
			kept[name] = value
		}
	}
	return kept
}

// nested turns the names that have dots into documents within fields, which an insert does not do by itself.
func nested(fields bson.M) bson.M {
	for _, name := range slices.Collect(maps.Keys(fields)) {
		if outer, inner, dotted := strings.Cut(name, "."); dotted {
			within := bson.M{}
			if already, ok := fields[outer].(bson.M); ok {
				maps.Copy(within, already)
			}
			within[inner] = fields[name]
			fields[outer] = nested(within)
			delete(fields, name)
		}
	}
	return fields
}

// assignments returns the update that gives fields their values.
func assignments(fields bson.M) bson.M {
	update, removed := bson.M{"$set": present(fields)}, bson.M{}
	for name, value := range fields {
		if value == (absent{}) {
			removed[name] = ""
			update["$unset"] = removed
		}
	}
	return update
}

func allOf(filters ...bson.M) bson.M  { return bson.M{"$and": filters} }
func anyOf(filters ...bson.M) bson.M  { return bson.M{"$or": filters} }
func noneOf(filters ...bson.M) bson.M { return bson.M{"$nor": filters} }

// nothing is a filter that no document passes.
var nothing = bson.M{"_id": bson.M{"$in": bson.A{}}}

func keyOf[K comparable](spellings map[K]string, spelling string) (key K, found bool) {
	for key, candidate := range spellings {
		if candidate == spelling {
			return key, true
		}
	}
	return key, false
}
