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

// longAgo is a time that has passed, and is not the zero time, which stands for none.
var longAgo = time.Unix(1, 0).UTC()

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

func keyOf[K comparable](spellings map[K]string, spelling string) (key K, found bool) {
	for key, candidate := range spellings {
		if candidate == spelling {
			return key, true
		}
	}
	return key, false
}

// spellingsOf lists the stored values that Mongoose casts to one.
func spellingsOf(value any) bson.A {
	switch value {
	case true:
		return bson.A{true, "true", 1.0, "1", "yes"}
	case false:
		return bson.A{false, "false", 0.0, "0", "no"}
	}
	return bson.A{value}
}

// scalar returns a string, a bool or a float64, and nil for any other type.
func scalar(value bson.RawValue) any {
	switch value.Type {
	case bson.TypeString:
		return value.StringValue()
	case bson.TypeBoolean:
		return value.Boolean()
	case bson.TypeDouble:
		return value.Double()
	case bson.TypeInt32, bson.TypeInt64:
		return float64(value.AsInt64())
	}
	return nil
}
