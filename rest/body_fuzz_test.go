package rest_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/url"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/rest"
)

// Only a JSON object is read, and only its strings come out as text.
func FuzzParseJSON(f *testing.F) {
	for _, seed := range []string{
		``, ` `, `{}`, `[]`, `null`, `"a"`, `{"email":"a@b.co","edad":30}`, `{"email":{"$ne":null}}`, `{"a":["b"],"a":null}`,
		`{"a":"\ud800"}`, "{\"a\":\"\xff\"}", `{"a":1e999}`, `{"a":-0.0}`, `{"a":1}{}`, `{"a":`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		body, err := rest.ParseJSON(content)
		trimmed := bytes.TrimSpace(content)
		if err != nil || len(trimmed) == 0 {
			known := err == nil || errors.Is(err, rest.ErrBrokenBody) || errors.Is(err, web.ErrTooLarge) ||
				errors.Is(err, rest.ErrArrayBody) && trimmed[0] == '['
			if !known || body.Sent() {
				t.Fatalf("error %v, with fields: %v", err, body.Sent())
			}
			if object := map[string]string(nil); errors.Is(err, rest.ErrBrokenBody) && json.Unmarshal(content, &object) == nil && object != nil {
				t.Fatal("an object of strings was refused")
			}
			return
		}
		var fields map[string]json.RawMessage
		if json.Unmarshal(content, &fields) != nil || fields == nil {
			t.Fatal("accepted what is no JSON object")
		}
		for name, raw := range fields {
			var want string
			mistyped, fresh := json.Unmarshal(raw, &want) != nil, body
			if got := fresh.Text(name); got != want || fresh.Mistyped != mistyped || !utf8.ValidString(got) {
				t.Fatalf("%s read as %q, mistyped: %v", raw, got, fresh.Mistyped)
			}
			if field := body.Optional(name, fresh.Numeral); !field.Given || field.Null != (string(raw) == "null") {
				t.Fatalf("%s read as %+v", raw, field)
			}
		}
	})
}

// A field survives whatever stands before it, unless that makes it an array or an object, which is no text.
func FuzzParseForm(f *testing.F) {
	for _, before := range []string{"", "a=1&b=2", "email=x", "email[$ne]=x", "email%5B%5D=x", "%65mail", "a=1;email=2", "a=%zz", "&&="} {
		f.Add(before, "ñ +&;=%\xff")
	}
	f.Fuzz(func(t *testing.T, before, value string) {
		body, err := rest.ParseForm([]byte(before + "&email=" + url.QueryEscape(value)))
		if _, badEscape := url.QueryUnescape(before); badEscape != nil || strings.Count(before, "&") >= 999 {
			if err == nil || body.Sent() {
				t.Fatal("a broken or oversized form was read")
			}
			return
		}
		want, repeated := strings.ToValidUTF8(value, "\ufffd"), false
		for pair := range strings.SplitSeq(before, "&") {
			name, _, _ := strings.Cut(pair, "=")
			if name, _ = url.QueryUnescape(name); name == "email" || strings.HasPrefix(name, "email[") {
				want, repeated = "", true
			}
		}
		if got := body.Text("email"); err != nil || got != want || body.Mistyped != repeated {
			t.Fatalf("got %q, mistyped: %v, error %v; want %q, mistyped: %v", got, body.Mistyped, err, want, repeated)
		}
	})
}
