package graph

import (
	"sync"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/portero/portero/graph/generated"
)

// Schema is the API as introspection shows it. gqlgen's federation plugin adds elements with no description,
// and types that only its generator uses; this describes the first and hides the second.
var Schema = sync.OnceValue(func() *ast.Schema {
	schema := generated.NewExecutableSchema(generated.Config{}).Schema()
	delete(schema.Types, "Entity")
	delete(schema.Types, "UserByIDsInput")
	delete(schema.Types, "PublicProfileByIDsInput")
	delete(schema.Types, "OrganizationByIDsInput")
	for name, description := range map[string]string{
		"FieldSet": "Federation: a selection of fields.", "_Any": "Federation: an entity's type name and key.",
		"_Entity": "Federation: the types that other subgraphs can refer to.", "_Service": "Federation: this subgraph.",
	} {
		schema.Types[name].Description = description
	}
	schema.Types["_Service"].Fields.ForName("sdl").Description = "The subgraph's schema."
	schema.Query.Fields.ForName("_service").Description = "Public while introspection is on. Describes this subgraph to a gateway."
	entities := schema.Query.Fields.ForName("_entities")
	entities.Description = "Signed in. Loads entities for a gateway, under the rules of `user`, `profiles` and `organization`."
	entities.Arguments.ForName("representations").Description = "The entities' keys."
	return schema
})
