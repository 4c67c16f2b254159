package system

import "strings"

var supabase = System{
	Name: "Supabase",
	matches: func(s Sample) bool {
		return s.hasAny("rawusermetadata", "rawappmetadata") || s.has("aud", "emailconfirmedat") || s.has("instanceid", "encryptedpassword")
	},
	translate: func(r *Row) {
		// The owner can write anything there, so only names are read from it.
		own := r.inner(r.get("rawusermetadata", "usermetadata"))
		first, last := own.get("firstname", "givenname"), own.get("lastname", "familyname")
		if first.Text == "" {
			first, last = own.get("fullname", "name", "displayname"), first
		}
		r.add("firstName", first, first.Text)
		r.add("lastName", last, last.Text)
		r.harmless("rawusermetadata", "usermetadata", "emailchangeconfirmstatus")

		// confirmed_at may be the phone's, and the role is PostgreSQL's.
		r.harmless("confirmedat", "issuperadmin", "role")
		r.link(r.take("provider").Text, r.take("providerid").Text)
		r.links("identities", "provider", "providerid", "id")

		switch hasEmail := strings.Contains(r.get("email").Text, "@"); {
		case isSet(r.take("isanonymous")) && !hasEmail:
			r.LeftOut = "anonymous users"
		case isSet(r.get("deletedat")) && !hasEmail:
			r.LeftOut = "deleted users whose email was wiped"
		}
	},
}
