package web

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// ClientAddress returns the address that a request is counted against. X-Forwarded-For is read from
// the right, and only as far as trusted proxies vouch for it: the client chooses the rest.
func ClientAddress(r *http.Request, trusted []netip.Prefix) string {
	address, ok := parseAddress(r.RemoteAddr)
	if !ok {
		return r.RemoteAddr
	}
	if !Trusts(trusted, address) {
		return address.String()
	}
	for _, entry := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		hop, ok := parseAddress(entry)
		if !ok {
			break
		}
		if address = hop; !Trusts(trusted, address) {
			break
		}
	}
	return address.String()
}

// Trusts reports whether an address is that of a trusted proxy.
func Trusts(trusted []netip.Prefix, address netip.Addr) bool {
	return slices.ContainsFunc(trusted, func(prefix netip.Prefix) bool { return prefix.Contains(address) })
}

// parseAddress takes an address with or without a port and brackets.
func parseAddress(text string) (netip.Addr, bool) {
	text = strings.TrimSpace(text)
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone(""), true
	}
	address, err := netip.ParseAddr(strings.Trim(text, "[]"))
	return address.Unmap().WithZone(""), err == nil
}
