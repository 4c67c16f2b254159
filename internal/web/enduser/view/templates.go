package view

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

var (
	// BuiltIn has the folder of templates that an operator can start from.
	//go:embed pages
	BuiltIn embed.FS
	//go:embed files/enduser.css
	Style string
	//go:embed files/enduser.js
	Script string
)

const (
	layoutFile, bodyFile, partsFile = "layout.html", "body.html", "parts.html"
	styleFile                       = "style.css"
)

// File is one of an operator's. Path is what errors call it.
type File struct{ Path, Text string }

// Templates lays pages out. The zero value has the built-in ones.
type Templates struct {
	// OwnStyle is the operator's, and follows the built-in one.
	OwnStyle string
	// own has a set for each page that has a file, and under "" one for the others.
	own map[string]*template.Template
}

// builtIn waits for the first visit, so that it costs a start nothing.
var builtIn = sync.OnceValue(func() *template.Template { return template.Must(parse(nil, bodyFile)) })

// parse makes the set for one body. The parts that an operator leaves out stay the built-in ones.
func parse(own map[string]File, body string) (*template.Template, error) {
	set := template.New("").Option("missingkey=zero")
	for _, name := range []string{partsFile, layoutFile, bodyFile} {
		text, _ := fs.ReadFile(BuiltIn, "pages/"+name) // it is embedded
		_, err := set.New(name).Parse(string(text))
		file, isOwn := own[name]
		if name == bodyFile {
			file, isOwn = own[body]
		}
		if err == nil && isOwn {
			_, err = set.New(name).Parse(file.Text)
		}
		if err != nil {
			return nil, err
		}
	}
	return set, nil
}

// Load takes an operator's files by their names, and tries each. pages are the names that may have a body of their own.
func Load(own map[string]File, pages []string) (*Templates, error) {
	t := &Templates{OwnStyle: own[styleFile].Text, own: map[string]*template.Template{}}
	var mistakes []error
	for _, name := range slices.Sorted(maps.Keys(own)) {
		page, body := strings.TrimSuffix(name, ".html"), name
		switch {
		case name == styleFile:
			continue
		case name == layoutFile || name == bodyFile || name == partsFile:
			page, body = "", bodyFile
		case page == name || !slices.Contains(pages, page):
			mistakes = append(mistakes, fmt.Errorf("%s: is not the name of a page's template. There are %s and, ending in .html: layout, body, parts, %s",
				own[name].Path, styleFile, strings.Join(pages, ", ")))
			continue
		}
		set, err := parse(own, body)
		if err == nil {
			err = try(set)
		}
		if err != nil {
			return nil, errors.Join(append(mistakes, explain(err, own, name, body))...)
		}
		t.own[page] = set
	}
	return t, errors.Join(mistakes...)
}

var templateError = regexp.MustCompile(`(?s)^(?:html/)?template: ?(\w+\.html)(?::(\d+))?(?::\d+)?: (?:executing "[^"]*" )?(.*)`)

// explain puts the operator's path in place of a template's name.
func explain(err error, own map[string]File, tried, body string) error {
	parts := templateError.FindStringSubmatch(err.Error())
	if parts == nil {
		return fmt.Errorf("%s: %w", own[tried].Path, err)
	}
	file, isOwn := own[strings.Replace(parts[1], bodyFile, body, 1)]
	if !isOwn {
		return fmt.Errorf("%s: %s", own[tried].Path, parts[3])
	}
	return fmt.Errorf("%s: %s", strings.TrimSuffix(file.Path+":"+parts[2], ":"), parts[3])
}

// try lays out a page that has some of everything.
func try(set *template.Template) error {
	const token = "the-sample-token"
	links := []Button{{Label: "Link", Href: "/"}}
	html, err := execute(set, Page{
		Frame: Frame{AppName: "App", AppURL: "/", LogoURL: "/logo.png", Say: func(phrase string) string { return phrase }},
		Title: "Title", Lead: "Lead", Notice: "Notice", Problem: "Problem", Hidden: map[string]string{"csrf": token},
		QR: "data:,", Secret: "Secret", Codes: []string{"code"}, Captcha: &Captcha{Class: "captcha"},
		Sections: []Section{{Title: "Section", Rows: []Row{{Label: "Row", Badge: "Badge", At: time.Unix(1, 0), Links: links}}, Links: links}},
		Fields:   []Field{{Name: "email", Type: "text"}, {Name: "password", Type: "password", Aside: &links[0]}, {Name: "role", Type: "select", Options: []Option{{}}}},
		Buttons:  []Button{{Label: "Button"}}, Others: []Button{{Label: "Other"}}, Links: links,
	})
	if err == nil && !bytes.Contains(html, []byte(token)) {
		return errors.New(`no form could be sent; keep {{template "form" .}} in the layout`)
	}
	return err
}

func execute(set *template.Template, page Page) ([]byte, error) {
	var html bytes.Buffer
	err := set.ExecuteTemplate(&html, layoutFile, page)
	return html.Bytes(), err
}

// Render returns a page. If the operator's template fails, it returns the built-in one's with the error.
func (t *Templates) Render(page Page) (html []byte, err error) {
	set, isOwn := t.own[page.Name]
	if !isOwn {
		set, isOwn = t.own[""]
	}
	if isOwn {
		if html, err = execute(set, page); err == nil {
			return html, nil
		}
	}
	html, failed := execute(builtIn(), page)
	return html, errors.Join(err, failed)
}
