package template_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/portero/portero/internal/takeover/template"
)

func TestRender(t *testing.T) {
	values := map[string]any{"a.b": 1, "name": "$a.b", "doc": json.RawMessage(`{"z":1,"y":[2]}`), "list": []any{"x", 2}}
	scope := func(name string) (any, bool) {
		value, present := values[name]
		return value, present
	}
	member := func(key, text string) template.Member { return template.Member{Key: key, Value: template.Text(text)} }
	object := &template.Template{Members: []template.Member{
		member(template.Spread, "$doc"), member("z", "$name"), member("typed", "$a.b"), member("gone", "$none"),
		member("text", "$a.b. $$name, $5, $none$list"), {Key: "items", Value: &template.Template{Items: []*template.Template{template.Text("$none")}}},
	}}
	rendered, _ := object.Render(scope)
	const want = `{"z":"$a.b","y":[2],"typed":1,"text":"1. $name, $5, x,2","items":[null]}`
	if got, err := json.Marshal(rendered); string(got) != want {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
}

func FuzzText(f *testing.F) {
	f.Add("Hello $user.name, $$5 $", "$token")
	f.Fuzz(func(t *testing.T, text, value string) {
		if escaped := template.Text(strings.ReplaceAll(text, "$", "$$")); escaped.Names() != nil || escaped.RenderText(nil) != text {
			t.Errorf("%q does not survive its escaping", text)
		}
		parsed, asked := template.Text(text), 0
		parsed.RenderText(func(string) (any, bool) {
			asked++
			return value, true
		})
		if asked != len(parsed.Names()) {
			t.Errorf("%q with %q asked for %d values", text, value, asked)
		}
	})
}
