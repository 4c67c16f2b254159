// Package transport serves the GraphQL API over HTTP and WebSockets, within its limits.
package transport

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/portero/portero/graph"
	"github.com/portero/portero/graph/generated"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

// Options are what the transport is made from.
type Options struct {
	graph.Options
	Introspection bool
	Log           *slog.Logger
	// Closing ends when the server shuts down, which closes the sockets.
	Closing context.Context
	// Requests counts each operation, and each socket that is opened.
	Requests *web.RequestLimit
}

// handler serves GraphQL over HTTP. gqlgen's own transports have no batching or CSRF defence,
// and echo a broken body, passwords included.
type handler struct {
	Options
	executor *executor.Executor
	sockets  socketCount
}

// New returns the handler of /graphql.
func New(options Options) http.Handler {
	schema := generated.NewExecutableSchema(generated.Config{Schema: graph.Schema(), Resolvers: graph.NewResolvers(options.Options), Complexity: costs()})
	h := &handler{Options: options, sockets: socketCount{open: map[account.ID]int{}}, executor: executor.New(rootCosts{schema})}
	h.executor.SetErrorPresenter(h.present)
	h.executor.SetRecoverFunc(graph.Panicked)
	h.executor.SetDisableSuggestion(!options.Introspection)
	if options.Introspection {
		h.executor.Use(extension.Introspection{})
	}
	if options.Core.Rules().Grants != nil {
		h.executor.AroundFields(h.PermitRootFields)
	}
	limit(h.executor)
	return h
}

const (
	plainJSON   = "application/json"
	graphqlJSON = "application/graphql-response+json"
	inUTF8      = "; charset=utf-8"
)

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if web.IsPreflight(r) {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	mediaType := plainJSON + inUTF8
	if prefers(r.Header.Get("Accept"), graphqlJSON, plainJSON) {
		mediaType = graphqlJSON + inUTF8
	}
	w.Header().Set("Content-Type", mediaType)

	if h.shed(w, r, 1) {
		return
	}
	var refused *refusal
	switch {
	case !h.Site.Origins.Allow(r): // the session may be a cookie
		refused = &refusal{http.StatusForbidden, "This origin is not allowed. Add it to CORS_ORIGINS."}
	case isUpgrade(r):
		refused = h.serveSocket(w, r)
	default:
		refused = h.serveOperations(w, r, mediaType)
	}
	if refused != nil {
		h.Log.InfoContext(r.Context(), "refused", "reason", refused.message)
		write(w, refused.status, refused.result())
	}
}

// shed answers a client that is past its limit of requests, and reports whether it did.
func (h *handler) shed(w http.ResponseWriter, r *http.Request, operations int) bool {
	refusal := h.Requests.Take(r, operations)
	if refusal != nil {
		web.SetRetryAfter(w.Header(), refusal)
		write(w, http.StatusTooManyRequests, result{Errors: gqlerror.List{describe(refusal)}})
	}
	return refusal != nil
}

func (h *handler) serveOperations(w http.ResponseWriter, r *http.Request, mediaType string) *refusal {
	operations, batched, refused := decode(w, r)
	if refused != nil {
		return refused
	}
	if h.shed(w, r, len(operations)-1) { // the first was counted before the body was read
		return nil
	}
	ctx := graph.WithExchange(graphql.StartOperationTrace(web.Detach(r)), &graph.Exchange{W: w, R: r})
	if batched {
		results := make([]result, len(operations))
		for i, operation := range operations {
			results[i], _ = h.run(ctx, r, operation)
		}
		write(w, http.StatusOK, results)
		return nil
	}
	answer, status := h.run(ctx, r, operations[0])
	switch {
	case status == http.StatusMethodNotAllowed:
		w.Header().Set("Allow", http.MethodPost)
	case mediaType == plainJSON+inUTF8:
		status = http.StatusOK // older clients read errors only from a 200
	}
	if answer.Errors != nil {
		write(w, status, answer)
		return nil
	}
	// The usual answer. gqlgen's data is JSON already, and the encoder would read it all again.
	_, _ = w.Write(slices.Concat([]byte(`{"data":`), answer.Data, []byte("}\n")))
	return nil
}

// result has no data key unless the operation ran, as the GraphQL-over-HTTP specification demands.
type result struct {
	Errors gqlerror.List   `json:"errors,omitempty"`
	Data   json.RawMessage `json:"data,omitempty"`
}

func (h *handler) run(ctx context.Context, r *http.Request, params *graphql.RawParams) (result, int) {
	operation, failures := h.executor.CreateOperationContext(ctx, params)
	if len(failures) == 1 && failures[0].Extensions["code"] == "PERSISTED_QUERY_NOT_FOUND" {
		return result{Errors: failures}, http.StatusOK // a step of that protocol, not a fault
	} else if failures != nil {
		shown := requestErrors(failures)
		h.Log.InfoContext(ctx, "refused", "code", shown[0].Extensions["code"]) // its message may quote the client
		return result{Errors: shown}, http.StatusBadRequest
	}
	if operation.Operation.Operation == ast.Subscription {
		refused := refusal{http.StatusBadRequest, "Send a subscription over a WebSocket, with the graphql-ws protocol."}
		return refused.result(), refused.status
	}
	if r.Method != http.MethodPost && operation.Operation.Operation != ast.Query {
		refused := refusal{http.StatusMethodNotAllowed, "Send a mutation by POST."}
		return refused.result(), refused.status
	}
	next, ctx := h.executor.DispatchOperation(ctx, operation)
	response := next(ctx)
	if response.Data == nil {
		response.Data = json.RawMessage("null")
	}
	return result{Errors: response.Errors, Data: response.Data}, http.StatusOK
}

func write(w http.ResponseWriter, status int, body any) {
	w.WriteHeader(status)
	_ = encode(w, body) // only a client that has gone can make this fail
}

// encode leaves < > & as they are: escaped, users' text could grow sixfold.
func encode(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// prefers reports whether an Accept header names wanted, and ranks other no higher.
func prefers(accept, wanted, other string) bool {
	if !strings.Contains(strings.ToLower(accept), wanted) {
		return false
	}
	weights := map[string]float64{}
	for entry := range strings.SplitSeq(strings.ToLower(accept), ",") {
		name, parameters, _ := strings.Cut(entry, ";")
		weight := 1.0
		if _, q, found := strings.Cut(parameters, "q="); found {
			weight, _ = strconv.ParseFloat(strings.TrimSpace(q), 64)
		}
		weights[strings.TrimSpace(name)] = weight
	}
	return weights[wanted] > 0 && weights[wanted] >= weights[other]
}
