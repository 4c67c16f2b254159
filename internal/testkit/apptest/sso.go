package apptest

import (
	"crypto/rand"
	"net/http"
	"strings"

	"github.com/portero/portero/internal/testkit/providertest"
)

// Customer is an organisation with a verified domain, which its owner's email is at.
type Customer struct {
	ID, Domain string
	Owner      *Client
}

// Customer makes the owner's account the owner of a new one. With no owner, it makes one at a new domain.
func (s *Server) Customer(owner *Client) *Customer {
	s.T.Helper()
	slug := strings.ToLower(rand.Text())
	c := &Customer{Domain: slug + ".example", Owner: owner}
	if owner == nil {
		c.Owner = s.Member(J{"email": c.Email("owner")})
	} else {
		_, c.Domain, _ = strings.Cut(owner.Email, "@")
	}
	c.ID = c.Owner.Found(slug)
	c.As(s.Admin(), `adminVerifyDomain(organizationId:$o,domain:"`+c.Domain+`")`).Data()
	return c
}

// Email is an address at its domain.
func (c *Customer) Email(name string) string { return name + "@" + c.Domain }

// As runs a mutation in which $o is the organisation.
func (c *Customer) As(caller *Client, mutation string) *Response {
	caller.Server.T.Helper()
	return caller.GraphQL("mutation($o:ID!){"+mutation+"}", J{"o": c.ID})
}

// Connect sets its connection.
func (c *Customer) Connect(caller *Client, input J) *Response {
	caller.Server.T.Helper()
	return caller.GraphQL("mutation($o:ID!,$i:SsoConnectionInput!){setSsoConnection(organizationId:$o,input:$i)}", J{"o": c.ID, "i": input})
}

// Connection is the input for the stand-in.
func (p *Providers) Connection() J {
	return J{"issuer": p.Issuer, "clientId": p.ClientID, "clientSecret": p.ClientSecret}
}

// Visit makes a trip to the customer's provider, which answers as who.
func (c *Customer) Visit(p *Providers, who providertest.Claims, changes ...J) *Trip {
	c.Owner.Server.T.Helper()
	return p.Visit(c.Owner.Server, "sso", who, append(changes, J{"email": c.Email("anybody")})...)
}

// SignIn returns the session of an email.
func (c *Customer) SignIn(p *Providers, email string) *Client {
	c.Owner.Server.T.Helper()
	return c.Owner.Server.SignedIn(c.Visit(p, Somebody(email)).Login(nil), "loginWithProvider")
}

// Test runs a test login.
func (c *Customer) Test(caller *Client, p *Providers, who providertest.Claims) *Trip {
	caller.Server.T.Helper()
	trip := caller.BeginTrip("sso", J{"testOrganizationId": c.ID})
	return trip.Return(p.Consent(trip.ConsentURL, who))
}

// Require connects the stand-in, tests it and requires it.
func (c *Customer) Require(p *Providers) {
	c.Owner.Server.T.Helper()
	c.Connect(c.Owner, p.Connection()).Data()
	c.Test(c.Owner, p, Somebody(c.Email("tester")))
	c.As(c.Owner, "requireSso(organizationId:$o,required:true)").Data()
}

// Recover asks for an owner's link, and uses it.
func (s *Server) Recover(email string) *Response {
	s.T.Helper()
	s.Client().GraphQL("mutation($e:String!){requestSsoRecovery(email:$e)}", J{"e": email}).Data()
	return s.Client().GraphQL("mutation($t:String!){loginWithSsoRecovery(token:$t)"+AuthFields+"}", J{"t": s.LinkToken(email)})
}

// Directory is a SCIM client.
type Directory struct {
	*Client
	Path string
}

// Directory makes a new secret.
func (c *Customer) Directory(caller *Client) *Directory {
	caller.Server.T.Helper()
	access := c.As(caller, "createScimAccess(organizationId:$o){url secret}").Data()
	return &Directory{caller.Server.WithBearer(access.String("data.createScimAccess.secret")), "/scim/v2/" + c.ID}
}

// Do sends a request below the base URL.
func (d *Directory) Do(method, path string, body any) *Response {
	d.Server.T.Helper()
	return d.Send(method, d.Path+path, body, "Content-Type", "application/scim+json")
}

// Add provisions somebody, and returns their id.
func (d *Directory) Add(userName string) string {
	d.Server.T.Helper()
	return d.Do(http.MethodPost, "/Users", J{"userName": userName}).Expect(http.StatusCreated).String("id")
}

// Patch takes operations as JSON.
func (d *Directory) Patch(path, operations string) *Response {
	d.Server.T.Helper()
	return d.Do(http.MethodPatch, path, `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[`+operations+`]}`)
}
