// Package pages serves the web pages that are embedded in the binary. They have no build step.
package pages

import (
	"bytes"
	"embed"
	"html"
	"io/fs"
	"mime"
	"net/http"
	"path"
)

//go:embed console playground inbox common
var files embed.FS

// ownFilesOnly lets a page load and call nothing but this server, and run no inline script.
// In connect-src, 'self' covers this server's WebSocket too.
const ownFilesOnly = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Page is a folder with an index.html and the files that it loads from /portero/<folder>/.
type Page struct{ folder, policy string }

var (
	// Console is the admin console.
	Console = Page{"console", ownFilesOnly}
	// Inbox has the styles and the script of the development inbox, and no page.
	Inbox = Page{"inbox", ownFilesOnly}
	// Common has the modules and styles that several pages load, and no page.
	Common = Page{"common", ownFilesOnly}
)

// Theme returns the styles that all pages start from.
func Theme() string {
	css, _ := fs.ReadFile(files, "common/theme.css") // it is embedded
	return string(css)
}

// Mount serves the page at these paths. prefix is the path below which browsers reach this server.
func (p Page) Mount(mux *http.ServeMux, prefix string, paths ...string) {
	for _, at := range paths {
		mux.HandleFunc("GET "+at, func(w http.ResponseWriter, r *http.Request) { p.serve(w, r, prefix, "index.html") })
	}
	mux.HandleFunc("GET /portero/"+p.folder+"/{file...}", func(w http.ResponseWriter, r *http.Request) {
		p.serve(w, r, prefix, r.PathValue("file"))
	})
}

// Windows takes types from its registry, where .js is often text/plain.
var contentTypes = map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8"}

func (p Page) serve(w http.ResponseWriter, r *http.Request, prefix, name string) {
	content, err := fs.ReadFile(files, p.folder+"/"+name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	if name == "index.html" { // the other files name each other by relative paths
		content = bytes.ReplaceAll(content, []byte(`="/portero/`), []byte(`="`+html.EscapeString(prefix)+"/portero/"))
	}
	p.write(w, name, content)
}

func (p Page) write(w http.ResponseWriter, name string, content []byte) {
	p.setHeaders(w, name)
	_, _ = w.Write(content) // only a client that has gone can make this fail
}

func (p Page) setHeaders(w http.ResponseWriter, name string) {
	contentType, known := contentTypes[path.Ext(name)]
	if !known {
		contentType = mime.TypeByExtension(path.Ext(name))
	}
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Security-Policy", p.policy)
}
