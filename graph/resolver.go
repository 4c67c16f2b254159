package graph

import (
	"context"
	"net/http"

	"github.com/99designs/gqlgen/graphql"

	"github.com/portero/portero/graph/generated"
	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

type (
	resolver struct{ Options }
	query    struct{ *resolver }
	mutation struct{ *resolver }
)

func (r *resolver) Query() generated.QueryResolver       { return query{r} }
func (r *resolver) Mutation() generated.MutationResolver { return mutation{r} }

// exchange is the HTTP request that an operation came in, for its credentials and cookies.
type exchange struct {
	w http.ResponseWriter
	r *http.Request
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) *exchange { return ctx.Value(exchangeKey{}).(*exchange) }

// call starts one root field. Each has a call of its own, so limits count fields and not requests,
// and a field sees what the one before it did to the session.
func (r *resolver) call(ctx context.Context) *account.Call {
	request := exchangeOf(ctx).r
	if token := web.Bearer(request.Header.Get("Authorization")); token != "" {
		return r.Site.NewCall(request, r.Flow, []string{token})
	}
	return r.Site.NewCall(request, r.Flow, web.SessionCookie.Values(request))
}

// showing runs a use case that returns an account.
func (r *resolver) showing(ctx context.Context, use func(*account.Call) (account.User, error)) (*model.User, error) {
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

func profileOf(firstName, lastName, phone graphql.Omittable[*string], age graphql.Omittable[*int]) account.Profile {
	return account.Profile{FirstName: optional(firstName), LastName: optional(lastName), Phone: optional(phone), Age: optional(age)}
}
