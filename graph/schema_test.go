package graph_test

import (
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

// everyField selects all of a type, and all that is nested in it.
func everyField(typeName string) string {
	var fields []string
	for _, field := range schema.Types[typeName].Fields {
		fields = append(fields, field.Name+everyField(field.Type.Name()))
	}
	if fields == nil {
		return ""
	}
	return "{" + strings.Join(fields, " ") + "}"
}
