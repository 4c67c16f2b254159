package sso_test

import (
	"context"
	"net/http"
	"strings"
	"testing"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func newApp(t testing.TB, more ...string) []string {
	return append([]string{"REST_DIALECTS=none", Declaring(t, "organizations: { roles: { admin: [members:invite, sso:manage], it: [sso:manage], member: [] } }")}, more...)
}

func overview(c *Customer, caller *Client) *Response {
	return caller.GraphQL(`query($o:ID){organization(id:$o){sso{domains txtValue required defaultRole
		connection{issuer lastTest{problem email groups}} scim{lastUsedAt errors{request problem}}}}}`, J{"o": c.ID})
}

func lastProblem(c *Customer) string {
	return overview(c, c.Owner).Data().String("data.organization.sso.connection.lastTest.problem")
}

func wantRole(t *testing.T, c *Customer, email, want string) {
	t.Helper()
	got := ""
	for _, member := range c.Owner.Server.Admin().GraphQL("query($o:ID){organization(id:$o){members{nodes{email role}}}}", J{"o": c.ID}).Data().At("data.organization.members.nodes").([]any) {
		if member.(J)["email"] == email {
			got = member.(J)["role"].(string)
		}
	}
	if got != want {
		t.Errorf("%s has the role %q, want %q", email, got, want)
	}
}

func wantRefused(t *testing.T, trip *Trip) {
	t.Helper()
	if query := trip.Back.Query(); query.Has("code") || !query.Has("error") {
		t.Errorf("the trip ended at %s", trip.Back)
	}
}

func TestADomainIsProvedByItsRecordAndHasOneOrganisation(t *testing.T) {
	t.Parallel()
	s, records := New(t, newApp(t)...), make(chan []string, 1)
	s.Network.TXT = func(_ context.Context, name string) ([]string, error) {
		if name != "_portero.xn--caf-dma.example." {
			t.Errorf("%s was looked up", name)
		}
		return <-records, nil
	}
	s.Start()
	s.CreateAdmin(AdminEmail, "admin")
	acme, other := s.Customer(nil), s.Customer(nil)
	proofOf := func(c *Customer) string { return overview(c, c.Owner).String("data.organization.sso.txtValue") }
	verify := func(c *Customer, published ...string) *Response {
		records <- published
		return c.As(c.Owner, `verifyDomain(organizationId:$o,domain:" @Café.example. ")`)
	}
	verify(acme).Fails("BAD_USER_INPUT", "domain")
	verify(acme, proofOf(other)).Fails("BAD_USER_INPUT", "domain")
	verify(acme, "v=spf1", proofOf(acme)).Data()
	overview(acme, acme.Owner).Data(J{"organization": J{"sso": J{"domains": []any{acme.Domain, "xn--caf-dma.example"}}}})
	verify(other, proofOf(other)).Fails("BAD_USER_INPUT", "domain")
	other.As(other.Owner, `removeDomain(organizationId:$o,domain:"café.example")`).Fails("BAD_USER_INPUT", "domain")
	other.As(other.Owner, `adminVerifyDomain(organizationId:$o,domain:"free.example")`).Fails("FORBIDDEN")
	for _, domain := range []string{"Gmail.com", "yahoo.co.uk", "hotmail.es", "com", "https://a.example", ""} {
		acme.As(s.Admin(), `adminVerifyDomain(organizationId:$o,domain:"`+domain+`")`).Fails("BAD_USER_INPUT", "domain")
	}
	member := acme.Owner.Recruit(acme.ID, "member")
	overview(acme, member).Data(J{"organization": J{"sso": nil}})
	acme.As(member, "createScimAccess(organizationId:$o){url}").Fails("FORBIDDEN")
	acme.As(acme.Owner.In(acme.ID), "createScimAccess(organizationId:$o){url}").Fails("FORBIDDEN")
	acme.As(other.Owner, "createScimAccess(organizationId:$o){url}").Fails("NOT_FOUND")

	acme.As(acme.Owner, "deleteOrganization(id:$o)").Data()
	verify(other, proofOf(other)).Data()
	s.Clock.Advance(Stale)
	WantProofAsked(t, other.As(other.Owner, "createScimAccess(organizationId:$o){url}"))
}

func TestPeopleJoinAtTheirFirstLoginWithTheRoleOfTheirGroups(t *testing.T) {
	p := StartProviders(t)
	OnEveryStore(t, func(t *testing.T, s *Server) {
		acme := s.Customer(nil)
		ana := acme.Email("ana")
		s.Client().BeginProviderLogin("sso", Verifier, J{"email": ana}).Fails("BAD_USER_INPUT", "email")
		acme.Connect(acme.Owner, p.Connection()).Data()
		first := acme.SignIn(p, strings.ToUpper(ana))
		first.In(acme.ID)
		wantRole(t, acme, ana, "member")

		acme.As(acme.Owner, `setSsoRoles(organizationId:$o,defaultRole:"owner")`).Fails("BAD_USER_INPUT", "role")
		acme.As(acme.Owner, `setSsoRoles(organizationId:$o,defaultRole:"member",groupRoles:[{group:"IT",role:"admin"}])`).Data()
		trip := acme.Visit(p, Somebody(ana).With("groups", []string{"Sales", "it"}))
		trip.Login(nil).Data(J{"loginWithProvider": J{"user": J{"id": first.ID}}})
		trip.Login(nil).Fails("INVALID_TOKEN")
		wantRole(t, acme, ana, "admin")
		acme.SignIn(p, ana)
		wantRole(t, acme, ana, "member")
		acme.SignIn(p, acme.Owner.Email)
		wantRole(t, acme, acme.Owner.Email, "owner")

		squatted := acme.Email("ben")
		s.Client().Register(squatted).Data()
		acme.SignIn(p, squatted).In(acme.ID)
		s.Client().Login(squatted, Password).Fails("INVALID_CREDENTIALS")
		if all := Everything(t, s); strings.Contains(all, p.ClientSecret) {
			t.Error("the client's secret is stored in the clear")
		}
	}, newApp(t)...)
}

func TestAConnectionOpensOnlyItsOwnDomainsAndNobodyAboveItsMaker(t *testing.T) {
	t.Parallel()
	s, p := Start(t, newApp(t)...), StartProviders(t)
	acme, evil := s.Customer(nil), s.Customer(nil)
	acme.Connect(acme.Owner, p.Connection()).Data()
	evil.Connect(evil.Owner, p.Connection()).Data()
	for _, email := range []string{acme.Owner.Email, AdminEmail, "a@sub." + evil.Domain, "", "\u212Aim@" + evil.Domain} {
		wantRefused(t, evil.Visit(p, Somebody(email)))
	}
	wantRefused(t, evil.Visit(p, Somebody(evil.Email("ana")).With("email_verified", false)))

	crossed := s.Client().BeginTrip("sso", J{"email": evil.Email("a")})
	callback := p.Consent(crossed.ConsentURL, Somebody(acme.Owner.Email))
	s.Client().Get(strings.Replace(callback.RequestURI(), evil.ID, acme.ID, 1)).Expect(http.StatusBadRequest)

	s.Admin().SetStatus(string(s.CreateAdmin(evil.Email("root"), "admin").ID), "SUSPENDED").Data()
	evil.Visit(p, Somebody(evil.Email("root"))).Login(nil).Fails("FORBIDDEN")
	evil.Owner.Link(evil.Visit(p, Somebody(evil.Email("ana"))), Password).Fails("BAD_USER_INPUT", "code")
	evil.Test(evil.Owner, p, Somebody(evil.Email("ana"))).Login(nil).Fails("INVALID_TOKEN")

	it, late := acme.Owner.Recruit(acme.ID, "admin"), acme.Visit(p, Somebody(acme.Owner.Email))
	acme.Connect(it, p.Connection()).Fails("FORBIDDEN")
	acme.As(it, `setSsoRoles(organizationId:$o,defaultRole:"member")`).Fails("FORBIDDEN")
	acme.As(acme.Owner, "removeSsoConnection(organizationId:$o)").Data()
	acme.Connect(it, p.Connection()).Data()
	late.Login(nil).Fails("INVALID_TOKEN")
	acme.Test(it, p, Somebody(acme.Owner.Email))
	acme.Visit(p, Somebody(acme.Owner.Email)).Login(nil).Fails("FORBIDDEN")
	acme.Test(acme.Owner, p, Somebody(acme.Owner.Email))
	acme.SignIn(p, acme.Owner.Email)

	late = acme.Visit(p, Somebody(acme.Email("ana")))
	acme.As(acme.Owner, `removeDomain(organizationId:$o,domain:"`+acme.Domain+`")`).Data()
	late.Login(nil).Fails("INVALID_TOKEN")
}

func TestAConnectionThatLeadsNowhereIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	s, p := Start(t, newApp(t)...), StartProviders(t)
	acme := s.Customer(nil)
	for field, inputs := range map[string][]J{
		"issuer":      {{}, {"issuer": p.Issuer + "/other", "clientId": "a"}, {"issuer": "https://no-address.example", "clientId": "a"}, {"issuer": "ftp://a.example", "clientId": "a"}},
		"clientId":    {{"issuer": p.Issuer}},
		"metadataUrl": {{"metadataUrl": "http://a.example"}, {"metadataUrl": p.Issuer + "/.well-known/openid-configuration"}},
		"metadata":    {{"metadata": "<a"}, {"metadata": "<a/>"}, {"metadata": strings.Repeat("<a>", 20000)}, {"metadata": strings.Repeat("a", 200<<10)}},
	} {
		for _, input := range inputs {
			acme.Connect(acme.Owner, input).Fails("BAD_USER_INPUT", field)
		}
	}
	overview(acme, acme.Owner).Data(J{"organization": J{"sso": J{"connection": nil}}})

	acme.Connect(acme.Owner, J{"issuer": p.Issuer, "clientId": p.ClientID, "clientSecret": "mistyped"}).Data()
	acme.Test(acme.Owner, p, Somebody(acme.Email("ana")))
	if problem := lastProblem(acme); !strings.Contains(problem, "invalid_client") {
		t.Error(problem)
	}
	acme.As(acme.Owner, "requireSso(organizationId:$o,required:true)").Fails("FORBIDDEN")
	acme.Connect(acme.Owner, p.Connection()).Data()
	acme.Connect(acme.Owner, J{"issuer": p.Issuer, "clientId": p.ClientID}).Data() // which keeps the secret
	acme.As(acme.Owner, "requireSso(organizationId:$o,required:true)").Fails("FORBIDDEN")
	acme.Test(acme.Owner, p, Somebody("ana@other.example"))
	if problem := lastProblem(acme); !strings.Contains(problem, "other.example is not a verified domain") {
		t.Error(problem)
	}

	s.Start("JWT_PREVIOUS_SECRET="+s.Env["JWT_SECRET"], "JWT_SECRET="+strings.Repeat("another secret ", 4))
	acme.SignIn(p, acme.Email("ana"))
	s.Start("PUBLIC_URL=https://id.example.com") // which strangers can reach
	acme.Connect(s.Session(acme.Owner.Email), p.Connection()).Fails("BAD_USER_INPUT", "issuer")
}

func TestAnOrganisationThatRequiresItsOwnTakesNoOthersConnection(t *testing.T) {
	t.Parallel()
	s, p := Start(t, newApp(t)...), StartProviders(t)
	acme, other := s.Customer(nil), s.Customer(nil)
	acme.Owner.InviteMember(acme.ID, other.Owner.Email, "owner").Data()
	other.Owner.Join(s.LinkToken(other.Owner.Email)).Data()
	other.Connect(other.Owner, p.Connection()).Data()
	acme.Require(p)
	other.Owner.In(acme.ID)
	other.SignIn(p, other.Owner.Email).OrganizationToken(acme.ID).Fails("SSO_REQUIRED")
}

func TestANewAddressAtTheProviderKeepsTheAccount(t *testing.T) {
	t.Parallel()
	s, p := Start(t, newApp(t)...), StartProviders(t)
	acme := s.Customer(nil)
	acme.Connect(acme.Owner, p.Connection()).Data()
	d, ana := acme.Directory(acme.Owner), Somebody(acme.Email("ana"))
	id := d.Add(acme.Email("ana"))
	acme.Visit(p, ana).Login(nil).Data()
	acme.Visit(p, ana.With("email", acme.Email("vega"))).Login(nil).Data(J{"loginWithProvider": J{"user": J{"id": id, "email": acme.Email("vega")}}})
	d.Do(put, "/Users/"+id, J{"userName": acme.Email("vega")}).Expect(200)

	acme.Owner.SetMember(acme.ID, id, "").Data()
	acme.Owner.InviteMember(acme.ID, acme.Email("vega"), "admin").Data()
	invitation := s.LinkToken(acme.Email("vega"))
	d.Do(put, "/Users/"+id, J{"userName": acme.Email("mora"), "active": false}).Expect(200)
	s.Member().Join(invitation).Fails("INVALID_TOKEN")
	d.Do(put, "/Users/"+id, J{"userName": acme.Email("mora"), "active": true}).Expect(200)
	if back := acme.SignIn(p, acme.Email("mora")); back.ID != id {
		t.Errorf("%s came back as %s", id, back.ID)
	}
}

func TestAGroupGivesNoMoreThanItsSecretHolds(t *testing.T) {
	t.Parallel()
	s, p := Start(t, newApp(t)...), StartProviders(t)
	acme := s.Customer(nil)
	d, email := acme.Directory(acme.Owner.Recruit(acme.ID, "it")), acme.Email("ana")
	acme.Connect(acme.Owner, p.Connection()).Data()
	acme.As(acme.Owner, `setSsoRoles(organizationId:$o,defaultRole:"member",groupRoles:[{group:"Admins",role:"admin"},{group:"IT",role:"it"}])`).Data()
	members := []any{J{"value": d.Add(email)}}
	d.Do(create, "/Groups", J{"displayName": "Admins", "members": members}).Expect(201)
	acme.SignIn(p, email)
	wantRole(t, acme, email, "member")
	acme.Visit(p, Somebody(email).With("groups", []string{"IT"})).Login(nil).Data()
	d.Do(create, "/Groups", J{"displayName": "Sales", "members": members}).Expect(201)
	wantRole(t, acme, email, "it")
}
