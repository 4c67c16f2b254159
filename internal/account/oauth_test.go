package account_test

import (
	"net/url"
	"testing"

	"github.com/portero/portero/internal/account"
)

func FuzzARedirectURIDiffersAtMostByItsLoopbackPort(f *testing.F) {
	client := account.Client{RedirectURIs: []string{"https://app.example/back?a=b", "http://127.0.0.1/back", "http://[::1]:80", "app.example:/back"}}
	for _, uri := range append([]string{"http://127.0.0.1:1/back", "http://127.0.0.1:1@evil.example/back", "http://[::1]:9", "http://[::1]:9.evil.example"}, client.RedirectURIs...) {
		f.Add(uri)
	}
	f.Fuzz(func(t *testing.T, uri string) {
		if !client.MayReturnTo(uri) {
			return
		}
		got, _ := url.Parse(uri)
		for _, own := range client.RedirectURIs {
			want, _ := url.Parse(own)
			if want.Scheme == "http" && want.Hostname() == got.Hostname() {
				want.Host = got.Host
			}
			if want.String() == uri {
				return
			}
		}
		t.Errorf("%q is taken", uri)
	})
}

func FuzzAResourceKeyIsItsOwnKey(f *testing.F) {
	for _, text := range []string{"HTTPS://A.example:443/mcp/", "http://a.example:8080", "https://a.example/a%2Fb//", "urn:a", "https://a.example/#"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if key := account.ResourceKey(text); key != "" && account.ResourceKey(key) != key {
			t.Errorf("%q has the key %q, and that has %q", text, key, account.ResourceKey(key))
		}
	})
}
