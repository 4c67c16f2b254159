// Package view turns the description of a page into HTML. An operator's templates can name the exported
// fields of these types, so docs/pages.md lists them.
package view

import (
	"html/template"
	"time"
)

// Page is one page, in the reader's language. It has one form, which any of its buttons submits.
type Page struct {
	Frame
	// Name is that of the template which may replace body.html.
	Name        string
	Title, Lead string
	// Notice is good news, and Problem bad.
	Notice, Problem string
	// Action is where the form goes, and Hidden what it carries besides Fields.
	Action string
	Hidden map[string]string
	// QR and Secret set an authenticator up. Codes are recovery codes.
	QR       template.URL
	Secret   string
	Codes    []string
	Sections []Section
	Fields   []Field
	Captcha  *Captcha
	// Buttons come first, and Others are other ways to the same end. Links leave the page.
	Buttons, Others, Links []Button
}

// Frame is what all pages have.
type Frame struct {
	AppName, LogoURL string
	AppURL           template.URL
	Language, Dir    string
	Style, Script    string
	// Banner is nil unless an admin is impersonating. It is the way out, and the sentence before that.
	Banner *Button
	// Say words a phrase of wording.txt, without its "page.".
	Say func(phrase string) string
}

// Field is an input. Type is HTML's, or "select" or "textarea".
type Field struct {
	Name, Label, Type, Value string
	Hint, Problem            string
	Autocomplete, InputMode  string
	Min, Max                 string
	MinLength                int
	Options                  []Option
	// IsLiteral keeps a keyboard from correcting it.
	Required, ReadOnly, IsLiteral, HasFocus bool
	// Aside is a link beside the label.
	Aside *Button
}

// Option is one of a select's.
type Option struct{ Value, Label string }

// Button submits the form, with Do and to Action if those are set. With a Href it is a link.
type Button struct {
	Label, Do, Action string
	Href              template.URL
	// Kind is its class. Before is the sentence that leads up to a link, and About what a screen reader adds to its label.
	Kind, Before, About string
	// Passkey is "get" or "create" if the script must ask the browser first.
	Passkey string
	// SkipsChecks says that it needs none of the fields.
	SkipsChecks bool
}

// Section is a titled list.
type Section struct {
	Title string
	Rows  []Row
	Links []Button
}

// Row is a fact about an account, and what can be done about it.
type Row struct {
	Label, Value, Badge string
	// IsLiteral says that Value is there to be copied, and HasFailed that Badge is bad news.
	IsLiteral, HasFailed bool
	// At follows Value, unless it is zero.
	At    time.Time
	Links []Button
}

// Field returns the field of a name, so that a template can place each by itself.
func (p Page) Field(name string) *Field {
	for i := range p.Fields {
		if p.Fields[i].Name == name {
			return &p.Fields[i]
		}
	}
	return nil
}
