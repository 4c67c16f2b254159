package inbox

import (
	"crypto/subtle"
	_ "embed"
	"encoding/json"
	"html/template"
	"net/http"
	"strings"

	"golang.org/x/net/idna"

	"github.com/portero/portero/internal/delivery/mail"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed preview.html
	previewSource string

	page        = template.Must(template.New("inbox").Funcs(template.FuncMap{"href": mail.Href}).Parse(pageSource))
	previewPage = template.Must(template.New("preview").Parse(previewSource))
)

// The pages' styles and script are in web/pages, with those of the others.
const policy = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src data:; frame-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// ServeHTTP answers a browser with the page, and anything else with JSON.
func (i *Inbox) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", policy)
	header.Set("Cache-Control", "no-store")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("X-Content-Type-Options", "nosniff")

	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "The development inbox can only be read.", http.StatusMethodNotAllowed)
		return
	}
	query := r.URL.Query()
	if subtle.ConstantTimeCompare([]byte(query.Get("key")), []byte(i.key)) != 1 {
		http.Error(w, "The development inbox needs its key, which changes at each start. "+
			"Open the /dev/mail?key=... link that Portero printed when it started.", http.StatusForbidden)
		return
	}

	switch {
	case query.Has("preview"):
		i.servePreview(w, query)
		return
	case query.Has("mail"):
		i.serveReceived(w, query.Get("mail"))
		return
	}

	// The + of a tagged address arrives as a space unless it was encoded.
	to := strings.ReplaceAll(strings.TrimSpace(query.Get("to")), " ", "+")
	mails, newest := i.list(to), ""
	if len(mails) > 0 {
		newest = mails[0].ID
	}
	header.Set("Newest-Mail", newest)
	if query.Get("format") == "json" || !strings.Contains(strings.ToLower(r.Header.Get("Accept")), "text/html") {
		header.Set("Content-Type", "application/json; charset=utf-8")
		_ = json.NewEncoder(w).Encode(mails) // fails only when the client has left
		return
	}
	header.Set("Content-Type", "text/html; charset=utf-8")
	_ = page.Execute(w, map[string]any{"Newest": newest, "Key": i.key, "To": to, "Mails": mails, "Capacity": capacity})
}

// sameAddress ignores letter case, and whether the domain is in its ASCII form.
func sameAddress(a, b string) bool {
	readable := func(address string) string {
		local, domain, _ := strings.Cut(strings.ToLower(address), "@")
		if decoded, err := idna.ToUnicode(domain); err == nil {
			domain = decoded
		}
		return local + "@" + domain
	}
	return readable(a) == readable(b)
}
