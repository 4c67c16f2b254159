package blackterz

import (
	_ "embed"

	"github.com/portero/portero/rest"
)

// OpenAPI describes the routes.
//
//go:embed openapi.yaml
var OpenAPI rest.OpenAPI
