package transfer

import (
	"strings"

	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/transfer/system"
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
	fieldByAdmin
	fieldUntil
	fieldOwner
	fieldReview
	fieldFactors
	fieldMemberships
	fieldTOTP

	fieldGoogleID
	fieldFirstName
	fieldLastName
	fieldUsername
	fieldExternalID
	fieldCreatedByAdmin
	fieldAdmin
	fieldAttributes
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
	// fieldCurrent is the state column that is being read.
	fieldCurrent
	fieldCount

	firstHarmless = fieldGoogleID
)

// column is what a name means in an account and in a business profile.
type column struct {
	account, business field
	state             stateColumn
	// signs say how much the name speaks for an old backend's layout.
	signs layoutSigns
	// like is set for a name that is not understood, and aboutOther if it is about something other than the account.
	like       likeness
	aboutOther bool
	// attribute is set for the column of a declared attribute.
	attribute *attribute.Definition
	// ignored is set by --ignore-column.
	ignored bool
	// mapping is set by --map, and leadsToMapping for a column that a mapped field may be nested in.
	mapping        *mapping
	leadsToMapping bool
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
		fieldHash: "passwordHash password contraseña hashedPassword encryptedPassword passwordDigest",
		fieldRole: "role rol", fieldState: "status estado accountStatus userStatus accountState",
		fieldByAdmin: "suspendedByAdmin", fieldUntil: "suspendedUntil banHasta", fieldReason: "statusReason",
		fieldGoogleID: "googleId", fieldFirstName: "firstName nombre name", fieldLastName: "lastName apellido", fieldPhone: "phone telefono celular",
		fieldAge: "age edad", fieldComplete: "profileComplete perfilCompleto", fieldLanguage: "language", fieldCredentialVersion: "credentialVersion",
		fieldCredentialsChanged: "credentialsChangedAt", fieldKeptSession: "keptSession", fieldLastLogin: "lastLoginAt ultimaConexion",
		fieldCreated: "createdAt", fieldUpdated: "updatedAt", fieldMarkers: "portero", fieldBusiness: "business",
		fieldUsername: "username", fieldExternalID: "externalId", fieldCreatedByAdmin: "createdByAdmin", fieldAttributes: "attributes",
		fieldFactors: "factors", fieldMemberships: "porteroMemberships", fieldHighestNumber: "highestNumber", fieldDerived: "__v authProvider searchKeys",
		fieldVerificationCode: "codigoVerificacion", fieldVerificationExpiry: "codigoVerificacionExpira",
		fieldRecoveryCode: "codigoRecuperacion resetPasswordToken", fieldRecoveryExpiry: "codigoExpiracion resetPasswordExpires",
	}, func(c *column, meaning field) { c.account = meaning })
	add(map[field]string{
		fieldMongoID: "_id", fieldOwner: "userId usuario", fieldCompany: "companyName nombreempresa", fieldAddress: "address direccion",
		fieldReview: "reviewStatus estadoRevision", fieldReason: "reviewReason motivoRevision", fieldReviewedAt: "reviewedAt fechaRevision",
		fieldReviewedBy: "reviewedBy aprobadoPor", fieldCreated: "createdAt", fieldUpdated: "updatedAt", fieldDerived: "__v",
	}, func(c *column, meaning field) { c.business = meaning })
	return all
}()

// columnOf finds what a name means, or else what it looks like.
func columnOf(name string) column {
	key := columnKey(name)
	meaning := columns[key]
	meaning.state, meaning.signs = stateColumnOf(key), signsOfNames[key]
	if meaning.state.aspect == aspectReason {
		meaning.account, meaning.state = fieldReason, stateColumn{}
	}
	if meaning.account == fieldUnknown && meaning.business == fieldUnknown && meaning.state.topic == topicNone {
		words := wordsOf(name)
		meaning.like, meaning.aboutOther = likenessOf(words), aboutOtherSubject.MatchString(words)
	}
	return meaning
}

func columnKey(name string) string { return system.Key(name) }
