package graph

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

// refusal is a request that is not a GraphQL request at all. Its message never quotes the request.
type refusal struct {
	status  int
	message string
}

func (r *refusal) result() result {
	code := codeBadRequest
	switch r.status {
	case http.StatusForbidden:
		code = account.CodeForbidden
	case http.StatusServiceUnavailable:
		code = account.CodeUnavailable
	}
	return result{Errors: gqlerror.List{coded(code, r.message)}}
}

// decode reads the operations of a request.
// A mutation needs a POST with a JSON content type, which a page on another origin cannot send without a preflight.
func decode(w http.ResponseWriter, r *http.Request) (operations []*graphql.RawParams, batched bool, refused *refusal) {
	switch r.Method {
	case http.MethodGet:
		operation, refused := decodeURL(r)
		return []*graphql.RawParams{operation}, false, refused
	case http.MethodPost:
		return decodeBody(w, r)
	}
	w.Header().Set("Allow", "GET, POST")
	return nil, false, &refusal{http.StatusMethodNotAllowed, "Use POST, or GET for a query."}
}

// operation is the wire form of one operation.
type operation struct {
	Query         string         `json:"query"`
	OperationName string         `json:"operationName"`
	Variables     map[string]any `json:"variables"`
	Extensions    map[string]any `json:"extensions"`
}

func (o operation) params() (*graphql.RawParams, *refusal) {
	if o.Query == "" && o.Extensions["persistedQuery"] == nil {
		return nil, &refusal{http.StatusBadRequest, `The request has no "query".`}
	}
	return &graphql.RawParams{Query: o.Query, OperationName: o.OperationName, Variables: o.Variables, Extensions: o.Extensions}, nil
}

func decodeURL(r *http.Request) (*graphql.RawParams, *refusal) {
	values := r.URL.Query()
	o := operation{Query: values.Get("query"), OperationName: values.Get("operationName")}
	for name, into := range map[string]*map[string]any{"variables": &o.Variables, "extensions": &o.Extensions} {
		if text := values.Get(name); text != "" && decodeJSON([]byte(text), into) != nil {
			return nil, &refusal{http.StatusBadRequest, fmt.Sprintf("%q is not a JSON object.", name)}
		}
	}
	return o.params()
}

func decodeBody(w http.ResponseWriter, r *http.Request) ([]*graphql.RawParams, bool, *refusal) {
	mediaType, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if charset := strings.ToLower(parameters["charset"]); mediaType != plainJSON || charset != "" && charset != "utf-8" && charset != "utf8" {
		return nil, false, &refusal{http.StatusUnsupportedMediaType, "Send the request as application/json, in UTF-8."}
	}
	body, err := web.ReadBody(w, r, maxBodyBytes)
	if errors.Is(err, web.ErrTooLarge) {
		return nil, false, &refusal{http.StatusRequestEntityTooLarge, "The body is larger than 1 MiB."}
	} else if err != nil {
		return nil, false, &refusal{http.StatusBadRequest, "The body did not arrive whole."}
	}
	if !web.IsModestJSON(body) {
		return nil, false, &refusal{http.StatusRequestEntityTooLarge, "The body holds too many JSON values."}
	}

	sent, batched := make([]operation, 1), bytes.HasPrefix(bytes.TrimSpace(body), []byte("["))
	if batched {
		err = decodeJSON(body, &sent)
	} else {
		err = decodeJSON(body, &sent[0])
	}
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrongType.Field != "" {
		return nil, false, &refusal{http.StatusBadRequest, fmt.Sprintf("%q has the wrong JSON type.", wrongType.Field)}
	} else if err != nil {
		return nil, false, &refusal{http.StatusBadRequest, "The body is not a JSON object, or an array of them."}
	}
	if len(sent) == 0 || len(sent) > maxBatch {
		return nil, false, &refusal{http.StatusBadRequest, fmt.Sprintf("A batch holds from 1 to %d operations.", maxBatch)}
	}
	operations := make([]*graphql.RawParams, len(sent))
	for i, o := range sent {
		var refused *refusal
		if operations[i], refused = o.params(); refused != nil {
			return nil, false, refused
		}
	}
	return operations, batched, nil
}

func decodeJSON(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.New("text follows the JSON value")
	}
	return nil
}
