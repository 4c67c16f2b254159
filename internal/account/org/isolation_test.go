package org_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/portero/portero/graph"
	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
)

// everyField selects all of a type, down to a depth.
func everyField(of *ast.Type, depth int) string {
	definition := graph.Schema().Types[of.Name()]
	if !definition.IsCompositeType() {
		return ""
	}
	fields := []string{"__typename"}
	for _, field := range definition.Fields {
		if nested := graph.Schema().Types[field.Type.Name()].IsCompositeType(); !nested || depth > 0 {
			page := map[bool]string{true: "(first:2)"}[field.Arguments.ForName("first") != nil]
			fields = append(fields, field.Name+page+everyField(field.Type, depth-1))
		}
	}
	return "{" + strings.Join(fields, " ") + "}"
}

// Whatever the people of one organisation ask, with the other's ids, they learn nothing of the other and change nothing in it.
func TestNoFieldReachesIntoAnotherOrganization(t *testing.T) {
	t.Parallel()
	s := Start(t, append(newApp(t), "RATE_LIMITS=off")...)
	random := rand.New(rand.NewPCG(26, 1))
	boss, outsider := s.Member(J{"firstName": "Hidden"}), s.Member()
	theirs, ours := boss.Found("theirs"), outsider.Found("ours")
	OnUser(boss, `updateOrganization(%s,input:{name:"Hidden Ltd"}){id}`, theirs).Data()
	worker, both, former := boss.Recruit(theirs, "billing"), boss.Recruit(theirs, "admin"), boss.Recruit(theirs, "admin")
	boss.SetMember(theirs, former.ID, "").Data()
	boss.InviteMember(theirs, "hidden@example.com", "member").Data()
	outsider.InviteMember(ours, both.Email, "admin").Data()
	both.Join(s.LinkToken(both.Email)).Data()
	callers := []*Client{outsider, outsider.Recruit(ours, "member"), both.In(ours), former}
	secrets := []string{"Hidden", "hidden@", boss.Email, worker.Email}

	whole := `{organization(slug:"theirs")` + everyField(ast.NamedType("Organization", nil), 3) + "}"
	before := boss.GraphQL(whole).Data().Text
	for _, secret := range secrets[:3] {
		if !strings.Contains(before, secret) {
			t.Fatalf("its owner does not see %s either", secret)
		}
	}
	var value func(name string, of *ast.Type) string
	value = func(name string, of *ast.Type) string {
		choices := map[string][]string{
			"id": {theirs, "theirs", boss.ID}, "organizationId": {theirs, "theirs", ours}, "slug": {"theirs"}, "userId": {boss.ID, worker.ID},
			"role": {"owner", "member"}, "email": {"guest@example.com"}, "domain": {"theirs.example"},
		}[name]
		switch definition := graph.Schema().Types[of.Name()]; {
		case definition.Kind == ast.InputObject:
			var members []string
			for _, field := range definition.Fields {
				if field.Type.NonNull || field.Name == "name" {
					members = append(members, field.Name+":"+value(field.Name, field.Type))
				}
			}
			return "{" + strings.Join(members, ",") + "}"
		case of.Name() == "Boolean":
			return "true"
		case definition.Kind == ast.Enum:
			return definition.EnumValues[0].Name
		case choices != nil:
			return strconv.Quote(choices[random.IntN(len(choices))])
		}
		return strconv.Quote(worker.ID)
	}

	var operations []string
	for kind, root := range map[string]*ast.Definition{"query": graph.Schema().Query, "mutation": graph.Schema().Mutation} {
		for _, field := range root.Fields {
			isAboutOne := strings.Contains(strings.Join(account.OrganizationOperations, " ")+" adminAddMember ", field.Name+" ")
			for n := 0; n < 6 && !strings.HasPrefix(field.Name, "_") && (kind == "query" && n == 0 || isAboutOne); n++ {
				var arguments []string
				for _, argument := range field.Arguments {
					if argument.Type.NonNull || field.Name == "organization" && argument.Name == []string{"id", "slug"}[n%2] {
						arguments = append(arguments, argument.Name+":"+value(argument.Name, argument.Type))
					}
				}
				depth := 5
				if field.Directives.ForName("access").Arguments.ForName("level").Value.Raw == "ADMIN" { // a whole page would cost too much to be run
					depth = 1
				}
				operations = append(operations, kind+"{"+strings.TrimSuffix(field.Name+"("+strings.Join(arguments, ",")+")", "()")+everyField(field.Type, depth)+"}")
			}
		}
	}
	operations = append(operations, fmt.Sprintf(`{_entities(representations:[{__typename:"Organization",id:%q},{__typename:"Organization",id:%q}]){...on Organization%s}}`,
		theirs, ours, everyField(ast.NamedType("Organization", nil), 3)))
	answered := 0
	for _, operation := range operations {
		for _, caller := range callers {
			answer := caller.GraphQL(operation)
			if code := answer.ErrorCode(); strings.HasPrefix(code, "GRAPHQL") || code == "COMPLEXITY_LIMIT_EXCEEDED" || code == "INTERNAL_SERVER_ERROR" {
				t.Fatalf("%.80s was not run: %s", operation, answer.Text)
			} else if code == "" {
				answered++
			}
			for _, secret := range secrets {
				if strings.Contains(answer.Text, secret) {
					t.Errorf("%.80s tells of %s", operation, secret)
				}
			}
		}
	}
	if after := boss.GraphQL(whole).Text; after != before || answered < 30 {
		t.Errorf("%d were answered, and it went from %s to %s", answered, before, after)
	}
}
