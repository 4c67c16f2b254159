package mongo

import (
	"maps"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/portero/portero/internal/account"
)

func allOf(filters ...bson.M) bson.M { return bson.M{"$and": filters} }

func anyOf(filters ...bson.M) bson.M { return bson.M{"$or": filters} }

func noneOf(filters ...bson.M) bson.M { return bson.M{"$nor": filters} }

// nothing is a filter that no document passes.
var nothing = bson.M{"_id": bson.M{"$in": bson.A{}}}

func still(value bson.RawValue) bson.M {
	switch value.Type {
	case 0:
		return bson.M{"$exists": false}
	case bson.TypeUndefined: // MongoDB refuses to compare with it
		return bson.M{"$type": "undefined"}
	default:
		return bson.M{"$eq": value}
	}
}

// blank matches where document.word reads nothing. It lists the other types, as no index serves a negated $type.
func blank(name string) bson.M {
	return anyOf(
		bson.M{name: ""}, bson.M{name: nil}, bson.M{name: bson.A{}},
		bson.M{name: bson.M{"$type": bson.A{"number", "bool", "date", "timestamp", "objectId", "object", "binData", "regex"}}},
	)
}

func holding(name string, value any) bson.M { return bson.M{name: bson.M{"$in": spellingsOf(value)}} }

// later matches a time after now in each form that document.time reads. Text is compared as if in UTC.
func later(name string, now time.Time) bson.M {
	return anyOf(
		bson.M{name: bson.M{"$gt": now}},
		bson.M{name: bson.M{"$gt": now.UnixMilli()}},
		bson.M{name: bson.M{"$gt": account.FormatTime(now), "$regex": `^\d{4}-\d\d-\d\d`}},
	)
}

// withRoleWord matches a role in a field that reads as defaultRole where it is blank.
func withRoleWord(name, role, defaultRole string) bson.M {
	if role == defaultRole {
		return anyOf(bson.M{name: role}, blank(name))
	}
	return bson.M{name: role}
}

// withStatusWord matches a status in a field that has a word for each one. No word reads as active, and an unknown
// one as suspended. ended matches a suspension whose end has passed.
func withStatusWord(name string, words map[account.Status]string, status account.Status, ended bson.M) bson.M {
	lapsed := bson.M{name: words[account.Suspended]}
	maps.Copy(lapsed, ended)
	switch status {
	case account.Active:
		return anyOf(bson.M{name: words[status]}, bson.M{name: nil}, lapsed)
	case account.Suspended:
		known := bson.A{nil}
		for _, each := range account.Statuses {
			known = append(known, words[each])
		}
		// No index serves $nor, so it only sifts what one has found.
		return anyOf(bson.M{name: bson.M{"$nin": known}}, allOf(bson.M{name: words[status]}, noneOf(lapsed)))
	default:
		return bson.M{name: words[status]}
	}
}
