package config_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/config"
)

// schemaCases says of each file whether it is good. Rules that compare two values, or need other settings, are the reader's alone.
// The reader also takes a type or an access in upper case, which an editor should not suggest.
func schemaCases() map[string]bool {
	cases := map[string]bool{
		"": true, "# nothing\n": true, "---\n": true, "{}": true, "attributes:\n": true, "attributes: {}": true, exampleFile: true,
		"text": false, "[]": false, "other: 1": false, "attributes: []": false, "attributes: 1": false, "attributes: { a: string }": false,
		"attributes:\n  a:\n": false, "attributes: { 1a: { type: url } }": false, "attributes: { a-b: { type: url } }": false,
	}
	for good, all := range map[bool][]string{true: {
		`type: string, label: Plan, enum: [1, no, true], minLength: 1, maxLength: 16384, default: 1`, `type: string, default: null`,
		`type: number, min: -1.5, max: "${LIMIT}", default: 0`, `type: date, min: 2020-01-01, max: 2030-01-01T00:00:00Z, default: 2026-01-31`,
		`type: boolean, default: off, claim: yes`, `type: url, default: "https://example.com", maxLength: "${LIMIT}0"`,
		`type: json, default: { a: [1] }`, `type: "${KIND}", claim: "${ON}"`, `type: url, read: admin, claim: no`, `type: url, label: 2026`,
	}, false: {
		``, `label: A`, `type: text`, `type: [url]`, `type: null`, `type: url, colour: red`, `type: url, label: ""`, `type: url, label: [a]`,
		`type: string, enum: []`, `type: string, enum: a`, `type: string, enum: [a, a]`, `type: string, enum: [a, null]`, `type: string, enum: [[a]]`,
		`type: string, maxLength: 0`, `type: string, maxLength: 16385`, `type: string, maxLength: 1.5`, `type: string, minLength: -1`,
		`type: string, maxLength: "5"`, `type: string, default: [a]`, `type: number, default: "5"`, `type: number, min: null`, `type: number, max: 9007199254740992`,
		`type: boolean, default: 1`, `type: date, default: 31/01/2026`, `type: date, min: 2026`, `type: url, default: example.com`,
		`type: url, write: public`, `type: url, write: ""`, `type: url, read: all`, `type: url, claim: maybe`,
		`type: url, read: admin, write: owner`, `type: url, read: admin, claim: true`, `type: url, read: admin, claim: on`,
	}} {
		for _, keys := range all {
			cases[one(keys)] = good
		}
	}
	for keys, types := range map[string]string{
		"enum: [a]": "string", "minLength: 1": "string", "maxLength: 9": "string url json", "min: 1": "number", "max: 2026-01-31": "date",
	} {
		for _, kind := range strings.Fields("string url number boolean date json") {
			cases[one("type: "+kind+", "+keys)] = strings.Contains(types, kind)
		}
	}
	maps.Copy(cases, providerSchemaCases)
	for keys, good := range map[string]bool{
		"": true, "create: admin, roles: { a: ['notes:read'], b: [], c: null }": true, "create: nobody": false, "role: {}": false,
		"roles: [a]": false, "roles: { owner: [] }": false, "roles: { Admin: [] }": false, "roles: { a: [a b] }": false, "roles: { a: read }": false,
	} {
		cases["organizations: {"+keys+"}"] = good
	}
	for keys, good := range map[string]bool{
		"": true, "registration: open, scopes: { 'a:b': A }, resources: ['https://a.example/mcp'], clients: { a: { device: true, scopes: ['a:b'] } }": true,
		"registration: any": false, "scopes: { openid: A }": false, "scopes: { a: '' }": false, "scopes: [a]": false, "resources: [mcp]": false,
		"clients: { a: null }": false, "clients: { a b: { device: true } }": false, "clients: { a: { redirectUri: 'https://a.example' } }": false,
	} {
		cases["oauth: {"+keys+"}"] = good
	}
	cases["hooks: {}"], cases["hooks: { claims: example.com }"], cases["hooks: { afterLogin: \"http://example.com\" }"] = true, false, false
	many := "attributes:\n"
	for i := range attribute.MaxDeclared {
		many += fmt.Sprintf("  a%d: { type: url }\n", i)
	}
	cases[many], cases[many+"  b: { type: url }"] = true, false
	return cases
}

func fileSchema(t *testing.T) *jsonschema.Schema {
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(config.FileSchema))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("portero.schema.json", document); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("portero.schema.json")
}

func TestTheSchemaAndTheReaderAgree(t *testing.T) {
	schema := fileSchema(t)
	for content, good := range schemaCases() {
		asJSON, err := yaml.YAMLToJSON([]byte(content))
		if err != nil {
			t.Fatalf("%q: %v", content, err)
		}
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		if err != nil {
			t.Fatalf("%q: %v", content, err)
		}
		if err := schema.Validate(instance); (err == nil) != good {
			t.Errorf("the schema on %.200q: %v", content, err)
		}
		if _, err := parseFile(t, content); (err == nil) != good {
			t.Errorf("the reader on %.200q: %v", content, err)
		}
	}
}

func TestTheSchemaDescribesEveryKeyOfTheReader(t *testing.T) {
	type object struct {
		Properties map[string]struct{ Description string }
	}
	var schema struct {
		object
		Definitions struct{ Attribute, Provider object }
	}
	if err := json.Unmarshal([]byte(config.FileSchema), &schema); err != nil {
		t.Fatal(err)
	}
	for content, described := range map[string]object{
		"zzzzzz: 1": schema.object, one("type: url, zzzzzz: 1"): schema.Definitions.Attribute,
		oneProvider("slack", client+", zzzzzz: 1"): schema.Definitions.Provider,
	} {
		_, err := parseFile(t, content)
		_, taken, _ := strings.Cut(fmt.Sprint(err), "it takes: ")
		keys := slices.Sorted(strings.SplitSeq(taken, ", "))
		if !slices.Equal(keys, slices.Sorted(maps.Keys(described.Properties))) {
			t.Errorf("the reader takes %v, and the schema %v", keys, described.Properties)
		}
		for key, property := range described.Properties {
			if property.Description == "" {
				t.Errorf("%s has no description", key)
			}
		}
	}
}
