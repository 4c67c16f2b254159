package model

import (
	"encoding/json"

	"github.com/portero/portero/internal/account"
)

type object = map[string]any

// NewOwnData lays a person's data out under the schema's names.
func NewOwnData(data account.OwnData) (JSON, error) {
	u := User{User: data.User}
	all := object{
		"account": object{
			"id": u.ID(), "integerId": u.IntegerID(), "email": u.Email, "emailVerified": u.EmailVerified,
			"hasPassword": u.HasPassword(), "googleId": Nullable(u.GoogleID), "language": Nullable(u.Language),
			"firstName": u.FirstName, "lastName": u.LastName(), "phone": u.Phone(), "age": u.Age(),
			"username": u.Username(), "externalId": u.ExternalID(), "attributes": data.Attributes,
			"profileComplete": u.ProfileComplete, "role": u.Role, "status": u.Status,
			"totpEnabled": data.Factor.On, "recoveryCodesLeft": data.Factor.RecoveryCodesLeft,
			"credentialsChangedAt": Nullable(u.CredentialsChangedAt), "lastLoginAt": u.LastLoginAt(),
			"createdAt": u.CreatedAt, "updatedAt": u.UpdatedAt,
		},
		"businessProfile": nil,
		"moreEventsAfter": Nullable(data.MoreEventsAfter),
		"sessions":        each(data.Sessions, newSession),
		"passkeys":        each(data.Passkeys, NewPasskey),
		"identities":      each(data.Identities, NewLinkedIdentity),
		"memberships":     append([]account.Membership{}, data.Memberships...),
		"connectedApps":   append([]account.ConnectedApp{}, data.ConnectedApps...),
		"personalTokens":  append([]account.PersonalToken{}, data.PersonalTokens...),
		"knownAddresses":  append([]string{}, data.KnownIPs...),
		"knownDevices":    each(data.Devices, exportedDevice),
		"events": each(data.Events, func(e account.Event) object {
			return object{
				"type": e.Type, "createdAt": e.At, "userId": Nullable(e.UserID), "actorId": Nullable(e.ActorID),
				"ip": Nullable(e.IP), "details": e.Details, "changes": each(e.Changes, newAuditChange),
			}
		}),
	}
	if b := data.Business; b != nil {
		all["businessProfile"] = object{
			"companyName": b.CompanyName, "address": b.Address, "reviewStatus": b.ReviewStatus,
			"reviewReason": Nullable(b.ReviewReason), "reviewedAt": Nullable(b.ReviewedAt), "createdAt": b.CreatedAt, "updatedAt": b.UpdatedAt,
		}
	}
	text, err := json.Marshal(all)
	return JSON(text), err
}
