package graph_test

import (
	"strconv"
	"strings"
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

// repeated joins count copies of a selection, each with its number in place of #.
func repeated(count int, selection string) string {
	var all strings.Builder
	for i := range count {
		all.WriteString(strings.ReplaceAll(selection, "#", strconv.Itoa(i)) + " ")
	}
	return all.String()
}

func TestCostCountsPageSizes(t *testing.T) {
	t.Parallel()
	admin := Start(t).Admin()
	pages := "query($n:Int){" + repeated(25, "p#:users(first:$n){nodes{id}}") + "}"
	admin.GraphQL(pages, J{"n": 5}).Data()
	admin.GraphQL(pages, J{"n": 100}).Fails("COMPLEXITY_LIMIT_EXCEEDED")
	admin.GraphQL("{a:users(first:-9999999){nodes{id}}" + repeated(25, "p#:users(first:100){nodes{id}}") + "}").Fails("COMPLEXITY_LIMIT_EXCEEDED")
}

func TestOneOperationCannotHoldHundredsOfMutations(t *testing.T) {
	t.Parallel()
	member := Start(t).Member()
	changes := func(count int) *Response {
		return member.GraphQL("mutation($i:ChangePasswordInput!){"+repeated(count, "c#:changePassword(input:$i)")+"}",
			J{"i": J{"currentPassword": Password, "newPassword": Password}})
	}
	changes(20).Data()
	changes(200).Fails("COMPLEXITY_LIMIT_EXCEEDED")
}
