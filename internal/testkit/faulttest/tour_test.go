//go:build unix

package faulttest

import (
	"time"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
	"github.com/portero/portero/internal/testkit/googletest"
)

// tour uses the product from sign-up to erasure, to make it send each kind of query.
func tour(s *Server, google *googletest.Provider) {
	member := tourSigningIn(s, google)
	tourAdministering(s, member)
	tourBackend(s)
	if len(s.Config.Dialects) > 0 {
		tourDialects(s)
	}
	s.Sent(member.Email)
	s.Clock.Advance(400 * 24 * time.Hour)
	if err := s.Service.Sweep(s.T.Context()); err != nil {
		s.T.Fatal(err)
	}
	s.Start() // a start on a database that holds accounts
}

func tourBackend(s *Server) {
	admin, backend, invited := s.Admin(), s.Key(account.KeyOrder{Name: "backend"}), NewEmail()
	id := backend.Invite(invited).Data().String("data.adminInviteUser.id")
	s.LinkToken(invited)
	backend.GraphQL("mutation($id:ID!){adminResendInvitation(id:$id){id}}", J{"id": id}).Data()
	backend.GraphQL(`{invitations{totalCount} a:users(filter:{externalId:"7"}){totalCount} b:users(filter:{email:"a@example.com"}){nodes{id}}}`).Data()
	s.Client().Accept(s.LinkToken(invited), J{"username": "ana", "phone": "3001234567", "age": 30}).Data()
	s.Client().GraphQL(`mutation($p:String!){login(input:{username:"ana",password:$p}){expiresAt}}`, J{"p": Password}).Data()
	admin.GraphQL("{serviceKeys{id} activity{logins} deliveries(kind:MAIL){totalCount}}").Data()
	admin.GraphQL("{a:users(filter:{status:PENDING,emailVerified:true}){totalCount} b:users(filter:{status:PENDING,emailVerified:false}){totalCount}}").Data()
	admin.GraphQL("mutation($id:ID!){adminRevokeServiceKey(id:$id)}", J{"id": backend.ID}).Data()
	s.Client().Register(NewEmail()).Data() // which expires
}

func tourDialects(s *Server) {
	held := NewEmail()
	s.Client().Post(ecoItSignUp, restSignUp("", held).body).Expect(200)
	s.Client().Post("/api/auth/verificar-registro", J{"email": held, "codigo": s.Code(held)}).Expect(201)
	s.Client().Post("/api/recuperar/solicitar-codigo", J{"email": held}).Expect(200)
	s.Client().Post("/api/user/verificar-codigo", J{"email": held, "codigo": s.Code(held)}).Expect(200)
	s.Admin().Get("/api/usuario").Expect(200)
	s.Member().Delete("/api/user/perfil").Expect(200)
}

func tourSigningIn(s *Server, google *googletest.Provider) *Client {
	googletest.Login(s.Client(), google.IDToken(googletest.Person(NewEmail())), nil).Data()
	s.WithBearer(s.OldToken(J{"usuario_id": 7})).Me().Fails("UNAUTHENTICATED")

	member := s.Member()
	s.Client().Login(member.Email, OtherPassword).Fails("INVALID_CREDENTIALS")
	s.Client().Refresh(member.RefreshToken).Data()
	member.GraphQL("mutation{logout}").Data()
	s.Client().GraphQL("mutation($e:String!){requestPasswordReset(email:$e)}", J{"e": member.Email}).Data()
	s.Client().GraphQL("mutation($i:ResetPasswordInput!){resetPassword(input:$i)}",
		J{"i": J{"token": s.LinkToken(member.Email), "newPassword": Password}}).Data()
	s.Client().GraphQL("mutation($e:String!){requestLoginCode(email:$e)}", J{"e": member.Email}).Data()
	member = s.SignedIn(s.Client().GraphQL("mutation($e:String!,$c:String!){loginWithCode(email:$e,code:$c)"+AuthFields+"}",
		J{"e": member.Email, "c": s.Code(member.Email)}), "loginWithCode")

	member.Email = NewEmail()
	member.GraphQL("mutation($e:String!,$p:String){requestEmailChange(newEmail:$e,password:$p)}", J{"e": member.Email, "p": Password}).Data()
	member.GraphQL("mutation($c:String!){confirmEmailChange(code:$c){id}}", J{"c": s.Code(member.Email)}).Data()
	s.Client().LoginWithPasskey(member.EnablePasskey().Sign(s)).Data()
	authenticator := member.EnableTOTP()
	s.Client().CompleteLogin(s.Client().Login(member.Email, Password).Challenge(), authenticator.NextCode()).Data()
	member.GraphQL("{exportMyData}").Data()
	member.GraphQL("mutation{suspendAccount{id} reactivateAccount{id}}").Data()
	return member
}

func tourAdministering(s *Server, member *Client) {
	admin, buyer := s.Admin(), s.Member(J{"role": "comprador"})
	const submit = `mutation{submitBusinessProfile(input:{companyName:"Cafe del Sur",address:"Calle 5 # 10-20"}){id}}`
	buyer.GraphQL(submit).Data()
	s.Member(J{"role": "comprador"}).GraphQL(submit).Expect(200, J{"errors": Present}) // the name is taken
	admin.SetStatus(buyer.ID, "ACTIVE").Data()
	admin.UpdateUser(buyer.ID, J{"role": "admin"}).Data()
	admin.UpdateUser(buyer.ID, J{"role": "user"}).Data() // the last-admin rule
	admin.UpdateUser(buyer.ID, J{"email": member.Email}).Fails("EMAIL_TAKEN")

	const users = "query($f:UserFilter,$a:String){users(filter:$f,after:$a){totalCount nodes{id}}}"
	admin.GraphQL(users, J{"a": buyer.ID}).Data()
	for field, values := range map[string][]string{
		"search": {"maria lopez"}, "role": {"user", "productor", "comprador", "admin"},
		"status": {"ACTIVE", "SUSPENDED", "PENDING", "REJECTED", "DELETED"},
	} {
		for _, value := range values {
			admin.GraphQL(users, J{"f": J{field: value}}).Data()
		}
	}
	admin.GraphQL("{users{nodes{businessProfile{address} sessions{id} totpEnabled passkeys{id}}}}").Data()
	const log = "query($f:AuditFilter,$a:String){auditLog(filter:$f,after:$a){nodes{user{id} actor{id}} pageInfo{endCursor}}}"
	admin.GraphQL(log, J{"a": admin.GraphQL(log).Data().String("data.auditLog.pageInfo.endCursor")}).Data()
	for _, filter := range []J{{"userId": member.ID}, {"actorId": admin.ID}, {"type": "user.login"}} {
		admin.GraphQL(log, J{"f": filter}).Data()
	}

	admin.GraphQL("mutation($id:ID!){adminRevokeSessions(id:$id) adminResetSecondFactor(id:$id) adminDeleteUser(id:$id){id}}", J{"id": member.ID}).Data()
	admin.GraphQL("mutation($id:ID!){adminEraseUser(id:$id)}", J{"id": buyer.ID}).Data()
}
