package transport

import (
	"context"
	"fmt"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"

	"github.com/portero/portero/graph/generated"
	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/admin"
	"github.com/portero/portero/internal/account/self"
)

const (
	maxBodyBytes = 1 << 20
	maxBatch     = 10
	maxTokens    = 10_000
	maxDepth     = 12
	// The standard introspection query unwraps types to a depth of 15.
	maxIntrospectionDepth = 16
	// Validation compares fields pairwise, so their number is bounded before it starts.
	maxSelections = 1000
	maxRepeats    = 50
	maxCost       = 17_000
	mutationCost  = 200

	storeCall = 50

	cachedQueries    = 128
	maxCachedQuery   = 2 << 10
	persistedQueries = 256
	maxPersistedText = 16 << 10
)

// limit installs every bound on an operation, and the caches, which are bounded too.
func limit(e *executor.Executor) {
	parsed := smallOnly[*ast.QueryDocument]{lru.New[*ast.QueryDocument](cachedQueries),
		func(query string, _ *ast.QueryDocument) bool { return len(query) <= maxCachedQuery }}
	e.SetQueryCache(withoutDefer{parsed})
	e.SetParserTokenLimit(maxTokens)
	e.Use(extension.AutomaticPersistedQuery{Cache: smallOnly[string]{lru.New[string](persistedQueries),
		func(_, query string) bool { return len(query) <= maxPersistedText }}})
	e.Use(shapeLimit{parsed})
	e.Use(costLimit{extension.FixedComplexityLimit(maxCost), lru.New[struct{}](cachedQueries)})
}

// smallOnly is a cache that leaves large entries out, so that counting its entries bounds its memory.
type smallOnly[T any] struct {
	graphql.Cache[T]
	isSmall func(string, T) bool
}

func (c smallOnly[T]) Add(ctx context.Context, key string, value T) {
	if c.isSmall(key, value) {
		c.Cache.Add(ctx, key, value)
	}
}

// costs counts a field as 1, a store call as more, and a page as its size times one row.
func costs() (c generated.ComplexityRoot) {
	const row = 5
	page := func(fields int, first *int) int {
		return 2*storeCall + min(max(model.PageOf(first, nil).First, 1), account.MaxPageSize)*(row+fields)
	}
	c.Organization.Sso = func(fields int) int { return 6*storeCall + fields }
	c.Query.Me = func(fields int) int { return storeCall + fields }
	c.Query.User = func(fields int, _ string) int { return 2*storeCall + fields }
	c.Query.Users = func(fields int, _ *model.UserFilter, first *int, _ *string) int { return page(fields, first) }
	c.Query.AuditLog = func(fields int, _ *model.AuditFilter, first *int, _ *string) int { return page(fields, first) }
	c.Query.Invitations = func(fields int, first *int, _ *string) int { return page(fields, first) }
	c.Query.Profiles = func(fields int, ids []string) int { return 2*storeCall + min(len(ids), self.MaxProfiles)*(1+fields) }
	c.Query.Invitation = func(fields int, _ string) int { return 2*storeCall + fields }
	c.Query.CheckResetLink = func(int, string) int { return 2 * storeCall }
	c.Query.Activity = func(fields int, _ *int) int { return 5*mutationCost + admin.MaxActivityDays*fields }
	c.Query.Deliveries = func(fields int, _ account.DeliveryKind, _ *int) int {
		return 10*mutationCost + account.MaxPageSize*fields
	}
	c.Query.ServiceKeys = func(fields int) int { return page(fields, nil) }
	nested := func(fields int, first *int, _ *string) int { return storeCall + page(fields, first) }
	c.Query.Organizations, c.Organization.Members, c.Organization.Invitations, c.User.Memberships = nested, nested, nested, nested
	c.Query.OauthClients, c.Query.RegisteredOAuthClients = c.Query.ServiceKeys, nested
	c.User.Sessions = func(fields int) int { return 2 * fields }
	c.Query.Organization = func(fields int, _, _ *string) int { return 3*storeCall + fields }
	c.Organization.Membership, c.Query.HookFailures = c.Query.Me, c.Query.Me
	c.User.Attributes, c.PublicProfile.Attributes, c.Invitation.Attributes = attributesCost, attributesCost, attributesCost
	return c
}

func attributesCost(int) int { return 5 }

// costLimit works out the cost of a query with no variables only once, since it cannot change.
type costLimit struct {
	*extension.ComplexityLimit
	affordable graphql.Cache[struct{}]
}

func (l costLimit) MutateOperationContext(ctx context.Context, op *graphql.OperationContext) *gqlerror.Error {
	fixed := len(op.Doc.Operations) == 1 && len(op.Operation.VariableDefinitions) == 0 && len(op.RawQuery) <= maxCachedQuery
	if _, known := l.affordable.Get(ctx, op.RawQuery); known {
		return nil
	}
	err := l.ComplexityLimit.MutateOperationContext(ctx, op)
	if err == nil && fixed {
		l.affordable.Add(ctx, op.RawQuery, struct{}{})
	}
	return err
}

// rootCosts charges for every mutation, since each writes and may hash a password, and for each entity of a gateway.
type rootCosts struct{ graphql.ExecutableSchema }

func (s rootCosts) Complexity(ctx context.Context, typeName, field string, fields int, args map[string]any) (int, bool) {
	if typeName == "Mutation" {
		return mutationCost + fields, true
	}
	if representations, ok := args["representations"].([]any); ok {
		return storeCall + len(representations)*(1+fields), true
	}
	return s.ExecutableSchema.Complexity(ctx, typeName, field, fields, args)
}

// shapeLimit refuses a document that is too long or too deep before it is validated.
type shapeLimit struct {
	accepted graphql.Cache[*ast.QueryDocument]
}

func (shapeLimit) ExtensionName() string                   { return "ShapeLimit" }
func (shapeLimit) Validate(graphql.ExecutableSchema) error { return nil }

func (l shapeLimit) MutateOperationParameters(ctx context.Context, params *graphql.RawParams) *gqlerror.Error {
	if _, known := l.accepted.Get(ctx, params.Query); known {
		return nil
	}
	document, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: params.Query}, maxTokens)
	if err != nil {
		located := gqlerror.WrapIfUnwrapped(err)
		return at(located, coded(codeParse, located.Message))
	}
	walk := shapeWalk{fragments: document.Fragments, spread: map[*ast.FragmentDefinition]bool{}}
	for _, operation := range document.Operations {
		walk.measure(operation.SelectionSet, &place{}, 1, maxDepth)
	}
	for _, fragment := range document.Fragments { // validation reads unused ones too
		if !walk.spread[fragment] {
			walk.measure(fragment.SelectionSet, &place{}, 1, maxIntrospectionDepth)
		}
	}
	switch {
	case walk.selections > maxSelections:
		return coded(codeValidation, fmt.Sprintf("The query selects more than %d fields, counting each use of a fragment.", maxSelections))
	case walk.hugeNumber:
		return coded(codeValidation, "The query holds a number that is too large.")
	case walk.repetitive:
		return coded(codeValidation, fmt.Sprintf("The query selects one field more than %d times in one place.", maxRepeats))
	case walk.tooDeep:
		return coded(codeValidation, fmt.Sprintf("The query is nested deeper than %d levels.", maxDepth))
	}
	return nil
}

type shapeWalk struct {
	fragments  ast.FragmentDefinitionList
	spread     map[*ast.FragmentDefinition]bool
	selections int
	tooDeep    bool
	repetitive bool
	// hugeNumber is a literal that validation lets through for a custom scalar, and that gqlgen panics on.
	hugeNumber bool
}

// place is one key of the response. The fields that share one are those that validation compares.
type place struct {
	uses     int
	children map[string]*place
}

func (p *place) use(key string) *place {
	if p.children == nil {
		p.children = map[string]*place{}
	}
	if p.children[key] == nil {
		p.children[key] = &place{}
	}
	p.children[key].uses++
	return p.children[key]
}

// measure stops at the limit of selections, which also ends a cycle of fragments.
func (w *shapeWalk) measure(set ast.SelectionSet, parent *place, depth, deepest int) {
	for _, selection := range set {
		w.selections++
		if w.selections > maxSelections {
			return
		}
		switch s := selection.(type) {
		case *ast.Field:
			w.tooDeep = w.tooDeep || depth > deepest
			here := parent.use(s.Alias)
			w.repetitive = w.repetitive || here.uses > maxRepeats
			for _, argument := range s.Arguments {
				_, err := argument.Value.Value(nil)
				w.hugeNumber = w.hugeNumber || err != nil
			}
			if strings.HasPrefix(s.Name, "__") {
				w.measure(s.SelectionSet, here, depth+1, maxIntrospectionDepth)
			} else {
				w.measure(s.SelectionSet, here, depth+1, deepest)
			}
		case *ast.InlineFragment:
			w.measure(s.SelectionSet, parent, depth, deepest)
		case *ast.FragmentSpread:
			if fragment := w.fragments.ForName(s.Name); fragment != nil {
				w.spread[fragment] = true
				w.measure(fragment.SelectionSet, parent, depth, deepest)
			}
		}
	}
}
