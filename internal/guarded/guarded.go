// Package guarded fetches the URLs that strangers give. It connects to public addresses alone, so that
// nobody can use Portero to reach its own network.
package guarded

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/portero/portero/internal/account"
)

const timeout = 5 * time.Second

// Network is what a Client reaches the world by. Zero fields are the real ones.
type Network struct {
	Resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
	TXT     func(ctx context.Context, name string) ([]string, error)
	Roots   *x509.CertPool
	// Loopback also allows this machine, for a server that only this machine can reach.
	Loopback bool
}

// Client implements account.Fetcher.
type Client struct {
	http *http.Client
	txt  func(ctx context.Context, name string) ([]string, error)
}

// New returns a Client. It uses no proxy, which would choose the address itself, and follows no redirect.
func New(n Network) *Client {
	if n.Resolve == nil {
		n.Resolve = net.DefaultResolver.LookupNetIP
	}
	if n.Dial == nil {
		n.Dial = new(net.Dialer).DialContext
	}
	if n.TXT == nil {
		n.TXT = net.DefaultResolver.LookupTXT
	}
	return &Client{&http.Client{
		Timeout: timeout,
		Transport: &http.Transport{
			DialContext: n.dialPublic, TLSClientConfig: &tls.Config{RootCAs: n.Roots}, DisableKeepAlives: true, MaxResponseHeaderBytes: 32 << 10,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}, n.TXT}
}

// RoundTrip is for a library that brings its own client.
func (c *Client) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := c.http.Do(request)
	if err != nil {
		return nil, causeOf(err)
	}
	return response, nil
}

// LookupTXT takes a name as whole, so that no search domain is added to it.
func (c *Client) LookupTXT(ctx context.Context, name string) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return c.txt(ctx, name+".")
}

// errNotPublic is also for a name with no address, so that nobody learns which private names exist.
var errNotPublic = errors.New("its host has no public address")

// dialPublic dials the very address that it has checked, so a name cannot change its answer in between.
func (n Network) dialPublic(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	found, err := n.Resolve(ctx, "ip", host)
	if err != nil || len(found) == 0 || slices.ContainsFunc(found, func(ip netip.Addr) bool { return isSpecial(ip) && (!n.Loopback || !ip.IsLoopback()) }) {
		return nil, errNotPublic
	}
	for _, ip := range found {
		var conn net.Conn
		if conn, err = n.Dial(ctx, network, net.JoinHostPort(ip.Unmap().String(), port)); err == nil {
			return conn, nil
		}
	}
	return nil, err
}

var (
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	// special has the ranges that IANA lists as not global, those that tunnel to IPv4, and Azure's host.
	special = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"), netip.MustParsePrefix("100.64.0.0/10"), netip.MustParsePrefix("168.63.129.16/32"),
		netip.MustParsePrefix("192.0.0.0/24"), netip.MustParsePrefix("198.18.0.0/15"), netip.MustParsePrefix("240.0.0.0/4"),
		netip.MustParsePrefix("2001::/23"), netip.MustParsePrefix("2002::/16"),
	}
)

func isSpecial(ip netip.Addr) bool {
	ip = ip.Unmap()
	return !ip.IsGlobalUnicast() || ip.IsPrivate() || ip.Is6() && !globalIPv6.Contains(ip) ||
		slices.ContainsFunc(special, func(p netip.Prefix) bool { return p.Contains(ip) })
}

var (
	maxAge  = regexp.MustCompile(`(?i)(?:^|[\s,])max-age=(\d{1,9})`)
	noReuse = regexp.MustCompile(`(?i)no-store|no-cache`)
)

// Fetch gets a document of at most so many bytes over https.
func (c *Client) Fetch(ctx context.Context, url string, most int) (got account.Fetched, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil || request.URL.Scheme != "https" {
		return got, errors.New("it is no https URL")
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "Portero")
	response, err := c.http.Do(request)
	if err != nil {
		return got, causeOf(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return got, fmt.Errorf("it answered %d in place of 200", response.StatusCode)
	}
	if got.Body, err = io.ReadAll(io.LimitReader(response.Body, int64(most)+1)); err != nil {
		return got, causeOf(err)
	} else if len(got.Body) > most {
		return got, fmt.Errorf("it has more than %d bytes", most)
	}
	caching := cmp.Or(response.Header.Get("Cache-Control"), "max-age=3600")
	if found := maxAge.FindStringSubmatch(caching); found != nil && !noReuse.MatchString(caching) {
		seconds, _ := strconv.Atoi(found[1]) // nine digits fit
		got.FreshFor = time.Duration(seconds) * time.Second
	}
	return got, nil
}

// causeOf leaves out what a failure says of this machine.
func causeOf(err error) error {
	if _, isCertificate := errors.AsType[*tls.CertificateVerificationError](err); isCertificate {
		return errors.New("its certificate is not trusted")
	} else if errors.Is(err, errNotPublic) {
		return errNotPublic
	}
	return fmt.Errorf("it gave no answer in %s", timeout)
}
