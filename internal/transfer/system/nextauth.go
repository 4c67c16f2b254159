package system

// nextAuth is its table of users, alone, joined to that of accounts, or with a list of those.
var nextAuth = System{
	Name: "NextAuth",
	matches: func(s Sample) bool {
		// Unlike Better Auth's, its emailVerified is a date.
		const longestFlag = len("false")
		verified := s.values["emailverified"]
		return s.has("provideraccountid") || s.has("emailverified", "image") && (verified == "" || len(verified) > longestFlag)
	},
	translate: func(r *Row) {
		r.joinedOnce("id", "createdat", "updatedat")
		r.link(r.take("provider").Text, r.take("provideraccountid").Text)
		r.links("accounts", "provider", "provideraccountid")
		r.harmless("userid", "type", "expiresat", "extexpiresin", "sessionstate", "sessions")
	},
}
