package system

var pocketBase = System{
	Name:    "PocketBase",
	matches: func(s Sample) bool { return s.hasAny("tokenkey", "emailvisibility") },
	translate: func(r *Row) {
		r.joinedOnce("id", "created", "updated")
	},
}
