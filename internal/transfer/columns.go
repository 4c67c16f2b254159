package transfer

import (
	"strings"
	"unicode"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/mongo"
)

// field is a meaning that a column can have.
type field int

// The fields. Two columns may not disagree about one that comes before firstHarmless.
const (
	fieldUnknown field = iota
	fieldMongoID
	fieldID
	fieldNumber
	fieldEmail
	fieldHash
	fieldRole
	fieldState
	fieldActive
	fieldByAdmin
	fieldUntil
	fieldOwner
	fieldReview
	fieldFactors

	fieldVerified
	fieldGoogleID
	fieldFirstName
	fieldLastName
	fieldPhone
	fieldAge
	fieldComplete
	fieldLanguage
	fieldReason
	fieldCredentialVersion
	fieldCredentialsChanged
	fieldKeptSession
	fieldLastLogin
	fieldCreated
	fieldUpdated
	fieldVerificationCode
	fieldVerificationExpiry
	fieldRecoveryCode
	fieldRecoveryExpiry
	fieldMarkers
	fieldBusiness
	fieldHighestNumber
	fieldCompany
	fieldAddress
	fieldReviewedAt
	fieldReviewedBy
	// fieldDerived is a column that says nothing beyond the others.
	fieldDerived
	fieldCount

	firstHarmless = fieldVerified
)

// column is what a name means in an account and in a business profile.
type column struct {
	account, business field
	// layout is the old backend that alone uses the name, if any.
	layout mongo.Layout
}

var columns = func() map[string]column {
	all := map[string]column{}
	add := func(names map[field]string, set func(*column, field)) {
		for meaning, list := range names {
			for name := range strings.FieldsSeq(list) {
				entry := all[columnKey(name)]
				set(&entry, meaning)
				all[columnKey(name)] = entry
			}
		}
	}
	add(map[field]string{
		fieldMongoID: "_id", fieldID: "id", fieldNumber: "number", fieldEmail: "email emailAddress correo correoElectronico",
		fieldHash: "passwordHash password contraseña", fieldRole: "role rol", fieldState: "status", fieldActive: "activo active isActive",
		fieldByAdmin: "suspendedByAdmin", fieldUntil: "suspendedUntil", fieldReason: "statusReason", fieldVerified: "emailVerified",
		fieldGoogleID: "googleId", fieldFirstName: "firstName nombre name", fieldLastName: "lastName apellido", fieldPhone: "phone telefono",
		fieldAge: "age edad", fieldComplete: "profileComplete", fieldLanguage: "language", fieldCredentialVersion: "credentialVersion",
		fieldCredentialsChanged: "credentialsChangedAt", fieldKeptSession: "keptSession", fieldLastLogin: "lastLoginAt ultimaConexion",
		fieldCreated: "createdAt", fieldUpdated: "updatedAt", fieldMarkers: "portero", fieldBusiness: "business",
		fieldFactors: "factors", fieldHighestNumber: "highestNumber", fieldDerived: "__v",
	}, func(c *column, meaning field) { c.account = meaning })
	add(map[field]string{
		fieldState: "estado", fieldPhone: "celular",
		fieldVerificationCode: "codigoVerificacion", fieldVerificationExpiry: "codigoVerificacionExpira",
		fieldRecoveryCode: "codigoRecuperacion", fieldRecoveryExpiry: "codigoExpiracion",
	}, func(c *column, meaning field) { c.account, c.layout = meaning, mongo.LayoutCoffePrice })
	add(map[field]string{
		fieldUntil: "banHasta", fieldReason: "banReason", fieldComplete: "perfilCompleto", fieldDerived: "authProvider",
		fieldRecoveryCode: "resetPasswordToken", fieldRecoveryExpiry: "resetPasswordExpires",
	}, func(c *column, meaning field) { c.account, c.layout = meaning, mongo.LayoutEcoIt })
	add(map[field]string{
		fieldMongoID: "_id", fieldOwner: "userId usuario", fieldCompany: "companyName nombreempresa", fieldAddress: "address direccion",
		fieldReview: "reviewStatus estadoRevision", fieldReason: "reviewReason motivoRevision", fieldReviewedAt: "reviewedAt fechaRevision",
		fieldReviewedBy: "reviewedBy aprobadoPor", fieldCreated: "createdAt", fieldUpdated: "updatedAt", fieldDerived: "__v",
	}, func(c *column, meaning field) { c.business = meaning })
	return all
}()

// columnKey drops case, accents, spacing, and the ".$oid" that flattening Extended JSON leaves.
func columnKey(name string) string {
	name, _, _ = strings.Cut(account.Fold(name), ".$")
	if name == "_id" {
		return name
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, name)
}

// headerScore counts the known names in a row that names the one column that no file can do without.
func headerScore(names []string) int {
	known, usable := 0, false
	for _, name := range names {
		meaning := columns[columnKey(name)]
		if meaning != (column{}) {
			known++
		}
		usable = usable || meaning.account == fieldEmail || meaning.business == fieldCompany
	}
	if !usable {
		return 0
	}
	return known
}
