package takeover

import (
	"slices"
	"strings"
)

// usualFields has the names that apps give to each of the fields of a description, in lower case and without _.
var usualFields = map[string][]string{
	"name":      {"name", "fullname", "displayname", "nombre"},
	"firstName": {"firstname", "givenname"},
	"lastName":  {"lastname", "surname", "familyname", "apellido"},
	"username":  {"username"},
	"email":     {"email", "emailaddress", "mail", "correo"},
	"password":  {"password", "passwordhash", "hashedpassword", "hash", "encrypassword"},
	"salt":      {"salt", "passwordsalt"},
	"role":      {"role", "roles", "rol", "userrole"},
	"isAdmin":   {"isadmin", "admin"},
	"verified":  {"verified", "isverified", "emailverified", "isemailverified", "isaccountverified", "confirmed", "isconfirmed", "isemailconfirmed"},
	"active":    {"active", "isactive", "enabled"},
	"blocked":   {"blocked", "isblocked", "banned", "isbanned", "disabled", "isdisabled", "suspended", "issuspended", "deleted", "isdeleted"},
	"status":    {"status", "accountstatus"},

	"passwordChangedAt": {"passwordchangedat", "passwordupdatedat"},
	"lastLogin":         {"lastlogin", "lastloginat"},
	"createdAt":         {"createdat", "created", "date", "registerdate"},
	"updatedAt":         {"updatedat", "updated"},
}

// UsualField returns which of a description's fields a document's field usually is, "status", or "".
func UsualField(field string) string {
	for name, spellings := range usualFields {
		if slices.Contains(spellings, strings.ToLower(strings.ReplaceAll(field, "_", ""))) {
			return name
		}
	}
	return ""
}
