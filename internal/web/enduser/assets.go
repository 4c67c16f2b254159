package enduser

import (
	"fmt"
	"io"
	"net/http"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web/enduser/view"
	"github.com/portero/portero/internal/web/pages"
)

// asset is a file that a browser keeps. Its version changes with its text.
type asset struct{ path, contentType, text, version string }

func newAsset(name, contentType, text string) asset {
	return asset{"/portero/enduser/" + name, contentType + "; charset=utf-8", text, account.Digest(text)[:12]}
}

func (p *Pages) assets() (style, script asset) {
	var brand string
	if p.Color != "" { // links keep the colour of text, since the app's may not be readable
		brand = fmt.Sprintf(":root { --brand: %s; --on-brand: %s; --accent: var(--text); }\n", p.Color, p.TextOnColor)
	}
	return newAsset("enduser.css", "text/css", pages.Theme()+view.Style+brand+p.Templates.OwnStyle), newAsset("enduser.js", "text/javascript", view.Script)
}

func (a asset) url(prefix string) string { return prefix + a.path + "?v=" + a.version }

func (a asset) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Query().Get("v") == a.version { // another replica may have another
		w.Header().Set("Cache-Control", "max-age=31536000, immutable")
	}
	w.Header().Set("Content-Type", a.contentType)
	_, _ = io.WriteString(w, a.text) // only a client that has gone can make this fail
}
