package config

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/config/yamlfile"
)

var attributeKeys = []string{"type", "label", "enum", "min", "max", "minLength", "maxLength", "default", "write", "read", "claim"}

func (c *Config) readAttributes(section yamlfile.Value) {
	var takenClaims []string
	for _, dialect := range c.Dialects {
		takenClaims = slices.AppendSeq(takenClaims, maps.Keys(dialect.Flow.Session.Claims))
	}
	if c.Organizations.On() {
		takenClaims = append(takenClaims, account.OrganizationClaims...)
	}
	for _, entry := range section.Entries() {
		fields := entry.Fields(attributeKeys...)
		switch wrong := c.Attributes.Declare(definition(entry.Key, fields), takenClaims...); {
		case wrong == nil:
		case wrong.Key == "":
			entry.Refuse("cannot be declared: %s", wrong.Problem)
		case !fields[wrong.Key].Given() && entry.Refused(): // it follows from what has been reported
		case fields["enum"].FromEnv() && (wrong.Key == "enum" || wrong.Key == "default"):
			fields[wrong.Key].Refuse("is not valid; the reason is left out, as it could repeat a ${NAME} of enum")
		default:
			fields[wrong.Key].Refuse("%s", wrong.Problem)
		}
	}
}

// definition leaves out what cannot be read, so that the rest is still checked.
func definition(name string, fields map[string]yamlfile.Value) attribute.Definition {
	choice := func(key string) string { return strings.ToLower(fields[key].Word()) }
	d := attribute.Definition{
		Name: name, Label: fields["label"].Word(), Type: attribute.Type(choice("type")),
		MinLength: fields["minLength"].Int(), MaxLength: fields["maxLength"].Int(),
		Write: attribute.Access(choice("write")), Read: attribute.Access(choice("read")), Claim: fields["claim"].Bool(),
	}
	if length := fields["maxLength"]; d.MaxLength == 0 && length.Given() && !length.Refused() {
		d.MaxLength = -1 // Declare would take 0 for the default
	}
	d.Min, d.Max = valueOfType(fields["min"], d.Type), valueOfType(fields["max"], d.Type)
	if !fields["default"].IsNull() {
		d.Default = valueOfType(fields["default"], d.Type)
	}
	choices := []string{}
	for _, item := range fields["enum"].List() {
		choices = append(choices, item.Text())
	}
	if fields["enum"].Given() && !fields["enum"].Refused() {
		d.Enum = choices
	}
	return d
}

// valueOfType reads by the attribute's type, not by the value's looks: no is false only in a boolean.
func valueOfType(v yamlfile.Value, t attribute.Type) json.RawMessage {
	var value any
	switch t {
	case attribute.String, attribute.URL, attribute.Date:
		value = v.Text()
	case attribute.Number:
		value = v.Number()
	case attribute.Boolean:
		value = v.Bool()
	case attribute.JSON:
		value = v.Any()
	}
	if !v.Given() || v.Refused() {
		return nil
	}
	encoded, _ := json.Marshal(value) // it has only JSON's types
	return encoded
}
