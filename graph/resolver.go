// Package graph holds the GraphQL resolvers. They translate to and from the core, and decide nothing.
package graph

import (
	"context"
	"fmt"
	"net/http"
	"runtime/debug"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"

	"github.com/portero/portero/graph/generated"
	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/web"
)

// Options are what the resolvers are made from.
type Options struct {
	Core  *core.Services
	Flow  *account.Flow
	Site  web.Site
	Brand Brand
	// PagesURL is empty if the ready-made pages are off.
	PagesURL string
}

// Brand is how the app looks, for pages. Each field may be empty.
type Brand struct{ URL, LogoURL, Color string }

// NewResolvers returns those of the whole schema.
func NewResolvers(options Options) generated.ResolverRoot { return &resolver{options} }

type (
	resolver     struct{ Options }
	query        struct{ *resolver }
	mutation     struct{ *resolver }
	subscription struct{ *resolver }
	entity       struct{ *resolver }
	settings     struct{ *resolver }
)

func (r *resolver) Query() generated.QueryResolver               { return query{r} }
func (r *resolver) Mutation() generated.MutationResolver         { return mutation{r} }
func (r *resolver) Subscription() generated.SubscriptionResolver { return subscription{r} }
func (r *resolver) Entity() generated.EntityResolver             { return entity{r} }
func (r *resolver) Settings() generated.SettingsResolver         { return settings{r} }

// Exchange is the HTTP request that an operation came in, for its credentials and cookies.
type Exchange struct {
	// W is nil on a socket, which runs no mutations.
	W http.ResponseWriter
	R *http.Request
	// Interrupted is why a subscription ended.
	Interrupted atomic.Pointer[error]
	Budget      model.AttributeBudget
}

type exchangeKey struct{}

// WithExchange returns the context that resolvers need.
func WithExchange(ctx context.Context, e *Exchange) context.Context {
	return context.WithValue(e.Budget.Attach(ctx), exchangeKey{}, e)
}

func exchangeOf(ctx context.Context) *Exchange { return ctx.Value(exchangeKey{}).(*Exchange) }

// Panicked turns a recovered panic into an error for the log.
func Panicked(_ context.Context, failure any) error {
	return fmt.Errorf("panic: %v\n%s", failure, debug.Stack())
}

// call starts one root field. Each has a call of its own, so limits count fields and not requests,
// and a field sees what the one before it did to the session.
func (r *resolver) call(ctx context.Context) *core.Call { return r.NewCall(exchangeOf(ctx).R) }

// NewCall lets a Bearer header beat the cookie.
func (o *Options) NewCall(request *http.Request) *core.Call {
	if token := web.Bearer(request.Header.Get("Authorization")); account.IsServiceKey(token) {
		call := o.Site.NewCall(request, o.Flow, nil)
		call.ServiceKey = token
		return call
	} else if !web.IsUnset(token) {
		return o.Site.NewCall(request, o.Flow, []string{token})
	}
	return o.Site.NewCall(request, o.Flow, web.SessionCookie.Values(request))
}

// showing runs a use case that returns an account.
func (r *resolver) showing(ctx context.Context, use func(*core.Call) (account.User, error)) (*model.User, error) {
	call := r.call(ctx)
	user, err := use(call)
	if err != nil {
		return nil, err
	}
	return &model.NewUsers(r.Core, call, user)[0], nil
}

func done(err error) (bool, error) { return err == nil, err }

func valueOf[T any](pointer *T) (value T) {
	if pointer != nil {
		value = *pointer
	}
	return value
}

func optional[T comparable](field graphql.Omittable[*T]) account.Optional[T] {
	value, given := field.ValueOK()
	return account.Optional[T]{Given: given, Null: given && value == nil, Value: valueOf(value)}
}

func profileOf(firstName, lastName, phone, username graphql.Omittable[*string], age graphql.Omittable[*int], attributes graphql.Omittable[*model.JSON]) account.Profile {
	return account.Profile{
		FirstName: optional(firstName), LastName: optional(lastName), Phone: optional(phone), Age: optional(age),
		Username: optional(username), Attributes: string(given(attributes)),
	}
}

// given is an input field's value, or zero if that is absent or null.
func given[T any](field graphql.Omittable[*T]) T { return valueOf(field.Value()) }
