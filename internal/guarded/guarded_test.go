package guarded_test

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/portero/portero/internal/guarded"
)

func resolving(addresses ...string) func(context.Context, string, string) ([]netip.Addr, error) {
	return func(context.Context, string, string) (found []netip.Addr, _ error) {
		for _, address := range addresses {
			found = append(found, netip.MustParseAddr(address))
		}
		return found, nil
	}
}

// No connection is opened here: the dialer only notes what it was given.
func TestOnlyAPublicAddressIsDialled(t *testing.T) {
	for addresses, want := range map[string]string{
		"203.0.113.7": "203.0.113.7:443", "::ffff:203.0.113.7": "203.0.113.7:443", "2001:db8::1": "[2001:db8::1]:443", "": "", "203.0.113.7 10.0.0.1": "",
		"127.0.0.1": "", "0.0.0.0": "", "0.1.2.3": "", "10.1.2.3": "", "172.16.0.1": "", "192.168.0.1": "", "169.254.1.1": "", "100.100.1.1": "", "198.18.0.1": "",
		"224.0.0.1": "", "255.255.255.255": "", "::": "", "::1": "", "::ffff:127.0.0.1": "", "::7f00:1": "", "fd00::1": "", "fe80::1%eth0": "", "64:ff9b::a00:1": "", "2002:a00:1::": "",
	} {
		var dialled string
		client := guarded.New(guarded.Network{Resolve: resolving(strings.Fields(addresses)...), Dial: func(_ context.Context, _, address string) (net.Conn, error) {
			dialled = address
			return nil, errors.New("the local address 10.9.9.9 failed")
		}})
		_, err := client.Fetch(t.Context(), "https://example.com/a", 10)
		if dialled != want || strings.Contains(err.Error(), "no public address") != (want == "") || strings.Contains(err.Error(), "10.9") {
			t.Errorf("for %q it dials %q, and says %v", addresses, dialled, err)
		}
	}
}

func TestAFetchIsVerifiedBoundedAndFollowsNoRedirect(t *testing.T) {
	host := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/a", http.StatusFound)
		}
		w.Header().Set("Cache-Control", r.URL.Query().Get("cache"))
		_, _ = w.Write([]byte(r.URL.Path))
	}))
	defer host.Close()
	roots := x509.NewCertPool()
	roots.AddCert(host.Certificate())
	client := guarded.New(guarded.Network{Roots: roots, Resolve: resolving("203.0.113.7"), Dial: func(_ context.Context, network, _ string) (net.Conn, error) {
		return net.Dial(network, host.Listener.Addr().String())
	}})
	for url, cause := range map[string]string{
		"https://example.com/moved": "answered 302", "https://example.com/a-long-one": "more than 10 bytes", "http://example.com/a": "no https", "https://other.example/a": "certificate",
	} {
		if _, err := client.Fetch(t.Context(), url, 10); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v", url, err)
		}
	}
	for caching, want := range map[string]time.Duration{"": time.Hour, "s-maxage=9,max-age=60": time.Minute, "no-store,max-age=60": 0} {
		if got, err := client.Fetch(t.Context(), "https://example.com/a?cache="+caching, 10); err != nil || string(got.Body) != "/a" || got.FreshFor != want {
			t.Errorf("with %q: %v, %v", caching, got, err)
		}
	}
}
