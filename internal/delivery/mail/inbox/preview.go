package inbox

import (
	"cmp"
	"io"
	"net/http"
	"net/url"
	"slices"

	"github.com/portero/portero/internal/delivery/mail"
)

// mailPolicy shows a mail as a mail program would: with its styles and images, and with no script and no origin.
const mailPolicy = "sandbox allow-popups allow-popups-to-escape-sandbox; default-src 'none'; style-src 'unsafe-inline' https:; " +
	"font-src https: data:; img-src http: https: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"

func serveMail(w http.ResponseWriter, html string) {
	w.Header().Set("Content-Security-Policy", mailPolicy)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = io.WriteString(w, html) // fails only when the client has left
}

func (i *Inbox) serveReceived(w http.ResponseWriter, id string) {
	mails := i.list("")
	at := slices.IndexFunc(mails, func(kept entry) bool { return kept.ID == id })
	if at < 0 {
		http.Error(w, "The inbox no longer has that mail.", http.StatusNotFound)
		return
	}
	serveMail(w, mails[at].HTML)
}

// servePreview shows a sample of one kind. It reads the templates anew, so that an edit shows on a reload.
func (i *Inbox) servePreview(w http.ResponseWriter, query url.Values) {
	templates, err := i.templates.Reload()
	if err != nil {
		http.Error(w, "Portero would not start with these templates:\n\n"+err.Error(), http.StatusInternalServerError)
		return
	}
	kind := cmp.Or(query.Get("preview"), mail.Kinds()[0])
	language, known := templates.Language(cmp.Or(query.Get("language"), templates.UsualLanguage()))
	if !known {
		http.Error(w, "There is no mail in that language.", http.StatusNotFound)
		return
	}
	sample, err := templates.Sample(kind, language, "ana@example.com", i.now())
	switch {
	case err != nil:
		http.Error(w, err.Error(), http.StatusNotFound)
	case query.Get("format") == "html":
		serveMail(w, sample.HTML)
	default:
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_ = previewPage.Execute(w, map[string]any{
			"Key": i.key, "Mail": sample,
			"Kind": kind, "Kinds": mail.Kinds(), "Language": language, "Languages": templates.Languages(),
		})
	}
}
