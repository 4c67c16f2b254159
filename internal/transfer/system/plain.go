package system

// These need only the usual names.
var (
	laravel  = System{Name: "Laravel", matches: func(s Sample) bool { return s.hasAny("remembertoken", "emailverifiedat") }}
	mongoose = System{Name: "a MongoDB collection", matches: func(s Sample) bool { return s.has("_id") }}
)
