package described_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/portero/portero/graph"
	. "github.com/portero/portero/internal/testkit/apptest"
)

const loginOnly = `takeover:
  fields: { name: name, role: role, username: username }
  attributes: { bio: { type: string }, plan: { type: string } }
  token: { claims: { id: $user.id }, lifetime: 1d, scheme: Bearer }
  routes:
    POST /login: { do: login, answer: { body: { token: $token } } }
`

func withDemo(t *testing.T, description string, settings ...string) (*oldApp, *Client) {
	a := prepare(t, append(settings, Declaring(t, description))...)
	a.store(bson.M{"name": "Demo", "username": "demo", "email": "demo@example.com"})
	a.Start()
	a.CreateAdmin(AdminEmail, "admin")
	return a, a.Session("demo@example.com")
}

// anyValue writes a value of a type.
func anyValue(schema *ast.Schema, of *ast.Type) string {
	definition := schema.Types[of.Name()]
	switch {
	case of.Elem != nil:
		return "[]"
	case definition.Kind == ast.Enum:
		return definition.EnumValues[0].Name
	case definition.Kind == ast.InputObject:
		var members []string
		for _, field := range definition.Fields {
			if field.Type.NonNull {
				members = append(members, field.Name+":"+anyValue(schema, field.Type))
			}
		}
		return "{" + strings.Join(members, ",") + "}"
	case of.Name() == "Int":
		return "1"
	case of.Name() == "Boolean":
		return "true"
	}
	return `"x"`
}

// eachRootField calls visit with a valid operation for each query and mutation.
func eachRootField(visit func(field *ast.FieldDefinition, operation string)) {
	schema := graph.Schema()
	for kind, root := range map[string]*ast.Definition{"query": schema.Query, "mutation": schema.Mutation} {
		for _, field := range root.Fields {
			if strings.HasPrefix(field.Name, "_") || field.Name == "logout" {
				continue
			}
			var arguments []string
			for _, argument := range field.Arguments {
				if argument.Type.NonNull {
					arguments = append(arguments, argument.Name+":"+anyValue(schema, argument.Type))
				}
			}
			call := strings.TrimSuffix(field.Name+"("+strings.Join(arguments, ",")+")", "()")
			if schema.Types[field.Type.Name()].IsCompositeType() {
				call += "{__typename}"
			}
			visit(field, kind+"{"+call+"}")
		}
	}
}

func isNotGranted(answer *Response) bool {
	return answer.ErrorCode() == "FORBIDDEN" && strings.Contains(answer.Text, "does not let its users")
}

func TestEveryRootFieldIsClosedToADescribedAppsUsersButThoseThatSignIn(t *testing.T) {
	a, demo := withDemo(t, loginOnly, "RATE_LIMITS=off", "SIGN_UP=open")
	open := []string{
		"settings", "me", "user", "profiles", "refreshSession", "exchangeCode", "reauthenticate", "requestReauthenticationCode",
		"invitation", "acceptInvitation", "checkResetLink", "resetPassword", "verifyEmail",
		"login", "completeLogin", "beginPasskeyLogin", "loginWithPasskey", "beginProviderLogin", "loginWithProvider", "loginWithIdToken",
	}
	admin := a.Admin()
	eachRootField(func(field *ast.FieldDefinition, operation string) {
		answer, level := demo.GraphQL(operation), field.Directives.ForName("access").Arguments.ForName("level").Value.Raw
		switch {
		case slices.Contains(open, field.Name):
			if isNotGranted(answer) {
				t.Errorf("%s is closed", field.Name)
			}
		case !isNotGranted(answer) && !strings.Contains(answer.Text, "Only an admin"):
			t.Errorf("%s is open: %s", field.Name, answer.Text)
		}
		if level != "PUBLIC" && isNotGranted(admin.GraphQL(operation)) {
			t.Errorf("%s is closed to an admin", field.Name)
		}
	})
	demo.Me().Data(J{"me": J{"status": "ACTIVE"}})
	demo.GraphQL(`mutation { ...on Mutation { me: deleteAccount } }`).Fails("FORBIDDEN")
	demo.GraphQL(`{ __schema { queryType { name } } }`).Data()
	demo.GraphQL(`mutation { logout }`).Data()
}

func TestRoutesAndGrantsOpenGraphQL(t *testing.T) {
	a, demo := withDemo(t, loginOnly+`    POST /join: { do: signUp, input: [name, email, password, plan], answer: { status: 204 } }
    PUT /me: { do: updateMe, input: [name, bio], answer: { status: 204 } }
    PUT /password: { do: changePassword, answer: { status: 204 } }
  grants: [totp, exportMyData]
`)
	a.Client().Register(NewEmail()).Data()
	demo.UpdateProfile(J{"firstName": "Ana", "username": "demo", "attributes": J{"bio": "Hello"}}).Data()
	for _, other := range []J{{"username": "other"}, {"phone": "3001234567"}, {"attributes": J{"plan": "gold"}}} {
		demo.UpdateProfile(other).Fails("FORBIDDEN")
	}
	demo.GraphQL(`{ exportMyData }`).Data()
	demo.GraphQL(`mutation($p: String!) { changePassword(input: {currentPassword: $p, newPassword: $p}) }`, J{"p": Password}).Data()
	demo.GraphQL(`mutation($p: String) { eraseAccount(password: $p) }`, J{"p": Password}).Fails("FORBIDDEN")
	a.verified(demo).EnableTOTP()
}

func TestOnlyWhoeverMayUseTOTPVerifiesWithoutAGrant(t *testing.T) {
	a, demo := withDemo(t, loginOnly, "REQUIRE_SECOND_FACTOR=admin")
	for _, c := range []*Client{demo, a.Client()} {
		c.GraphQL(`mutation { resendVerification(email: "demo@example.com") }`).Fails("FORBIDDEN")
	}
	a.Stop()
	a.Start("REQUIRE_SECOND_FACTOR=user")
	a.verified(a.Session("demo@example.com")).EnableTOTP()
}

func TestOnlyAdminsSignInByAWayThatTheAppLacks(t *testing.T) {
	a, demo := withDemo(t, loginOnly+"  grants: passkeys\n")
	users, admins := demo.EnablePasskey(), a.Admin().EnablePasskey()
	a.Client().LoginWithPasskey(users.Sign(a.Server)).Data()
	a.Stop()
	a.Start(Declaring(t, strings.Replace(loginOnly, "do: login", "do: me", 1)))
	a.Client().LoginWithPasskey(users.Sign(a.Server)).Fails("FORBIDDEN")
	a.Client().Login("demo@example.com", Password).Fails("FORBIDDEN")
	a.Client().LoginWithPasskey(admins.Sign(a.Server)).Data()
	a.Admin()
}

func TestAProviderServesOnlyAdminsUnlessItIsGranted(t *testing.T) {
	providers := StartProviders(t)
	declared := "providers:\n" + providers.YAML(Work, "trustEmail: [example.com]") + loginOnly
	a, _ := withDemo(t, declared+"  grants: signUp\n")
	demo := Somebody("demo@example.com")
	providers.Visit(a.Server, Work, demo).Login(nil).Fails("FORBIDDEN")
	providers.Visit(a.Server, Work, Somebody("new@example.com")).Login(nil).Fails("FORBIDDEN")
	if count := a.count("users", bson.M{}); count != 2 {
		t.Errorf("there are %d accounts", count)
	}
	a.expectPassword("demo@example.com", Password)
	providers.SignIn(a.Server, Work, Somebody(AdminEmail))

	a.Stop()
	a.Start(Declaring(t, declared+"  grants: providers\n"))
	providers.SignIn(a.Server, Work, demo)
	a.Stop()
	a.Start(Declaring(t, declared))
	providers.Visit(a.Server, Work, demo).Login(nil).Fails("FORBIDDEN")
}
