package graph_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/portero/portero/graph"
)

var schema = graph.Schema()

func TestEveryElementHasADescription(t *testing.T) {
	need := func(name, description string) {
		if strings.TrimSpace(description) == "" && !strings.Contains(name, "__") {
			t.Errorf("%s has no description", name)
		}
	}
	needArguments := func(owner string, arguments ast.ArgumentDefinitionList) {
		for _, argument := range arguments {
			need(owner+"."+argument.Name, argument.Description)
		}
	}
	for name, definition := range schema.Types {
		need(name, definition.Description)
		for _, field := range definition.Fields {
			need(name+"."+field.Name, field.Description)
			needArguments(name+"."+field.Name, field.Arguments)
		}
		for _, value := range definition.EnumValues {
			need(name+"."+value.Name, value.Description)
		}
	}
	for name, directive := range schema.Directives {
		if !directive.Position.Src.BuiltIn {
			need(name, directive.Description)
			needArguments(name, directive.Arguments)
		}
	}
}

// everyField selects all of a type, and all that is nested in it, but for a list with pages of its own, which has its own cost.
func everyField(typeName string, within ...string) string {
	var fields []string
	for _, field := range schema.Types[typeName].Fields {
		if len(field.Arguments) == 0 && !slices.Contains(within, field.Type.Name()) {
			fields = append(fields, field.Name+everyField(field.Type.Name(), append(within, typeName)...))
		}
	}
	if fields == nil {
		return ""
	}
	return "{" + strings.Join(fields, " ") + "}"
}
