package upstream

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

// maxTokens bounds the look-ups that one request can cause. Tokens beyond it are removed unseen.
const maxTokens = 6

var (
	jwtForm        = regexp.MustCompile(`[\w-]{10,}\.[\w-]{10,}\.[\w-]*`)
	tokenParameter = regexp.MustCompile(`^\[*(access_|auth_)?token($|[\[\]])`)
)

// screening decides which of a request's tokens may pass.
type screening struct {
	*Proxy
	request *http.Request
	passes  map[string]bool
	// newest has, for each name of a session's cookie, the one token that counts. Express would take the first.
	newest map[string]string
	err    error
	// blocked is why the state of a token's account kept it back.
	blocked *account.Error
}

// screen removes the tokens that Portero would refuse. The old backend checks only a token's signature
// and expiry, so this is what makes a logout or a ban hold on its routes.
func (p *Proxy) screen(r *http.Request) (blocked *account.Error, _ error) {
	s := &screening{Proxy: p, request: r, passes: map[string]bool{}}
	setOrDelete(r.Header, "Authorization", slices.DeleteFunc(r.Header["Authorization"], s.isBadAuthorization))
	if p.Header != "" {
		setOrDelete(r.Header, p.Header, slices.DeleteFunc(r.Header[p.Header], s.isBadHeader))
	}
	s.findNewestCookies()
	if cookies := keep(strings.Join(r.Header["Cookie"], ";"), ";", s.isBadCookie); cookies == "" {
		r.Header.Del("Cookie")
	} else {
		r.Header.Set("Cookie", strings.TrimSpace(cookies))
	}
	r.URL.RawQuery = keep(r.URL.RawQuery, "&", s.isBadParameter)
	return s.blocked, s.err
}

func (s *screening) isBad(token string) bool {
	passes, known := s.passes[token]
	if !known && len(s.passes) < maxTokens && s.err == nil {
		err := s.Core.CheckForwarding(s.request.Context(), s.Site.NewCall(s.request, s.Flow, []string{token}))
		switch refusal := account.AsError(err); {
		case err == nil:
			passes = true
		case refusal == nil || refusal.Code == account.CodeUnavailable:
			s.err = err
		case refusal.User != nil:
			s.blocked = refusal
		}
		s.passes[token] = passes
	}
	return !passes
}

// isBadAuthorization looks for a token under any scheme, since Express apps often take the second word unseen.
func (s *screening) isBadAuthorization(header string) bool {
	if token := web.Bearer(header); token != "" {
		return s.isBad(token)
	}
	return slices.ContainsFunc(jwtForm.FindAllString(header, -1), s.isBad)
}

var schemeAndToken = regexp.MustCompile(`^(?:[A-Za-z]+ +)?(\S+)$`)

// isBadHeader is for a described app's header, which its code may cut or join in any way, as with replace("Bearer ", "").
// So a value that could yield a JWT passes only if it is one good token, after a scheme or alone.
func (s *screening) isBadHeader(header string) bool {
	parts := schemeAndToken.FindStringSubmatch(header)
	return strings.Count(decoded(header), ".") >= 2 && (parts == nil || s.isBad(parts[1]))
}

// cookieToken reads a cookie as Express does, which unquotes and percent-decodes.
func cookieToken(value string) string { return decoded(strings.Trim(value, `"`)) }

func (s *screening) findNewestCookies() {
	sent := map[string][]string{}
	for pair := range strings.SplitSeq(strings.Join(s.request.Header["Cookie"], ";"), ";") {
		name, value := splitPair(pair)
		if name == web.SessionCookie.Name || name == s.Cookie && name != "" {
			sent[name] = append(sent[name], cookieToken(value))
		}
	}
	s.newest = map[string]string{}
	for name, tokens := range sent {
		newest, err := s.Core.Sessions.NewestToken(s.request.Context(), tokens)
		s.newest[name], s.err = newest, cmp.Or(s.err, err)
	}
}

func (s *screening) isBadCookie(name, value string) bool {
	if web.IsOfPages(name) {
		return true
	}
	if name != s.Cookie && (name == web.RefreshCookie.Name || name == s.RefreshCookie && name != "") {
		return true // a refresh is Portero's to make
	}
	newest, isSession := s.newest[name]
	return isSession && (cookieToken(value) != newest || s.isBad(newest))
}

// isBadParameter covers sockets, whose clients often put the token in the URL. Express reads "[token]" as "token".
func (s *screening) isBadParameter(name, value string) bool {
	token := strings.TrimLeft(strings.TrimPrefix(decoded(value), "Bearer"), "+ ")
	return tokenParameter.MatchString(decoded(name)) && jwtForm.MatchString(token) && s.isBad(token)
}

// keep removes the bad name=value pairs from a list, and leaves the others byte for byte.
func keep(list, separator string, isBad func(name, value string) bool) string {
	return strings.Join(slices.DeleteFunc(strings.Split(list, separator), func(pair string) bool {
		return isBad(splitPair(pair))
	}), separator)
}

func splitPair(pair string) (name, value string) {
	name, value, _ = strings.Cut(pair, "=")
	return strings.TrimSpace(name), strings.TrimSpace(value)
}

func decoded(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

func setOrDelete(header http.Header, name string, values []string) {
	header[name] = values
	if len(values) == 0 {
		delete(header, name)
	}
}
