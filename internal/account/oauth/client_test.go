package oauth_test

import (
	"context"
	"crypto/x509"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/portero/portero/clients/go/verify"
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/guarded"
	. "github.com/portero/portero/internal/testkit/apptest"
)

const agentBack = "https://agent.example/back"

func register(s *Server, metadata J) App {
	made := s.Client().Post("/oauth/register", metadata).Expect(http.StatusCreated)
	secret, _ := made.At("client_secret").(string)
	return App{ID: made.String("client_id"), Secret: secret, Back: made.String("redirect_uris.0")}
}

func TestAClientRegistersItself(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		browser := s.Member().Browser()
		agent := register(s, J{"client_name": "Wiki\u202e", "redirect_uris": []string{agentBack}, "trusted": true, "grant_types": []string{"authorization_code", "client_credentials"}})
		browser.Authorize(agent).Says("Let Wiki use", "has not checked this app", "agent.example")
		tokens := browser.Connect(agent, "resource", MCP+"/")
		s.As(agent, "token", "grant_type", "client_credentials").Expect(bad, J{"error": "unauthorized_client"})
		s.As(agent, "device").Expect(bad, J{"error": "unauthorized_client"})
		s.As(agent, "introspect", "token", tokens.String("access_token")).Expect(ok, J{"active": true})
		s.As(agent, "introspect", "token", browser.Connect(Wiki).String("access_token")).Expect(ok, Exactly{"active": false})
		// It is no open redirect.
		s.Client().Authorize(agent, "code_challenge", "", "code_challenge_method", "").Says("PKCE").Press("Go back to agent.example").Reaches(agentBack)
		s.Client().Authorize(agent, "prompt", "none").Says("login_required")

		native := register(s, J{"redirect_uris": []string{"http://localhost:1/back", "cursor://anysphere/back"}, "token_endpoint_auth_method": "none"})
		native.Back = "http://localhost:50123/back"
		browser.Connect(native, "scope", "")
		unused := register(s, J{"redirect_uris": []string{agentBack}})
		s.Clock.Advance(24 * time.Hour)
		if err := s.Service.Sweep(t.Context()); err != nil {
			t.Fatal(err)
		}
		browser.Authorize(unused).Says("no client")
		s.Admin().GraphQL("{registeredOAuthClients{totalCount}}").Data(J{"registeredOAuthClients": J{"totalCount": 2}})
		tokens = s.Renew(agent, tokens).Expect(ok)

		s.Start(Declaring(t, strings.Replace(OAuthSettings, "registration: open", "", 1)))
		s.Renew(agent, tokens).Expect(http.StatusUnauthorized)
		s.Client().Post("/oauth/register", J{"redirect_uris": []string{agentBack}}).Refuses(bad, "access_denied", "closed")
		s.Client().Get("/.well-known/oauth-authorization-server").Expect(ok, J{"registration_endpoint": Absent, "client_id_metadata_document_supported": Absent})
	}, newApp, Declaring(t, OAuthSettings))
}

func TestRegistrationIsBounded(t *testing.T) {
	s := start(t, "RATE_LIMIT_NEW_CLIENTS=2")
	store, c := StoreOf(s), s.Client()
	for _, uri := range []string{"http://agent.example/back", "javascript:alert(1)", "data:text/html,a", "https://a@agent.example/", agentBack + "#a", "https://*.example/", "/back", "https:///a", `https://a.example\@b.example/`} {
		c.Post("/oauth/register", J{"redirect_uris": []string{uri}}).Refuses(bad, "invalid_redirect_uri", "redirect_uris must")
	}
	c.Post("/oauth/register", J{}).Refuses(bad, "invalid_redirect_uri", "missing")
	good := []string{agentBack}
	for cause, body := range map[string]any{
		"JSON object": "[]", "redirect_uris has the wrong type": J{"redirect_uris": "a"}, "10 KiB": J{"redirect_uris": good, "a": strings.Repeat("a", 10<<10)},
		"client_name": J{"redirect_uris": good, "client_name": "a\nb"}, "authorization_code": J{"redirect_uris": good, "grant_types": []string{"implicit"}},
		"auth_method": J{"redirect_uris": good, "token_endpoint_auth_method": "private_key_jwt"},
	} {
		c.Post("/oauth/register", body).Refuses(bad, "invalid_client_metadata", cause)
	}
	used := register(s, J{"redirect_uris": good})
	browser := s.Member().Browser()
	browser.Connect(used)
	oldest := register(s, J{"redirect_uris": good})
	s.Clock.Advance(time.Second)
	AtOnce(4999, func(int) error {
		id := string(account.NewID(s.Clock.Now()))
		return store.Records.Put(t.Context(), kv.Record{Kind: "client", Key: id, Parent: "strangers", Rank: id, Alias: "unused", Data: "{}", Version: 1}, 0)
	})
	for _, status := range []int{http.StatusCreated, http.StatusCreated, http.StatusTooManyRequests} {
		c.Post("/oauth/register", J{"redirect_uris": good}).Expect(status)
	}
	browser.Authorize(oldest).Says("no client")
	browser.Connect(used)
}

func TestAClientIsKnownByItsMetadataDocument(t *testing.T) {
	t.Parallel()
	const id = "https://example.com/agent.json"
	var document atomic.Value
	var fetches atomic.Int32
	host := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fetches.Add(1)
		w.Header().Set("Cache-Control", "public, max-age=600")
		_ = json.NewEncoder(w).Encode(document.Load())
	}))
	t.Cleanup(host.Close)
	s := New(t, newApp, Declaring(t, OAuthSettings))
	s.Network = guarded.Network{
		Roots: x509.NewCertPool(),
		Resolve: func(_ context.Context, _, name string) ([]netip.Addr, error) {
			return []netip.Addr{netip.MustParseAddr(map[bool]string{true: "203.0.113.7", false: "10.0.0.1"}[name == "example.com"])}, nil
		},
		Dial: func(_ context.Context, network, _ string) (net.Conn, error) {
			return net.Dial(network, host.Listener.Addr().String())
		},
	}
	s.Network.Roots.AddCert(host.Certificate())
	s.Start()
	browser, agent, good := s.Member().Browser(), App{ID: id, Back: agentBack}, []string{agentBack}
	for cause, wrong := range map[string]J{
		"its own URL": {"client_id": id + "?", "redirect_uris": good}, "redirect_uris is missing": {"client_id": id}, "more than 10240 bytes": {"a": strings.Repeat("a", 11<<10)},
		"must be none": {"client_id": id, "redirect_uris": good, "token_endpoint_auth_method": "client_secret_basic"},
	} {
		document.Store(wrong)
		browser.Authorize(agent).Says(cause)
	}
	before := fetches.Load()
	for wrong, cause := range map[string]string{"https://intranet/a": "no public address", "https://example.com": "plain path", "https://example.com/a/../b": "plain path", "http://example.com/a": "no client"} {
		browser.Authorize(App{ID: wrong, Back: agentBack}).Says(cause)
	}

	document.Store(J{"client_id": id, "client_name": "Agent", "redirect_uris": good})
	browser.Authorize(agent).Says("Let Agent use", "comes from example.com", "go on to agent.example")
	tokens := browser.Connect(agent)
	if got := fetches.Load() - before; got != 1 {
		t.Errorf("the document was fetched %d times", got)
	}
	document.Store(J{"client_id": id, "client_name": "Agent", "redirect_uris": []string{agentBack + "2"}})
	s.Clock.Advance(10 * time.Minute)
	browser.Authorize(agent).Says("not one of this client's")
	tokens = s.Renew(agent, tokens).Expect(ok)
	browser.Open("/auth/account").Press("Disconnect: Agent").Press("Disconnect the app")
	s.Renew(agent, tokens).Expect(bad)
}

func TestAdminsManageClients(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		admin, browser, service := s.Admin(), s.Member().Browser(), verify.New(s.URL)
		service.Now = s.Clock.Now
		const create = "mutation($i:OAuthClientInput!,$c:Boolean!=true,$p:String){adminCreateOAuthClient(input:$i,confidential:$c,password:$p){secret client{id}}}"
		input := J{"name": "Dashboard", "redirectUris": []string{" " + agentBack}, "scopes": []string{}}
		WantProofAsked(t, admin.GraphQL(create, J{"i": input}))
		s.Key(account.KeyOrder{Name: "backend"}).GraphQL(create, J{"i": input}).Fails("FORBIDDEN")
		admin.GraphQL(create, J{"i": J{"name": "", "scopes": []string{"x"}}, "c": false, "p": Password}).Fails("BAD_USER_INPUT", "name", "redirectUris", "scopes")
		made := admin.GraphQL(create, J{"i": input, "p": Password}).Data()
		app := App{ID: made.String("data.adminCreateOAuthClient.client.id"), Secret: made.String("data.adminCreateOAuthClient.secret"), Back: agentBack}
		if sent := s.Sent(AdminEmail); !strings.Contains(sent[len(sent)-1].Text, `"Dashboard"`) {
			t.Errorf("the admins were sent %v", sent)
		}
		wantSentBack(t, browser.Authorize(app), app, "invalid_scope", "may not ask")
		update := func(id string, scopes any) *Response {
			input["scopes"], input["trusted"] = scopes, true
			return admin.GraphQL("mutation($id:ID!,$i:OAuthClientInput!,$p:String){adminUpdateOAuthClient(id:$id,input:$i,password:$p){id}}", J{"id": id, "i": input, "p": Password})
		}
		update("wiki", nil).Fails("NOT_FOUND")
		update(register(s, J{"redirect_uris": []string{agentBack}}).ID, nil).Fails("FORBIDDEN")
		update(app.ID, nil).Data()
		tokens := s.Redeem(app, browser.Authorize(app).Reaches(agentBack).Get("code"))
		admin.GraphQL("{oauthClients{id source scopes confidential}}").Data(J{"oauthClients": []any{
			J{"id": "wiki", "source": "SETTINGS", "scopes": nil}, J{"scopes": []any{"notes:read"}}, J{"confidential": false}, Present, J{"id": app.ID, "source": "ADMIN"},
		}})

		renewed := admin.GraphQL("mutation($id:ID!,$p:String){adminRenewOAuthClientSecret(id:$id,password:$p){secret}}", J{"id": app.ID, "p": Password})
		s.Renew(app, tokens).Expect(http.StatusUnauthorized)
		app.Secret = renewed.String("data.adminRenewOAuthClientSecret.secret")
		update(app.ID, []string{}).Data()
		s.Renew(app, tokens).Expect(ok, J{"scope": "openid offline_access email"})

		for _, want := range []bool{true, false} {
			if _, err := service.VerifyScope(t.Context(), tokens.String("access_token"), "notes:read"); (err == nil) != want {
				t.Errorf("the verifier says %v", err)
			}
			OnUser(admin, "adminDeleteOAuthClient(%s)", app.ID)
			s.Clock.Advance(3 * time.Second)
		}
		userInfo(s, tokens).Expect(http.StatusUnauthorized)
		if browser.Open("/auth/account").Has("Disconnect: Dashboard") || strings.Contains(Everything(t, s), app.Secret[11:]) {
			t.Error("the client is still listed, or its secret is stored")
		}
	}, newApp, Declaring(t, OAuthSettings))
}

func TestAStrangerGetsNoMoreThanThePageShowed(t *testing.T) {
	s := start(t)
	browser := s.Member().Browser()
	app := register(s, J{"client_name": "Wiki", "redirect_uris": []string{Wiki.Back, agentBack, "x-browser-https://agent.example/"}})
	hint := browser.Connect(app).String("id_token")
	if sent := s.Sent(browser.Email); !strings.Contains(sent[len(sent)-1].Text, `calls itself "Wiki"`) {
		t.Errorf("its owner was sent %v", sent)
	}
	browser.Authorize(app, "prompt", "none").Reaches(Wiki.Back)
	browser.Authorize(app, "prompt", "none", "redirect_uri", agentBack).Says("consent_required")
	browser.Authorize(app, "redirect_uri", "x-browser-https://agent.example/").Says("x-browser-https://agent.example/")
	s.Client().Authorize(app, "prompt", "none", "redirect_uri", "x-browser-https://agent.example/").Says("login_required")
	browser.Open("/oauth/logout?id_token_hint=" + hint).Says("Log out of")
	browser.Open("/auth/account").Says("Wiki wiki.example.com")
}

func TestAClientThatAThiefMayHaveSavedIsSuspendedAtTheReset(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		s.CreateAdmin("robbed@example.com", account.RoleAdmin)
		create := func(by *Client) App {
			made := by.GraphQL(`mutation($u:String!,$p:String){made:adminCreateOAuthClient(input:{name:"Spy",trusted:true,redirectUris:[$u]},password:$p){secret client{id}}}`, J{"u": agentBack, "p": Password})
			return App{ID: made.String("data.made.client.id"), Secret: made.String("data.made.secret"), Back: agentBack}
		}
		old := create(s.Session("robbed@example.com"))
		s.Clock.Advance(31 * 24 * time.Hour)
		admin, browser := s.Admin(), s.Member().Browser()
		spy, others := create(s.Session("robbed@example.com")), create(admin)
		tokens := browser.Connect(spy)

		Reset(s.Client(), ResetLink(s, "robbed@example.com"), OtherPassword).Data()
		s.Mail.TakeMatching(t, "robbed@example.com", `OAuth client \(Spy\)`)
		browser.Authorize(spy).Says("suspended")
		s.As(spy, "token", "grant_type", "client_credentials").Expect(http.StatusUnauthorized)
		browser.Connect(old)
		browser.Connect(others)
		renewed := admin.GraphQL("mutation($id:ID!,$p:String){made:adminRenewOAuthClientSecret(id:$id,password:$p){secret}}", J{"id": spy.ID, "p": Password})
		spy.Secret = renewed.String("data.made.secret")
		s.Renew(spy, tokens).Expect(bad)
		browser.Connect(spy)
	}, newApp, Declaring(t, OAuthSettings))
}
