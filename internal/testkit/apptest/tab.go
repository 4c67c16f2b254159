package apptest

import (
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/net/html"
)

// Tab shows a page to a Client, as a browser with no scripts would.
type Tab struct {
	Client *Client
	// Response is the last one. URL is where it came from, or where it leads if that is another server.
	*Response
	URL *url.URL
	// Words is the text of its main element.
	Words string
	// Form has the values that the page would send.
	Form url.Values

	action string
	// controls are its buttons and links, by their text.
	controls map[string]*html.Node
}

// Open follows a link, and the redirects that stay on the server.
func (c *Client) Open(link string) *Tab {
	c.Server.T.Helper()
	return (&Tab{Client: c}).load(link, nil)
}

func (t *Tab) load(link string, form url.Values) *Tab {
	s := t.Client.Server
	s.T.Helper()
	for range 10 {
		link = strings.TrimPrefix(strings.TrimPrefix(link, s.Config.PublicURL), s.URL)
		var err error
		if t.URL, err = url.Parse(link); err != nil {
			s.T.Fatal(err)
		}
		if t.URL.IsAbs() {
			t.Words, t.Form, t.controls = "", nil, nil
			return t
		}
		if form == nil {
			t.Response = t.Client.Get(link)
		} else {
			t.Response = t.Client.Post(link, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
		}
		if t.Status != http.StatusSeeOther {
			return t.read()
		}
		link, form = t.Header.Get("Location"), nil
	}
	s.T.Fatalf("the redirects go round in circles at %s", link)
	return nil
}

func attribute(node *html.Node, name string) (value string, has bool) {
	for _, a := range node.Attr {
		if a.Key == name {
			return a.Val, true
		}
	}
	return "", false
}

func wordsOf(node *html.Node) string {
	var words []string
	for child := range node.Descendants() {
		if child.Type == html.TextNode {
			words = append(words, strings.Fields(child.Data)...)
		}
	}
	return strings.ReplaceAll(strings.Join(words, " "), " :", ":")
}

func (t *Tab) read() *Tab {
	document, _ := html.Parse(strings.NewReader(t.Text)) // any text parses
	t.Words, t.Form, t.controls = "", url.Values{}, map[string]*html.Node{}
	for node := range document.Descendants() {
		name, _ := attribute(node, "name")
		value, _ := attribute(node, "value")
		kind, _ := attribute(node, "type")
		_, isChecked := attribute(node, "checked")
		_, isSelected := attribute(node, "selected")
		switch {
		case node.Type != html.ElementNode:
		case node.Data == "main":
			t.Words = wordsOf(node)
		case node.Data == "form":
			t.action, _ = attribute(node, "action")
		case node.Data == "a" || node.Data == "button":
			t.controls[wordsOf(node)] = node
		case node.Data == "input" && (kind != "checkbox" || isChecked):
			t.Form.Set(name, value)
		case node.Data == "option" && (isSelected || node.PrevSibling == nil):
			name, _ = attribute(node.Parent, "name")
			t.Form.Set(name, value)
		}
	}
	return t
}

// Has reports whether the page has a button or a link with this text.
func (t *Tab) Has(label string) bool { return t.controls[label] != nil }

// Press types pairs of name and value, and presses a button or a link. The result is a new Tab, and this one stays as it was.
func (t *Tab) Press(label string, typed ...string) *Tab {
	t.Client.Server.T.Helper()
	control, next := t.controls[label], &Tab{Client: t.Client}
	if control == nil {
		t.Client.Server.T.Fatalf("%s has no %q: %s", t.URL, label, t.Words)
	}
	if href, isLink := attribute(control, "href"); isLink {
		return next.load(href, nil)
	}
	form, _ := url.ParseQuery(t.Form.Encode())
	for i := 0; i < len(typed); i += 2 {
		form.Set(typed[i], typed[i+1])
	}
	if value, has := attribute(control, "value"); has {
		form.Set("do", value)
	}
	if action, has := attribute(control, "formaction"); has {
		return next.load(action, form)
	}
	return next.load(t.action, form)
}

// Says fails the test unless the page has each of these.
func (t *Tab) Says(texts ...string) *Tab {
	t.Client.Server.T.Helper()
	for _, text := range texts {
		if !strings.Contains(t.Words, text) {
			t.Client.Server.T.Fatalf("%s does not say %q: %s", t.URL, text, t.Words)
		}
	}
	return t
}

// Reaches fails the test unless the browser has left for this URL, apart from its query.
func (t *Tab) Reaches(link string) url.Values {
	t.Client.Server.T.Helper()
	if address, _, _ := strings.Cut(t.URL.String(), "?"); address != link {
		t.Client.Server.T.Fatalf("want %s, and the browser is at %s: %s", link, t.URL, t.Words)
	}
	return t.URL.Query()
}

// LogIn sends the login page's form with the usual password.
func (t *Tab) LogIn(email string) *Tab {
	t.Client.Server.T.Helper()
	return t.Press("Log in", "email", email, "password", Password)
}
