package apptest

import (
	"github.com/golang-jwt/jwt/v5"
)

// ClaimsOf reads a token without checking it.
func (s *Server) ClaimsOf(token string) J {
	s.T.Helper()
	claims := jwt.MapClaims{}
	if _, _, err := jwt.NewParser().ParseUnverified(token, claims); err != nil {
		s.T.Fatal(err)
	}
	return claims
}

// Found creates an organisation, and returns its id.
func (c *Client) Found(slug string) string {
	c.Server.T.Helper()
	return c.GraphQL("mutation($s:String!){createOrganization(input:{name:$s,slug:$s}){id}}", J{"s": slug}).Data().String("data.createOrganization.id")
}

func (c *Client) InviteMember(org, email, role string) *Response {
	c.Server.T.Helper()
	return c.GraphQL("mutation($i:InviteMemberInput!){inviteMember(input:$i){id email role}}", J{"i": J{"organizationId": org, "email": email, "role": role}})
}

func (c *Client) Join(token string) *Response {
	c.Server.T.Helper()
	return c.GraphQL("mutation($t:String!){joinOrganization(token:$t){role organization{id}}}", J{"t": token})
}

// Recruit returns a new account that has accepted this client's invitation.
func (c *Client) Recruit(org, role string) *Client {
	c.Server.T.Helper()
	member := c.Server.Member()
	c.InviteMember(org, member.Email, role).Data()
	member.Join(c.Server.LinkToken(member.Email)).Data()
	return member
}

// SetMember removes the member if role is empty.
func (c *Client) SetMember(org, userID, role string) *Response {
	c.Server.T.Helper()
	if role == "" {
		return c.GraphQL("mutation($o:ID!,$u:ID!){removeMember(organizationId:$o,userId:$u)}", J{"o": org, "u": userID})
	}
	return c.GraphQL("mutation($o:ID!,$u:ID!,$r:String!){setMemberRole(organizationId:$o,userId:$u,role:$r){role}}", J{"o": org, "u": userID, "r": role})
}

func (c *Client) OrganizationToken(org string) *Response {
	c.Server.T.Helper()
	return c.GraphQL("mutation($o:ID!){organizationToken(organizationId:$o){accessToken}}", J{"o": org})
}

// In returns a client with a token for one organisation.
func (c *Client) In(org string) *Client {
	c.Server.T.Helper()
	scoped := c.Server.WithBearer(c.OrganizationToken(org).Data().String("data.organizationToken.accessToken"))
	scoped.ID, scoped.Email = c.ID, c.Email
	return scoped
}

func (c *Client) Impersonate(id string) *Response {
	c.Server.T.Helper()
	return c.GraphQL(`mutation($id:ID!){adminImpersonate(id:$id,reason:"Ticket 7"){accessToken refreshToken user{id email}}}`, J{"id": id})
}
