package oauth_test

import (
	"strings"
	"testing"
	"time"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
)

func poll(s *Server, app App, device *Response) *Response {
	return s.As(app, "token", "grant_type", "urn:ietf:params:oauth:grant-type:device_code", "device_code", device.String("device_code"))
}

func TestTheDeviceFlow(t *testing.T) {
	OnEveryStore(t, func(t *testing.T, s *Server) {
		ana := s.Member()
		begin := func() *Response {
			return s.As(CLI, "device", "scope", "openid notes:read").Expect(ok, J{"interval": 5, "expires_in": 600})
		}
		s.As(Wiki, "device").Refuses(bad, "unauthorized_client", "device: true")
		device := begin()
		poll(s, CLI, device).Expect(bad, J{"error": "authorization_pending"})
		poll(s, CLI, device).Expect(bad, J{"error": "slow_down"})

		ana.Browser().Open("/auth/consent?request=" + account.Digest("device:" + device.String("device_code"))[:32]).Says("has expired") // only its code leads there
		asked := s.Client().Open(device.String("verification_uri_complete")).LogIn(ana.Email).Press("Continue")
		asked.Says("Let Notes CLI use", "Read your notes", "must show "+device.String("user_code"), "If somebody has sent you")
		s.Clock.Advance(5 * time.Second)
		poll(s, CLI, device).Expect(bad, J{"error": "authorization_pending"})
		asked.Press("Allow").Says("is connected")
		poll(s, Wiki, device).Expect(bad, J{"error": "invalid_grant"})
		s.Redeem(CLI, device.String("device_code")).Expect(bad)
		tokens := poll(s, CLI, device).Expect(ok, J{"scope": "openid notes:read"})
		poll(s, CLI, device).Expect(bad, J{"error": "invalid_grant"})
		s.WithBearer(tokens.String("access_token")).Me().Fails("UNAUTHENTICATED")

		browser := asked.Client
		enter := func(code string) *Tab {
			return browser.Open(device.String("verification_uri")).Press("Continue", "code", code)
		}
		enter(device.String("user_code")).Says("No device is waiting")
		denied, late := begin(), begin()
		enter(" " + strings.ToLower(strings.ReplaceAll(denied.String("user_code"), "-", " "))).Press("Decline").Says("gets no access") // though it was allowed before
		poll(s, CLI, denied).Expect(bad, J{"error": "access_denied"})
		enter(denied.String("user_code")).Says("has been answered")
		asked = enter(late.String("user_code"))
		s.Clock.Advance(10 * time.Minute)
		asked.Press("Allow").Says("has expired")
		poll(s, CLI, late).Expect(bad, J{"error": "expired_token"})

		browser.Open("/auth/logout").Press("Log out")
		s.Renew(CLI, tokens).Expect(ok)
	}, newApp, Declaring(t, OAuthSettings))
}

func TestGuessesAtAUserCodeAreLimitedByAccountAndByAddress(t *testing.T) {
	s := start(t, "RATE_LIMIT_WRONG_CODES=3", "RATE_LIMIT_VERIFY=5")
	right := s.As(CLI, "device").String("user_code")
	ana, luis := s.Member().Browser(), s.Member().Browser()
	enter := func(c *Client, code string) *Tab { return c.Open("/auth/device").Press("Continue", "code", code) }
	for range 3 {
		enter(ana, "12").Says("eight letters") // which can be no guess
		enter(ana, "BBBB-BBBB").Says("No device")
	}
	shared := ana.IP
	ana.IP = s.Client().IP
	enter(ana, right).Says("Too many")

	luis.IP = shared
	enter(luis, "BBBB-BBBB")
	enter(luis, "BBBB-BBBB")
	enter(luis, right).Says("Too many")
	luis.IP = s.Client().IP
	enter(luis, right).Says("Let Notes CLI use")
}
