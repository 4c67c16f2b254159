package system

var devise = System{
	Name: "Devise",
	matches: func(s Sample) bool {
		return s.has("encryptedpassword") &&
			s.hasAny("resetpasswordtoken", "resetpasswordsentat", "remembercreatedat", "signincount", "unconfirmedemail", "confirmedat", "lockedat")
	},
	translate: func(r *Row) {
		// That is the address of a change under way, and says nothing of the current one.
		r.harmless("unconfirmedemail")
	},
}
