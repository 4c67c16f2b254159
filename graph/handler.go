// Package graph is the GraphQL door. Resolvers translate to and from the core, and decide nothing.
package graph

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/portero/portero/graph/generated"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

// Options are what the door is made from.
type Options struct {
	Core *account.Service
	// Google is nil unless it is configured.
	Google        *account.GoogleSignIn
	Flow          *account.Flow
	Site          web.Site
	Introspection bool
	Log           *slog.Logger
}

// handler serves GraphQL over HTTP. gqlgen's own transports have no batching or CSRF defence,
// and echo a broken body, passwords included.
type handler struct {
	Options
	executor *executor.Executor
}

// New returns the handler of /graphql.
func New(options Options) http.Handler {
	schema := generated.NewExecutableSchema(generated.Config{Resolvers: &resolver{options}, Complexity: costs()})
	h := &handler{Options: options, executor: executor.New(costlyMutations{schema})}
	h.executor.SetErrorPresenter(h.present)
	h.executor.SetRecoverFunc(func(_ context.Context, failure any) error {
		return fmt.Errorf("panic: %v\n%s", failure, debug.Stack())
	})
	h.executor.SetDisableSuggestion(!options.Introspection)
	if options.Introspection {
		h.executor.Use(extension.Introspection{})
	}
	limit(h.executor)
	return h
}

const (
	plainJSON   = "application/json"
	graphqlJSON = "application/graphql-response+json"
)

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if web.IsPreflight(r) {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	mediaType := plainJSON
	if prefers(r.Header.Get("Accept"), graphqlJSON, plainJSON) {
		mediaType = graphqlJSON
	}
	w.Header().Set("Content-Type", mediaType+"; charset=utf-8")

	operations, batched, refused := h.decode(w, r)
	if refused != nil {
		write(w, refused.status, refused.result())
		return
	}
	ctx := context.WithValue(graphql.StartOperationTrace(web.Detach(r)), exchangeKey{}, &exchange{w: w, r: r})
	if batched {
		results := make([]result, len(operations))
		for i, operation := range operations {
			results[i], _ = h.run(ctx, r, operation)
		}
		write(w, http.StatusOK, results)
		return
	}
	answer, status := h.run(ctx, r, operations[0])
	switch {
	case status == http.StatusMethodNotAllowed:
		w.Header().Set("Allow", http.MethodPost)
	case mediaType == plainJSON:
		status = http.StatusOK // older clients read errors only from a 200
	}
	write(w, status, answer)
}

// result has no data key unless the operation ran, as the GraphQL-over-HTTP specification demands.
type result struct {
	Errors gqlerror.List   `json:"errors,omitempty"`
	Data   json.RawMessage `json:"data,omitempty"`
}

func (h *handler) run(ctx context.Context, r *http.Request, params *graphql.RawParams) (result, int) {
	operation, failures := h.executor.CreateOperationContext(ctx, params)
	if failures != nil {
		return result{Errors: requestErrors(failures)}, http.StatusBadRequest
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
	_ = json.NewEncoder(w).Encode(body) // only a client that has gone can make this fail
}

// prefers reports whether an Accept header names wanted, and ranks other no higher.
func prefers(accept, wanted, other string) bool {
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
