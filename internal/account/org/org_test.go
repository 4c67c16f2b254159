package org_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	. "github.com/portero/portero/internal/testkit/apptest"
)

const roles = `organizations:
  roles:
    admin: [org:update, members:invite, members:manage, notes:write]
    recruiter: [members:invite]
    billing: [invoices:read]
    member: []
`

func newApp(t *testing.T) []string { return []string{"REST_DIALECTS=none", Declaring(t, roles)} }

func members(c *Client, org string) *Response {
	return c.GraphQL("query($o:ID){organization(id:$o){members{totalCount nodes{userId role}}}}", J{"o": org})
}

func TestAnOrganizationIsMadeRenamedPagedAndDeleted(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		ana := s.Member()
		acme, other := ana.Found(" Acme "), ana.Found("other")
		for _, slug := range []string{"ACME", "a b", "", acme} {
			s.Member().GraphQL(`mutation($s:String!){createOrganization(input:{name:"A",slug:$s}){id}}`, J{"s": slug}).Fails("BAD_USER_INPUT", "slug")
		}
		ben := ana.Recruit("acme", "Member")
		first := ben.GraphQL(`{organization(slug:"ACME"){membership{role} members(first:1){totalCount pageInfo{hasNextPage endCursor} nodes{email}}}}`)
		first.Data(J{"organization": J{"membership": J{"role": "member"}, "members": J{"totalCount": 2, "pageInfo": J{"hasNextPage": true}, "nodes": []any{J{"email": ana.Email}}}}})
		ben.GraphQL(`query($a:String){organization(slug:"acme"){members(after:$a){nodes{email}}}}`, J{"a": first.At("data.organization.members.pageInfo.endCursor")}).
			Data(J{"organization": J{"members": J{"nodes": []any{J{"email": ben.Email}}}}})
		ana.GraphQL(`query($a:String){me{memberships(after:$a){totalCount nodes{organization{id}}}}}`, J{"a": acme}).
			Data(J{"me": J{"memberships": J{"totalCount": 2, "nodes": []any{J{"organization": J{"id": other}}}}}})
		ben.GraphQL("{exportMyData}").Data(J{"exportMyData": J{"memberships": []any{J{"role": "member", "organization": J{"slug": "acme"}}}}})

		const rename = "mutation($o:ID!,$s:String){updateOrganization(id:$o,input:{slug:$s}){name slug}}"
		ben.GraphQL(rename, J{"o": acme, "s": "mine"}).Fails("FORBIDDEN")
		ana.GraphQL(rename, J{"o": acme, "s": "other"}).Fails("BAD_USER_INPUT", "slug")
		ana.GraphQL(rename, J{"o": acme, "s": "new"}).Data(J{"updateOrganization": J{"name": "Acme", "slug": "new"}})
		ben.Found("acme")

		ana.InviteMember(acme, "late@example.com", "member").Data()
		link := s.LinkToken("late@example.com")
		OnUser(ben, "deleteOrganization(%s)", acme).Fails("FORBIDDEN")
		s.Clock.Advance(11 * time.Minute)
		OnUser(ana, "deleteOrganization(%s)", acme).Fails("FRESH_PROOF_REQUIRED")
		OnUser(s.Session(ana.Email), "deleteOrganization(%s)", acme).Data()
		members(ben, acme).Data(J{"organization": nil})
		s.Client().Accept(link).Fails("INVALID_TOKEN")
		if left, err := StoreOf(s).Records.Count(t.Context(), kv.Query{Kind: "member", Parent: acme}); left != 0 || err != nil {
			t.Errorf("%d members are left: %v", left, err)
		}
	}, newApp(t)...)
}

func TestNobodyGrantsOrTouchesMoreThanTheyHold(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp(t)...)
	owner := s.Member()
	org := owner.Found("acme")
	admin, recruiter, billing, member := owner.Recruit(org, "admin"), owner.Recruit(org, "recruiter"), owner.Recruit(org, "billing"), owner.Recruit(org, "member")
	owner.InviteMember(org, "next@example.com", "owner").Data()
	for _, refused := range []*Response{
		admin.InviteMember(org, NewEmail(), "owner"), admin.InviteMember(org, NewEmail(), "billing"), recruiter.InviteMember(org, NewEmail(), "admin"),
		admin.InviteMember(org, "next@example.com", "member"), member.InviteMember(org, NewEmail(), "member"),
		admin.SetMember(org, admin.ID, "owner"), admin.SetMember(org, member.ID, "billing"), admin.SetMember(org, billing.ID, "member"),
		admin.SetMember(org, owner.ID, ""), recruiter.SetMember(org, member.ID, ""), recruiter.SetMember(org, member.ID, "recruiter"),
		admin.GraphQL(`mutation{revokeMemberInvitation(organizationId:"acme",email:"next@example.com")}`),
		member.GraphQL(`mutation($u:ID){createOrganization(input:{name:"A",slug:"a",ownerId:$u}){id}}`, J{"u": owner.ID}),
	} {
		refused.Fails("FORBIDDEN")
	}
	member.GraphQL(`{organization(slug:"acme"){invitations{totalCount nodes{email}}}}`).Data(J{"organization": J{"invitations": J{"totalCount": 0, "nodes": []any{}}}})
	admin.SetMember(org, member.ID, "admin").Data()
	billing.SetMember(org, billing.ID, "").Data()

	recruiter.InviteMember(org, "friend@example.com", "recruiter").Data()
	link := s.LinkToken("friend@example.com")
	admin.SetMember(org, recruiter.ID, "").Data()
	s.Client().Accept(link).Fails("INVALID_TOKEN")
}

func TestAnInvitationServesOnlyItsVerifiedEmailOnce(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		owner, ben := s.Member(), s.Member()
		org := owner.Found("acme")
		owner.InviteMember(org, ben.Email, "member").Data()
		link := s.LinkToken(ben.Email)
		s.Member().Join(link).Fails("FORBIDDEN")
		s.Client().Accept(link).Fails("EMAIL_TAKEN")
		WantOutcomes(t, AtOnce(4, func(int) string { return ben.Join(link).ErrorCode() }), map[string]int{"": 1, "INVALID_TOKEN": 3})
		owner.InviteMember(org, ben.Email, "admin").Fails("BAD_USER_INPUT", "email")

		moved, email := s.Member(), NewEmail()
		owner.InviteMember(org, email, "member").Data()
		link = s.LinkToken(email)
		s.Admin().UpdateUser(moved.ID, J{"email": email}).Data()
		s.Session(email).Join(link).Fails("EMAIL_NOT_VERIFIED")

		squatted, _ := SignUp(s)
		owner.InviteMember(org, squatted, "admin").Data()
		link = s.LinkToken(squatted)
		s.Client().GraphQL("query($t:String!){invitation(token:$t){organizationName role}}", J{"t": link}).Data(J{"invitation": J{"organizationName": "acme", "role": "admin"}})
		s.SignedIn(s.Client().Accept(link), "acceptInvitation").GraphQL("{me{role emailVerified memberships{nodes{role}}}}").
			Data(J{"me": J{"role": "user", "emailVerified": true, "memberships": J{"nodes": []any{J{"role": "admin"}}}}})

		owner.InviteMember(org, "outsider@example.org", "member").Data()
		link = s.LinkToken("outsider@example.org")
		s.Start("SIGN_UP_DOMAINS=example.com")
		s.Client().Accept(link).Fails("FORBIDDEN")
		s.Start("SIGN_UP_DOMAINS=")
		s.Clock.Advance(account.InvitationLifetime)
		s.Client().Accept(link).Fails("INVALID_TOKEN")
	}, newApp(t)...)
}

func TestTheLastOwnerStaysWhateverRacesOnTwoReplicas(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		replica, admin := s.Replica(), s.Admin()
		ways := []func(at *Server, org string, c *Client) *Response{
			func(at *Server, org string, c *Client) *Response {
				return at.WithBearer(c.Bearer).SetMember(org, c.ID, "")
			},
			func(at *Server, org string, c *Client) *Response {
				return at.WithBearer(c.Bearer).SetMember(org, c.ID, "member")
			},
			func(at *Server, _ string, c *Client) *Response {
				return WithPassword(at.WithBearer(c.Bearer), "eraseAccount(password:$p)", Password)
			},
			func(at *Server, _ string, c *Client) *Response {
				return OnUser(at.WithBearer(admin.Bearer), "adminDeleteUser(%s){id}", c.ID)
			},
		}
		for i, first := range ways {
			for _, second := range ways[i:] {
				ana := s.Member()
				org := ana.Found("o" + ana.ID)
				ben := ana.Recruit(org, "owner")
				WantOutcomes(t, AtOnce(2, func(n int) string {
					if n == 0 {
						return first(s, org, ana).ErrorCode()
					}
					return second(replica, org, ben).ErrorCode()
				}), map[string]int{"": 1, "LAST_OWNER": 1})
			}
		}

		ana := s.Member()
		org := ana.Found("acme")
		ben := ana.Recruit(org, "owner")
		admin.SetStatus(ben.ID, "SUSPENDED").Data()
		ana.SetMember(org, ana.ID, "").Fails("LAST_OWNER")
		admin.SetStatus(ana.ID, "SUSPENDED").Data()
		OnUser(admin, "adminEraseUser(%s)", ana.ID).Fails("LAST_OWNER")
		heir := s.Member()
		s.Key(account.KeyOrder{Name: "k"}).GraphQL(`mutation($u:ID!){adminAddMember(organizationId:"acme",userId:$u,role:"owner"){id}}`, J{"u": heir.ID}).Data()
		OnUser(admin, "adminEraseUser(%s)", ana.ID).Data()
		members(heir, org).Data(J{"organization": J{"members": J{"totalCount": 2}}})
	}, newApp(t)...)
}

func TestATokenServesOneOrganizationUntilWhatItSaysChanges(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp(t)...)
	owner := s.Member()
	acme, other := owner.Found("acme"), owner.Found("other")
	isListed := func(c *Client) bool {
		s.Clock.Advance(time.Second)
		revoked := s.Client().Get("/.well-known/revocations").At("revoked").(J)
		for key, version := range s.ClaimsOf(c.Bearer)["rev"].(J) {
			if last, has := revoked[key]; has && last.(float64) >= version.(float64) {
				return true
			}
		}
		return false
	}
	scoped := owner.In("acme")
	if problem := Mismatch(s.ClaimsOf(scoped.Bearer), J{
		"sub": owner.ID, "org_id": acme, "org_slug": "acme", "org_role": "owner", "exp": s.Clock.Now().Unix() + 300,
		"permissions": []any{"invoices:read", "members:invite", "members:manage", "notes:write", "org:update", "sso:manage"},
	}); problem != "" {
		t.Error(problem)
	}
	scoped.OrganizationToken(acme).Fails("FORBIDDEN")
	scoped.Reauthenticate(J{"password": Password}).Fails("FORBIDDEN")
	scoped.UpdateProfile(J{"firstName": "X"}).Fails("FORBIDDEN")
	s.Admin().OrganizationToken(acme).Fails("NOT_FOUND")

	for _, end := range []func(*Client) *Response{
		func(m *Client) *Response { return owner.SetMember(acme, m.ID, "") },
		func(m *Client) *Response { return owner.SetMember(acme, m.ID, "member") },
		func(*Client) *Response { return OnUser(owner, `updateOrganization(%s,input:{slug:"new"}){id}`, acme) },
		func(*Client) *Response { return OnUser(owner, "deleteOrganization(%s)", acme) },
	} {
		member := owner.Recruit(acme, "admin")
		token, elsewhere := member.In(acme), owner.In(other)
		before := isListed(token)
		end(member).Data()
		if got := []bool{before, isListed(token), isListed(member), isListed(elsewhere)}; !slices.Equal(got, []bool{false, true, false, false}) {
			t.Errorf("listed: %v", got)
		}
		token.Me().Fails("UNAUTHENTICATED")
		if again := member.OrganizationToken(acme); again.ErrorCode() == "" && isListed(member.In(acme)) {
			t.Error("a new token is listed")
		}
	}
}

func TestCreationCanBeLeftToAdminsOrBeOff(t *testing.T) {
	t.Parallel()
	s := Start(t, Declaring(t, "organizations: { create: admin }"))
	const create = `mutation($u:ID){createOrganization(input:{name:"A",slug:"a",ownerId:$u}){members{nodes{userId}}}}`
	ana, key := s.Member(), s.Key(account.KeyOrder{Name: "k"})
	ana.GraphQL(create).Fails("FORBIDDEN")
	key.GraphQL(create).Fails("BAD_USER_INPUT", "ownerId")
	key.GraphQL(create, J{"u": ana.ID}).Data(J{"createOrganization": J{"members": J{"nodes": []any{J{"userId": ana.ID}}}}})
	key.GraphQL(`{auditLog(filter:{type:"member.added"}){nodes{userId actorKey}}}`).Data(J{"auditLog": J{"nodes": []any{J{"userId": ana.ID, "actorKey": "k"}}}})
	s.Start("PORTERO_CONFIG=")
	s.Admin().GraphQL(create).Fails("FORBIDDEN")
	s.Session(ana.Email).GraphQL("{settings{organizations{create}} me{memberships{totalCount}}}").Data(J{"settings": J{"organizations": nil}, "me": J{"memberships": J{"totalCount": 0}}})
}

func TestAnInvitationToRunAnOrganizationEndsWithTheThiefWhoSentIt(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp(t)...)
	owner, key := s.Member(), s.Key(account.KeyOrder{Name: "k"})
	org := owner.Found("acme")
	invite := func(by *Client, role string) string {
		return s.LinkToken(by.InviteMember(org, NewEmail(), role).Data().String("data.inviteMember.email"))
	}
	toOwn, toRead, byKey := invite(owner, "owner"), invite(owner, "member"), invite(key, "member")
	s.Clock.Advance(time.Second)
	ChangePassword(owner, Password, OtherPassword).Data()
	OnUser(s.Admin(), "adminRevokeServiceKey(%s)", key.ID).Data()
	s.Client().Accept(toOwn).Fails("INVALID_TOKEN")
	s.Client().Accept(byKey).Fails("INVALID_TOKEN")
	s.Client().Accept(toRead).Data()
}

func TestAnOldBackendIsNotGivenAnOrganizationsToken(t *testing.T) {
	t.Parallel()
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { w.Header().Set("Seen", r.Header.Get("Authorization")) }))
	defer old.Close()
	s := Start(t, "REST_DIALECTS=coffeprice", "UPSTREAM_URL="+old.URL, Declaring(t, roles))
	ana := s.Member()
	scoped := ana.In(ana.Found("acme"))
	if ana.Get("/api/other").Header.Get("Seen") == "" || scoped.Get("/api/other").Header.Get("Seen") != "" || s.ClaimsOf(scoped.Bearer)["id"] != nil {
		t.Error("the old backend cannot tell the two tokens apart")
	}
}
