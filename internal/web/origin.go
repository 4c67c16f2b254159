package web

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rs/cors"
)

// Origins says which web pages may call this server.
type Origins struct {
	allowed   []string
	localhost bool
}

// NewOrigins allows the origins of these URLs and, if localhost is set, pages on this machine at any port.
func NewOrigins(localhost bool, urls ...string) Origins {
	origins := Origins{localhost: localhost}
	for _, text := range urls {
		if parsed, err := url.Parse(text); err == nil && parsed.Host != "" {
			origins.allowed = append(origins.allowed, originOf(parsed))
		}
	}
	return origins
}

func originOf(u *url.URL) string {
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)
}

// Allow reports whether a request comes from an allowed page, or from no page at all.
func (o Origins) Allow(r *http.Request) bool {
	header := r.Header.Get("Origin")
	if header == "" || o.Lists(header) {
		return true
	}
	// Our own pages under another of our names. Browsers say so themselves only in a secure context.
	_, host, _ := strings.Cut(header, "://")
	site := r.Header.Get("Sec-Fetch-Site")
	return host != "" && strings.EqualFold(host, r.Host) && (site == "" || site == "same-origin")
}

// Lists reports whether the settings allow an origin.
func (o Origins) Lists(text string) bool {
	origin, err := url.Parse(text)
	if err != nil || origin.Host == "" {
		return false
	}
	return slices.Contains(o.allowed, originOf(origin)) ||
		o.localhost && origin.Scheme == "http" && slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, origin.Hostname())
}

// IsPreflight reports whether a browser is asking for permission to send a request.
func IsPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Access-Control-Request-Method") != ""
}

// CORS sets the headers that let allowed pages call and read. A preflight still reaches the handler,
// since each dialect answers one in its own way.
func (o Origins) CORS() func(http.Handler) http.Handler {
	return cors.New(cors.Options{
		AllowOriginVaryRequestFunc: func(r *http.Request, _ string) (bool, []string) { return o.Allow(r), nil },
		AllowedMethods:             []string{"GET", "HEAD", "PUT", "PATCH", "POST", "DELETE"},
		AllowedHeaders:             []string{"*"},
		ExposedHeaders: []string{
			"RateLimit-Policy", "RateLimit-Limit", "RateLimit-Remaining", "RateLimit-Reset", "Retry-After", requestIDHeader,
		},
		AllowCredentials:   true,
		MaxAge:             600,
		OptionsPassthrough: true,
	}).Handler
}
