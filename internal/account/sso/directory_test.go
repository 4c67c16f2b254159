package sso_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/mongotest"
)

const get, create, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete

func find(d *Directory, path, filter string) *Response {
	return d.Do(get, path+"?filter="+url.QueryEscape(filter), nil)
}

func TestEntrasRequestsAreUnderstood(t *testing.T) {
	p := StartProviders(t)
	OnEveryStore(t, func(t *testing.T, s *Server) {
		acme := s.Customer(nil)
		d, email := acme.Directory(acme.Owner), acme.Email("ana")
		acme.Connect(acme.Owner, p.Connection()).Data()
		find(d, "/Users", `userName eq "0a1b"`).Expect(200, J{"totalResults": 0, "Resources": []any{}})
		id := d.Do(create, "/Users", J{
			"externalId": "E1", "userName": "Ana@tenant.onmicrosoft.example", "active": true, "title": nil, "roles": []any{}, "meta": J{"resourceType": "User"},
			"emails": []any{J{"Primary": "True", "type": "work", "value": email}}, "name": J{"formatted": "Ana Mora", "givenName": "Ana", "familyName": "Mora"},
			"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": J{"department": "IT"},
		}).Expect(201, J{"active": true, "emails": []any{J{"primary": true}}, "title": Absent}).String("id")
		for filter, total := range map[string]int{
			`USERNAME Eq "ana@tenant.onmicrosoft.example"`: 1, `externalId eq "E1"`: 1, `externalId eq "e1"`: 0, `emails[type eq "work"].value eq "` + email + `"`: 1,
			`emails.value co "ana" and not (active eq false)`: 1, `userName eq "x" or name.familyName sw "M"`: 1, `externalId eq "E1" and active eq false`: 0,
		} {
			find(d, "/Users", filter).Expect(200, J{"totalResults": total})
		}
		ana := acme.SignIn(p, email)
		scoped, moved := ana.In(acme.ID), acme.Email("ana.vega")
		d.Patch("/Users/"+id, `{"op":"Replace","path":"emails[type eq \"work\"].value","value":"`+moved+`"},{"op":"Add","path":"addresses[type eq \"work\"].country","value":"PE"},
			{"op":"replace","value":{"name.familyName":"Vega","urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager":"x"}}`).Expect(200, J{"name": J{"givenName": "Ana", "familyName": "Vega"}})
		ana.GraphQL("{me{id email lastName}}").Data(J{"me": J{"id": id, "email": moved, "lastName": "Vega"}})

		d.Patch("/Users/"+id, `{"op":"Replace","path":"active","value":"False"}`).Expect(200, J{"active": false})
		scoped.Me().Fails("UNAUTHENTICATED")
		ana.Me().Fails("UNAUTHENTICATED")
		acme.Visit(p, Somebody(moved)).Login(nil).Fails("FORBIDDEN")
		d.Do(put, "/Users/"+id, J{"userName": moved}).Expect(200, J{"active": false, "emails": Absent})
		wantRole(t, acme, moved, "")
		d.Patch("/Users/"+id, `{"op":"Replace","path":"active","value":"True"}`).Expect(200)
		acme.SignIn(p, moved).In(acme.ID)

		acme.As(acme.Owner, `setSsoRoles(organizationId:$o,defaultRole:"member",groupRoles:[{group:"G1",role:"admin"}])`).Data()
		group := d.Do(create, "/Groups", J{"externalId": "G1", "displayName": "IT", "members": []any{}}).Expect(201).String("id")
		isIn := `id eq "` + group + `" and members eq "` + id + `"`
		d.Patch("/Groups/"+group, `{"op":"Add","path":"members","value":[{"$ref":null,"value":"`+id+`"},{"value":"`+d.Add(acme.Email("ben"))+`"}]}`).Expect(204)
		find(d, "/Groups", isIn).Expect(200, J{"totalResults": 1})
		d.Do(get, "/Groups/"+group+"?excludedAttributes=members", nil).Expect(200, J{"displayName": "IT", "members": Absent})
		acme.SignIn(p, moved)
		wantRole(t, acme, moved, "admin")
		d.Patch("/Groups/"+group, `{"op":"Remove","path":"members","value":[{"value":"`+id+`"}]}`).Expect(204)
		find(d, "/Groups", isIn).Expect(200, J{"totalResults": 0})
		wantRole(t, acme, moved, "member")
		wantRole(t, acme, acme.Email("ben"), "admin")
		d.Do(remove, "/Groups/"+group, nil).Expect(204)
		wantRole(t, acme, acme.Email("ben"), "member")

		d.Do(remove, "/Users/"+id, nil).Expect(204)
		d.Do(get, "/Users/"+id, nil).Expect(404)
		acme.Visit(p, Somebody(moved)).Login(nil).Fails("FORBIDDEN")
		if again := d.Add(moved); again != id {
			t.Errorf("%s came back as %s", id, again)
		}
		wantRole(t, acme, moved, "member")
	}, newApp(t)...)
}

func TestOktasRequestsAreUnderstood(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp(t)...)
	acme := s.Customer(nil)
	d, ana := acme.Directory(acme.Owner), s.Member(J{"email": acme.Email("ana")})
	acme.As(acme.Owner, `setSsoRoles(organizationId:$o,defaultRole:"member",groupRoles:[{group:"Admins",role:"admin"}])`).Data()
	person := J{"userName": ana.Email, "password": "1mz050nq", "groups": []any{}, "active": true, "locale": "en-US"}
	d.Do(create, "/Users", person).Expect(201, J{"id": ana.ID, "password": Absent})
	d.Do(create, "/Users", person).Expect(409, J{"scimType": "uniqueness"})
	s.Session(ana.Email).In(acme.ID)

	path := "/Groups/" + d.Do(create, "/Groups", J{"displayName": "IT", "members": []any{J{"value": ana.ID, "display": "Ana"}}}).Expect(201).String("id")
	d.Do(create, "/Groups", J{"displayName": "it"}).Expect(409)
	d.Patch(path, `{"op":"replace","value":{"id":"x","displayName":"Admins"}}`).Expect(204)
	wantRole(t, acme, ana.Email, "admin")
	d.Patch(path, `{"op":"remove","path":"members[value eq \"`+ana.ID+`\"]"}`).Expect(204)
	wantRole(t, acme, ana.Email, "member")
	d.Do(put, path, J{"displayName": "Admins", "members": []any{J{"value": ana.ID}}}).Expect(200, J{"members": []any{J{"value": ana.ID}}})
	wantRole(t, acme, ana.Email, "admin")
	d.Do(put, path, J{"displayName": "Admins"}).Expect(200, J{"members": []any{}})
	d.Patch("/Users/"+ana.ID, `{"op":"replace","value":{"active":false}}`).Expect(200, J{"active": false})
	wantRole(t, acme, ana.Email, "")

	ids := []string{ana.ID}
	for i := range 6 {
		s.Clock.Advance(time.Second)
		ids = append(ids, d.Add(acme.Email(fmt.Sprint("p", i))))
	}
	for _, start := range []int{1, 4, 7, 4, 2, 8} {
		page := []any{}
		for _, id := range ids[start-1 : min(start+2, len(ids))] {
			page = append(page, J{"id": id})
		}
		d.Do(get, fmt.Sprint("/Users?count=3&startIndex=", start), nil).Expect(200, J{"totalResults": 7, "itemsPerPage": len(page), "Resources": page})
	}
	d.Do(get, "/Users?count=0", nil).Expect(200, J{"totalResults": 7, "Resources": []any{}})
}

func TestADirectoryReachesOnlyItsOwn(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp(t)...)
	acme, evil := s.Customer(nil), s.Customer(nil)
	it := evil.Owner.Recruit(evil.ID, "admin")
	theirs, old := acme.Directory(acme.Owner), evil.Directory(it)
	d, victim := evil.Directory(it), theirs.Add(acme.Email("ana"))
	group := "/Groups/" + theirs.Do(create, "/Groups", J{"displayName": "IT"}).Expect(201).String("id")
	old.Do(get, "/Users", nil).Expect(401)
	d.Get(theirs.Path + "/Users").Expect(401)
	s.Client().Get(d.Path + "/ServiceProviderConfig").Expect(401)
	d.Me().Fails("UNAUTHENTICATED")
	for _, method := range []string{get, put, remove} {
		d.Do(method, "/Users/"+victim, J{"userName": evil.Email("ana")}).Expect(404)
		d.Do(method, group, J{"displayName": "Mine"}).Expect(404)
	}
	find(d, "/Users", `userName eq "`+acme.Email("ana")+`"`).Expect(200, J{"totalResults": 0})
	d.Do(create, "/Groups", J{"displayName": "IT", "members": []any{J{"value": victim}}}).Expect(400)
	d.Do(get, "/Groups", nil).Expect(200, J{"totalResults": 0})

	s.CreateAdmin(evil.Email("root"), "admin")
	d.Do(create, "/Users", J{"userName": evil.Email("root")}).Expect(403)
	d.Do(create, "/Users", J{"userName": evil.Owner.Email, "active": false}).Expect(403)
	own := d.Add(evil.Email("ben"))
	d.Do(put, "/Users/"+own, J{"userName": evil.Owner.Email}).Expect(409)
	d.Do(put, "/Users/"+own, J{"userName": acme.Email("ben")}).Expect(400)
	d.Do(create, "/Users", J{"userName": acme.Owner.Email}).Expect(400, J{"scimType": "invalidValue"})
	if last := overview(evil, evil.Owner).Data().String("data.organization.sso.scim.errors.0.problem"); !strings.Contains(last, "verified domain") {
		t.Error(last)
	}
	theirs.Patch("/Users/"+theirs.Add(acme.Owner.Email), `{"op":"replace","path":"active","value":false}`).Expect(403)
	wantRole(t, acme, acme.Owner.Email, "owner")
	evil.As(evil.Owner, "deleteOrganization(id:$o)").Data()
	d.Do(get, "/Users", nil).Expect(401)
}

func TestABadRequestIsRefusedAndChangesNothing(t *testing.T) {
	t.Parallel()
	s := Start(t, newApp(t)...)
	acme := s.Customer(nil)
	d := acme.Directory(acme.Owner)
	path := "/Users/" + d.Add(acme.Email("ana"))
	before := d.Do(get, path, nil).Text
	for _, filter := range []string{"userName", `colour eq "a"`, strings.Repeat("(", 400) + "id pr", `id eq "` + strings.Repeat("a", 2000) + `"`} {
		find(d, "/Users", filter).Expect(400, J{"scimType": "invalidFilter"})
	}
	for operation, kind := range map[string]string{
		`{"op":"move"}`: "invalidSyntax", `{"op":"remove"}`: "noTarget", `{"op":"remove","path":"userName"}`: "mutability", `{"op":"add","path":"emails[","value":1}`: "invalidPath",
		`{"op":"add","path":"active","value":"perhaps"}`: "invalidValue", `{"op":"add","path":"name","value":"Ana"}`: "invalidValue", `{`: "invalidSyntax",
	} {
		d.Patch(path, `{"op":"replace","path":"active","value":false},`+operation).Expect(400, J{"scimType": kind})
	}
	d.Do(create, "/Users", J{"userName": strings.Repeat("a", 3<<20)}).Expect(413)
	if after := d.Do(get, path, nil).Text; after != before {
		t.Errorf("%s became %s", before, after)
	}
	wantRole(t, acme, acme.Email("ana"), "member")
}

// BenchmarkFirstSync asks for each person, adds them and puts them in a group, as Entra does, under the default limits. Then it lists them.
func BenchmarkFirstSync(b *testing.B) {
	const people, part = 10_000, 1000
	for _, store := range []string{"sqlite", "mongodb"} {
		b.Run(store, func(b *testing.B) {
			settings := newApp(b)
			if store == "mongodb" {
				settings = append(settings, "MONGODB_URI="+mongotest.URI(b))
			}
			s := Start(b, settings...)
			for b.Loop() {
				acme := s.Customer(nil)
				acme.As(acme.Owner, `setSsoRoles(organizationId:$o,defaultRole:"member",groupRoles:[{group:"All",role:"admin"}])`).Data()
				d := acme.Directory(acme.Owner)
				group := "/Groups/" + d.Do(create, "/Groups", J{"displayName": "All"}).Expect(201).String("id")
				var parts [people / part]time.Duration
				for i := range people {
					began, email := time.Now(), acme.Email(fmt.Sprint("p", i))
					find(d, "/Users", `userName eq "`+email+`"`).Expect(200)
					d.Patch(group, `{"op":"Add","path":"members","value":[{"value":"`+d.Add(email)+`"}]}`).Expect(204)
					parts[i/part] += time.Since(began)
				}
				began := time.Now()
				for start := 1; start <= people; start += 100 {
					d.Do(get, fmt.Sprint("/Users?startIndex=", start), nil).Expect(200, J{"totalResults": people, "itemsPerPage": 100})
				}
				b.ReportMetric(time.Since(began).Seconds(), "list-s")
				b.ReportMetric(float64(parts[len(parts)-1])/float64(parts[0]), "last/first-thousand")
			}
		})
	}
}
