package graph_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
)

// sample is the arguments of a root field, and the error, if any, that a permitted caller gets for them.
// SELF and OTHER stand for ids, and PASSWORD and EMAIL for a good password and an unused address.
type sample struct{ arguments, fails string }

// Every root field needs a row.
var samples = map[string]sample{
	"settings":               {},
	"me":                     {},
	"user":                   {`id:SELF`, ""},
	"users":                  {},
	"auditLog":               {},
	"exportMyData":           {},
	"profiles":               {`ids:[OTHER]`, ""},
	"invitation":             {`token:"x"`, "INVALID_TOKEN"},
	"invitations":            {},
	"serviceKeys":            {},
	"activity":               {},
	"deliveries":             {`kind:MAIL`, ""},
	"organization":           {`slug:"x"`, ""},
	"organizations":          {},
	"hookFailures":           {},
	"oauthClients":           {},
	"registeredOAuthClients": {},
	"checkResetLink":         {`token:"x"`, "INVALID_TOKEN"},

	"register":                    {`input:{email:EMAIL,password:PASSWORD,firstName:"A"}`, ""},
	"verifyEmail":                 {`input:{email:EMAIL,code:"123456"}`, "INVALID_CODE"},
	"resendVerification":          {`email:EMAIL`, ""},
	"login":                       {`input:{email:EMAIL,password:PASSWORD}`, "INVALID_CREDENTIALS"},
	"beginProviderLogin":          {`input:{provider:"x",redirectUrl:"x",codeChallenge:"x"}`, "BAD_USER_INPUT"},
	"loginWithProvider":           {`code:"x",codeVerifier:"x"`, "INVALID_TOKEN"},
	"loginWithIdToken":            {`provider:"x",idToken:"x"`, "BAD_USER_INPUT"},
	"linkIdentity":                {`code:"x",codeVerifier:"x",password:PASSWORD`, "INVALID_TOKEN"},
	"linkIdentityWithIdToken":     {`provider:"x",idToken:"x",password:PASSWORD`, "BAD_USER_INPUT"},
	"unlinkIdentity":              {`id:"x",password:PASSWORD`, "NOT_FOUND"},
	"reauthenticate":              {`input:{password:PASSWORD}`, ""},
	"requestReauthenticationCode": {},
	"setPassword":                 {`newPassword:PASSWORD`, "FORBIDDEN"},
	"refreshSession":              {`refreshToken:"x"`, "INVALID_TOKEN"},
	"exchangeCode":                {`code:"x",codeVerifier:"x"`, "INVALID_TOKEN"},
	"logout":                      {},
	"requestPasswordReset":        {`email:EMAIL`, ""},
	"resetPassword":               {`input:{token:"x",newPassword:PASSWORD}`, "INVALID_TOKEN"},
	"updateProfile":               {`input:{firstName:"A"}`, ""},
	"completeProfile":             {`input:{lastName:"A",phone:"1",age:20}`, ""},
	"submitBusinessProfile":       {`input:{companyName:EMAIL,address:"A"}`, ""},
	"changePassword":              {`input:{currentPassword:PASSWORD,newPassword:PASSWORD}`, ""},
	"revokeSession":               {`id:"x"`, "NOT_FOUND"},
	"suspendAccount":              {},
	"reactivateAccount":           {},
	"deleteAccount":               {},
	"requestLoginCode":            {`email:EMAIL`, ""},
	"loginWithCode":               {`email:EMAIL,code:"123456"`, "INVALID_CODE"},
	"beginPasskeyLogin":           {},
	"loginWithPasskey":            {`token:"x",credential:{}`, "INVALID_TOKEN"},
	"completeLogin":               {`challenge:"x",code:"123456"`, "INVALID_TOKEN"},
	"requestEmailChange":          {`newEmail:EMAIL,password:PASSWORD`, ""},
	"confirmEmailChange":          {`code:"123456"`, "INVALID_CODE"},
	"enrollTotp":                  {`password:PASSWORD`, ""},
	"confirmTotp":                 {`code:"123456"`, "INVALID_CODE"},
	"disableTotp":                 {`password:"wrong"`, "INVALID_CREDENTIALS"},
	"regenerateRecoveryCodes":     {`password:"wrong"`, "INVALID_CREDENTIALS"},
	"beginPasskeyRegistration":    {`password:PASSWORD`, ""},
	"addPasskey":                  {`token:"x",credential:{}`, "INVALID_TOKEN"},
	"removePasskey":               {`id:"x",password:PASSWORD`, "NOT_FOUND"},
	"adminResetSecondFactor":      {`id:OTHER`, ""},
	"adminUpdateUser":             {`id:OTHER,input:{firstName:"A"}`, ""},
	"adminSetUserStatus":          {`id:OTHER,status:SUSPENDED`, ""},
	"adminResetPassword":          {`id:OTHER,newPassword:PASSWORD`, ""},
	"adminRevokeSessions":         {`id:OTHER`, ""},
	"adminDeleteUser":             {`id:OTHER`, ""},
	"eraseAccount":                {`password:PASSWORD`, ""},
	"acceptInvitation":            {`input:{token:"x",password:PASSWORD,firstName:"A"}`, "INVALID_TOKEN"},
	"adminCreateUser":             {`input:{email:EMAIL,firstName:"A"}`, ""},
	"adminInviteUser":             {`input:{email:EMAIL}`, ""},
	"adminResendInvitation":       {`id:"x"`, "NOT_FOUND"},
	"adminRevokeInvitation":       {`id:"x"`, "NOT_FOUND"},
	"adminCreateServiceKey":       {`input:{name:"A"},password:PASSWORD`, ""},
	"adminRevokeServiceKey":       {`id:"x"`, "NOT_FOUND"},
	"adminUnlinkIdentity":         {`id:OTHER,identityId:"x"`, "NOT_FOUND"},
	"adminRetryDelivery":          {`kind:MAIL,id:"x"`, "NOT_FOUND"},
	"adminDiscardDelivery":        {`kind:MAIL,id:"x"`, "NOT_FOUND"},
	"adminImpersonate":            {`id:OTHER,reason:"A"`, ""},
	"adminAddMember":              {`organizationId:"x",userId:OTHER,role:"member"`, "NOT_FOUND"},
	"createOrganization":          {`input:{name:"A",slug:""}`, "BAD_USER_INPUT"},
	"updateOrganization":          {`id:"x",input:{}`, "NOT_FOUND"},
	"deleteOrganization":          {`id:"x"`, "NOT_FOUND"},
	"inviteMember":                {`input:{organizationId:"x",email:EMAIL,role:"member"}`, "NOT_FOUND"},
	"revokeMemberInvitation":      {`organizationId:"x",email:EMAIL`, "NOT_FOUND"},
	"joinOrganization":            {`token:"x"`, "INVALID_TOKEN"},
	"setMemberRole":               {`organizationId:"x",userId:OTHER,role:"member"`, "NOT_FOUND"},
	"removeMember":                {`organizationId:"x",userId:OTHER`, "NOT_FOUND"},
	"verifyDomain":                {`organizationId:"x",domain:"a.example"`, "NOT_FOUND"},
	"adminVerifyDomain":           {`organizationId:"x",domain:"a.example"`, "NOT_FOUND"},
	"removeDomain":                {`organizationId:"x",domain:"a.example"`, "NOT_FOUND"},
	"setSsoConnection":            {`organizationId:"x",input:{}`, "NOT_FOUND"},
	"removeSsoConnection":         {`organizationId:"x"`, "NOT_FOUND"},
	"setSsoRoles":                 {`organizationId:"x",defaultRole:"member"`, "NOT_FOUND"},
	"requireSso":                  {`organizationId:"x",required:true`, "NOT_FOUND"},
	"createScimAccess":            {`organizationId:"x"`, "NOT_FOUND"},
	"revokeScimAccess":            {`organizationId:"x"`, "NOT_FOUND"},
	"requestSsoRecovery":          {`email:"a@example.com"`, ""},
	"loginWithSsoRecovery":        {`token:"x"`, "INVALID_TOKEN"},
	"organizationToken":           {`organizationId:"x"`, "NOT_FOUND"},
	"createPersonalToken":         {`input:{name:"A",scopes:[]}`, "BAD_USER_INPUT"},
	"revokePersonalToken":         {`id:"x"`, "NOT_FOUND"},
	"revokeConnectedApp":          {`id:"x"`, "NOT_FOUND"},
	"adminCreateOAuthClient":      {`input:{name:"A"},password:PASSWORD`, ""},
	"adminUpdateOAuthClient":      {`id:"x",input:{name:"A"},password:PASSWORD`, "NOT_FOUND"},
	"adminRenewOAuthClientSecret": {`id:"x",password:PASSWORD`, "NOT_FOUND"},
	"adminDeleteOAuthClient":      {`id:"x"`, "NOT_FOUND"},
	"adminEraseUser":              {`id:OTHER`, ""},
}

// standings puts an account with a live session into each state.
var standings = map[string]account.User{
	"active":         {Status: account.Active, EmailVerified: true},
	"pending":        {Status: account.Pending, EmailVerified: true},
	"unverified":     {Status: account.Pending},
	"self-suspended": {Status: account.Suspended, EmailVerified: true},
	"banned":         {Status: account.Suspended, SuspendedByAdmin: true},
	"rejected":       {Status: account.Rejected},
	"deleted":        {Status: account.Deleted},
}

// permits restates the descriptions of the Access enum.
func permits(level, standing, role string) bool {
	active, paused, awaiting := standing == "active", standing == "self-suspended", standing == "pending"
	return map[string]bool{
		"PUBLIC": true, "SIGNED_IN": active || paused || awaiting, "ACTIVE_OR_SELF_SUSPENDED": active || paused,
		"AWAITING_APPROVAL": awaiting, "ACTIVE": active, "ADMIN": active && strings.HasSuffix(role, "admin"),
	}[level]
}

func TestEveryRootFieldEnforcesItsAccessLevel(t *testing.T) {
	t.Parallel()
	for operation, root := range map[string]*ast.Definition{"query": schema.Query, "mutation": schema.Mutation} {
		for _, field := range root.Fields {
			if !strings.HasPrefix(field.Name, "_") { // federation's fields are not ours to annotate, and have their own tests
				t.Run(field.Name, func(t *testing.T) { checkAccess(t, operation, field) })
			}
		}
	}
}

func checkAccess(t *testing.T, operation string, field *ast.FieldDefinition) {
	t.Parallel()
	sample, known := samples[field.Name]
	access := field.Directives.ForName("access")
	if !known || access == nil {
		t.Fatal("the field needs an @access in the schema and a row in samples")
	}
	level, call := access.Arguments.ForName("level").Value.Raw, field.Name
	if sample.arguments != "" {
		call += "(" + sample.arguments + ")"
	}
	if schema.Types[field.Type.Name()].IsCompositeType() {
		call += "{__typename}"
	}

	keyLevel := ""
	if key := access.Arguments.ForName("key"); key != nil {
		keyLevel = key.Value.Raw
	}

	s, plant := startWithPlanter(t, Declaring(t, "organizations: {}\noauth: {}"))
	try := func(c *Client, standing, role string, refusals ...string) {
		other := plant(account.User{Role: "user", Status: account.Active})
		answer := c.GraphQL(operation + "{" + strings.NewReplacer(
			"SELF", strconv.Quote(c.ID), "OTHER", strconv.Quote(other.ID), "PASSWORD", strconv.Quote(Password), "EMAIL", strconv.Quote(NewEmail()),
		).Replace(call) + "}")
		if permits(level, standing, role) || standing == "key" && (keyLevel == "READ_ONLY" || keyLevel == role) {
			refusals = []string{sample.fails}
		}
		if !slices.Contains(refusals, answer.ErrorCode()) {
			t.Errorf("%s %s: want one of %q, got %s", standing, role, refusals, answer.Text)
		}
	}
	try(s.Client(), "anonymous", "", "UNAUTHENTICATED")
	try(s.Key(account.KeyOrder{Name: "full"}), "key", "FULL", "FORBIDDEN")
	try(s.Key(account.KeyOrder{Name: "reader", ReadOnly: true}), "key", "READ_ONLY", "FORBIDDEN")
	for standing, user := range standings {
		for _, user.Role = range []string{"user", "comprador", "admin", "superadmin"} {
			try(plant(user), standing, user.Role, "FORBIDDEN", "ACCOUNT_BLOCKED", "EMAIL_NOT_VERIFIED")
		}
	}
}
