package webhook

import (
	"encoding/json"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
)

type object = map[string]any

func idsOf(user account.User) object {
	return object{"id": account.OrNull(user.ID), "integerId": account.OrNull(user.Number), "externalId": account.OrNull(user.ExternalID)}
}

func userOf(subject account.User, attributes attribute.Schema) object {
	user := idsOf(subject)
	user["email"], user["emailVerified"] = subject.Email, subject.EmailVerified
	user["firstName"], user["lastName"] = subject.FirstName, account.OrNull(subject.LastName)
	user["role"], user["status"], user["updatedAt"] = subject.Role, subject.Status, account.FormatTime(subject.UpdatedAt)
	user["username"] = account.OrNull(subject.Username)
	user["attributes"] = attributes.Show(subject.Attributes, attribute.Admin)
	return user
}

// payload holds the account as it was just after the event. Of an erased one, only the ids are left.
func payload(event account.Event, subject account.User, attributes attribute.Schema) ([]byte, error) {
	var user object
	if event.Type == account.EventErased {
		user = idsOf(subject)
	} else if subject.ID != "" {
		user = userOf(subject, attributes)
	}
	details := event.Details
	if details == nil {
		details = account.Details{}
	}
	return json.Marshal(object{
		"type": event.Type, "timestamp": account.FormatTime(event.At),
		"data": object{"user": user, "actorId": account.OrNull(event.ActorID), "details": details},
	})
}

func questionPayload(q account.HookQuestion, at time.Time, attributes attribute.Schema) ([]byte, error) {
	data := object{"user": userOf(q.User, attributes), "method": q.Method, "ip": q.IP}
	if m := q.Membership; m != nil {
		data["organization"] = object{"id": m.Organization.ID, "slug": m.Organization.Slug, "role": m.Role}
	}
	if q.Client != "" {
		data["clientId"] = q.Client
	}
	if q.Impersonator != "" {
		data["impersonatorId"] = q.Impersonator
	}
	return json.Marshal(object{"type": q.Hook, "timestamp": account.FormatTime(at), "data": data})
}
