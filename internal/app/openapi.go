package app

import (
	"net/http"

	"github.com/portero/portero/internal/dialect"
	"github.com/portero/portero/rest"
	"github.com/portero/portero/rest/blackterz"
	"github.com/portero/portero/rest/coffeprice"
	"github.com/portero/portero/rest/ecoit"
)

var dialectDocuments = map[*dialect.Dialect]rest.OpenAPI{
	dialect.CoffePrice: coffeprice.OpenAPI, dialect.EcoIt: ecoit.OpenAPI, dialect.Blackterz: blackterz.OpenAPI,
}

// mountOpenAPI serves the description of each dialect that is on.
func (s *Server) mountOpenAPI(mux *http.ServeMux) {
	for _, d := range s.Config.Dialects {
		mux.Handle("GET /openapi/"+d.Name+".json", dialectDocuments[d].Handler())
	}
}
