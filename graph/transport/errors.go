package transport

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/portero/portero/graph"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/credential/password"
	"github.com/portero/portero/internal/web"
)

// Codes of requests that never reach the core, spelled as Apollo Server does.
const (
	codeBadRequest account.Code = "BAD_REQUEST"
	codeParse      account.Code = "GRAPHQL_PARSE_FAILED"
	codeValidation account.Code = "GRAPHQL_VALIDATION_FAILED"
)

func coded(code account.Code, message string) *gqlerror.Error {
	return &gqlerror.Error{Message: message, Extensions: map[string]any{"code": code}}
}

// present is the one place where a failure of a running operation becomes a GraphQL error.
func (h *handler) present(ctx context.Context, err error) *gqlerror.Error {
	located, field := graphql.DefaultErrorPresenter(ctx, err), graphql.GetFieldContext(ctx)
	if field != nil && !h.Introspection && (strings.HasPrefix(field.Field.Name, "__") || field.Field.Name == "_service") {
		return at(located, coded(account.CodeForbidden, "Introspection is turned off."))
	}
	if field != nil && field.Args == nil && len(field.Field.Arguments) > 0 && account.AsError(err) == nil {
		err = badValue(located.Path) // the arguments could not be read, so the resolver never ran
	}
	if _, ours := errors.AsType[graph.LookupFailure](err); field != nil && field.Field.Name == "_entities" && !ours {
		err = account.BadField("representations", `must each be {"__typename": "User", "id": …}, or the same for a PublicProfile or an Organization`)
	}
	known := web.Disclose(ctx, h.Log, err)
	if known == nil {
		internal := coded(account.CodeInternal, "Something went wrong on the server.")
		internal.Extensions["requestId"] = web.RequestID(ctx)
		return at(located, internal)
	}
	return at(located, describe(known))
}

// passwordFlaws let a page word a refusal in its own language.
var passwordFlaws = map[password.Flaw]string{
	password.TooShort: "TOO_SHORT", password.TooLong: "TOO_LONG", password.NotMixed: "NOT_MIXED", password.BadCharacter: "BAD_CHARACTER",
	password.Common: "COMMON", password.SiteWord: "SITE_WORD", password.Breached: "BREACHED",
}

func describe(known *account.Error) *gqlerror.Error {
	shown := coded(known.Code, known.Message)
	if known.Fields != nil {
		shown.Extensions["fields"] = known.Fields
	}
	if flaw, named := passwordFlaws[known.PasswordFlaw]; named {
		shown.Extensions["passwordFlaw"] = flaw
	}
	if known.RetryAfter > 0 {
		shown.Extensions["retryAfter"] = web.Seconds(known.RetryAfter)
	}
	if known.Challenge != "" {
		shown.Extensions["challenge"] = known.Challenge
	}
	if known.Attempt != "" {
		shown.Extensions["registrationId"] = known.Attempt
	}
	if known.Code == account.CodeFreshProof {
		shown.Extensions["reauthenticate"] = true
	}
	return shown
}

func at(located, shown *gqlerror.Error) *gqlerror.Error {
	shown.Path, shown.Locations = located.Path, located.Locations
	return shown
}

func badValue(path ast.Path) error {
	return account.BadField(lastName(path), "has a value that its type does not allow")
}

func lastName(path ast.Path) string {
	name := "input"
	for _, step := range path {
		if named, ok := step.(ast.PathName); ok {
			name = string(named)
		}
	}
	return name
}

// quotedValue matches where the validator starts to repeat a value, which may be a password.
var quotedValue = regexp.MustCompile(`(?s)(, found .*|(value|enum|integer): .*| ".*" does not exist in.*)$`)

// quotedToken matches where a syntax error starts to repeat the query.
var quotedToken = regexp.MustCompile(`(?s)(?: "|(sequence): ).*$`)

// requestErrors words the errors of an operation that could not start.
func requestErrors(failures gqlerror.List) gqlerror.List {
	const most = 20
	shown := make(gqlerror.List, min(len(failures), most))
	for i, failure := range failures[:len(shown)] {
		switch {
		case len(failure.Path) > 1 && failure.Path[0] == ast.PathName("variable"):
			shown[i] = describe(account.AsError(badVariable(failure)))
		case failure.Rule == "ValuesOfCorrectType":
			shown[i] = at(failure, coded(codeValidation, quotedValue.ReplaceAllString(failure.Message, "$2")))
		case fmt.Sprint(failure.Extensions["code"]) == string(codeParse):
			shown[i] = at(failure, coded(codeParse, quotedToken.ReplaceAllString(failure.Message, "$1")))
		case failure.Extensions["code"] == nil:
			shown[i] = coded(codeBadRequest, failure.Message)
		default:
			shown[i] = failure
		}
	}
	return shown
}

func badVariable(failure *gqlerror.Error) error {
	switch failure.Message {
	case "must be defined", "cannot be null":
		return account.BadField(lastName(failure.Path), "is required")
	case "unknown field":
		return account.BadField(lastName(failure.Path), "is not a field of this input")
	}
	return badValue(failure.Path)
}
