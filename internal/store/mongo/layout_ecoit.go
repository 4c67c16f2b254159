package mongo

import (
	"cmp"
	"slices"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/takeover"
)

var ecoItMapping = mapping{
	searchedMarkers: []string{"role"}, // which holds a role that Eco-It does not know
	readOwn:         readEcoIt,
	ownParts:        ecoItParts,
	withRole:        ecoItWithRole,
	withStatus:      ecoItWithStatus,
	verified:        noneOf(holding(ourKey+".unverified", true)),
}

var (
	ecoIt            = takeover.EcoIt.Mongo
	ecoItDefaultRole = takeover.EcoIt.Roles[0]
	banned           = ecoIt.Spellings()[account.Suspended]
	// markedStatuses are stored as a ban that lasts forever, with a marker. Suspended is the owner's own here.
	markedStatuses = []account.Status{account.Pending, account.Suspended, account.Rejected, account.Deleted}

	forever = ecoIt.EndlessBan
)

func readEcoIt(doc, markers document, u *account.User) {
	u.EmailVerified = !markers.flag("unverified")
	u.Phone = doc.optionalText(ecoIt.Fields.Phone)
	u.Age = int(doc.integer(ecoIt.Fields.Age))
	u.ProfileComplete = doc.flag(ecoIt.Fields.ProfileComplete)
	u.Role = cmp.Or(doc.word("rol"), ecoItDefaultRole)
	if u.Role == ecoItDefaultRole {
		u.Role = cmp.Or(markers.word("role"), ecoItDefaultRole)
	}

	if doc.word("status") != banned {
		u.Status, u.StatusReason = account.Active, markers.word("reason")
		return
	}
	u.Status, u.StatusReason = account.Suspended, doc.text("banReason")
	until, marked := doc.time("banHasta"), account.Status(markers.word("status"))
	switch {
	case !until.Equal(forever):
		u.SuspendedByAdmin, u.SuspendedUntil = true, cmp.Or(until, longAgo) // the old backend lifts a ban that has no end
	case slices.Contains(markedStatuses, marked):
		u.Status = marked
	default:
		u.SuspendedByAdmin = true
	}
}

func ecoItParts(u account.User) []part {
	provider := "local"
	if u.GoogleID != "" {
		provider = "google"
	}
	role := part{fields: bson.M{"rol": u.Role}, markers: bson.M{"role": absent{}}}
	if !slices.Contains(ecoIt.Roles, u.Role) {
		role.fields["rol"], role.markers["role"] = ecoItDefaultRole, orAbsent(u.Role)
	}
	return []part{
		field(ecoIt.Fields.LastName, orAbsent(u.LastName)),
		field("password", orAbsent(u.PasswordHash)),
		field(ecoIt.Fields.Phone, optional(u.Phone)),
		field(ecoIt.Fields.Age, orAbsent(int32(u.Age))),
		field(ecoIt.Fields.ProfileComplete, u.ProfileComplete),
		{fields: bson.M{"googleId": account.OrNull(u.GoogleID), "authProvider": provider}},
		role,
		banPart(u),
		marker("unverified", orAbsent(!u.EmailVerified)),
	}
}

func banPart(u account.User) part {
	markers := bson.M{"status": absent{}, "reason": absent{}}
	if u.Status == account.Active {
		markers["reason"] = orAbsent(u.StatusReason)
		return part{fields: bson.M{"status": "active", "banHasta": nil, "banReason": nil}, markers: markers}
	}
	until := forever
	if u.Status == account.Suspended && (u.SuspendedByAdmin || !u.SuspendedUntil.IsZero()) {
		until = cmp.Or(u.SuspendedUntil, forever)
	} else {
		markers["status"] = string(u.Status)
	}
	return part{
		fields:  bson.M{"status": banned, "banHasta": dateOr(until, nil), "banReason": account.OrNull(u.StatusReason)},
		markers: markers,
	}
}

func ecoItWithRole(role string) bson.M {
	plain := withRoleWord("rol", ecoItDefaultRole, ecoItDefaultRole)
	switch {
	case role == ecoItDefaultRole:
		return allOf(plain, noneOf(bson.M{ourKey + ".role": bson.M{"$gt": ""}}))
	case slices.Contains(ecoIt.Roles, role):
		return bson.M{"rol": role}
	default:
		return anyOf(bson.M{"rol": role}, allOf(plain, bson.M{ourKey + ".role": role}))
	}
}

func ecoItWithStatus(status account.Status, now time.Time) bson.M {
	inForce := allOf(bson.M{"status": banned}, later("banHasta", now))
	markedAs := func(statuses ...account.Status) bson.M {
		return bson.M{"status": banned, "banHasta": forever, ourKey + ".status": bson.M{"$in": statuses}}
	}
	switch status {
	case account.Active: // no index serves $nor, so it only sifts what one has found
		return anyOf(bson.M{"status": bson.M{"$ne": banned}}, allOf(bson.M{"status": banned}, noneOf(later("banHasta", now))))
	case account.Suspended:
		return allOf(inForce, noneOf(markedAs(account.Pending, account.Rejected, account.Deleted)))
	default:
		return markedAs(status)
	}
}
