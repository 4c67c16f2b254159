package system

import "strings"

var django = System{
	Name: "Django",
	matches: func(s Sample) bool {
		return s.has("password") && (s.hasAny("issuperuser", "datejoined") && s.hasAny("lastlogin", "isstaff") || strings.HasPrefix(s.values["password"], "pbkdf2_"))
	},
	translate: func(r *Row) {
		r.emailFromUsername()
		r.alias("isAdmin", "issuperuser")
		// An inactive user is one that an admin can turn on again, not a deleted one.
		r.mark("enabled", "isactive")
		if strings.HasPrefix(r.get("password").Text, "!") { // set_unusable_password
			r.mark(Used, "password")
		}
		r.harmless("userpermissions")
	},
}
