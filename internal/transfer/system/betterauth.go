package system

import "strings"

// betterAuth is its table user, joined to account or with a list of those.
var betterAuth = System{
	Name: "Better Auth",
	matches: func(s Sample) bool {
		return !s.has("suspendedbyadmin") && (betterAuthHash(s.values["password"]) != "" || s.has("providerid", "accountid") ||
			s.has("emailverified", "banexpires") || strings.Contains(s.values["accounts"]+s.values["account"], `"providerId"`))
	},
	translate: func(r *Row) {
		r.joinedOnce("id", "createdat", "updatedat")
		r.link(r.take("providerid").Text, r.take("accountid").Text)
		for _, item := range r.items(r.take("accounts", "account")) {
			r.link(item.get("providerid").Text, item.get("accountid").Text)
			hash := item.get("password")
			r.add("passwordHash", hash, hash.Text)
		}
		r.harmless("userid")
	},
}
