package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
)

const (
	requestTimeout = 10 * time.Second
	// redeemTimeout bounds all the requests of one callback together.
	redeemTimeout = 20 * time.Second
	mostBodyBytes = 1 << 20
	mostRedirects = 3
)

func isSecure(u *url.URL, allowHTTP bool) bool {
	ip, _ := netip.ParseAddr(u.Hostname())
	loopback := ip.IsLoopback() || strings.EqualFold(u.Hostname(), "localhost")
	return u.Hostname() != "" && (u.Scheme == "https" || u.Scheme == "http" && (loopback || allowHTTP))
}

func newClient(transport http.RoundTripper, allowHTTP bool) *http.Client {
	return &http.Client{
		Timeout:   requestTimeout,
		Transport: guard{transport, allowHTTP},
		CheckRedirect: func(_ *http.Request, via []*http.Request) error {
			// A secret or a token goes only to the URL that was meant for it.
			if first := via[0]; first.Method != http.MethodGet || first.Header.Get("Authorization") != "" || len(via) > mostRedirects {
				return http.ErrUseLastResponse
			}
			return nil
		},
	}
}

// guard holds every request, the libraries' too, to https and to a bounded answer.
type guard struct {
	next      http.RoundTripper
	allowHTTP bool
}

func (g guard) RoundTrip(request *http.Request) (*http.Response, error) {
	if !isSecure(request.URL, g.allowHTTP) {
		return nil, errors.New("the URL is not https")
	}
	request = request.Clone(request.Context())
	request.Header.Set("Accept", cmp.Or(request.Header.Get("Accept"), "application/json"))
	request.Header.Set("User-Agent", "Portero")
	response, err := g.next.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, mostBodyBytes)
	}
	return response, err
}

// get fetches JSON. what names it in an error, which quotes neither the URL nor the answer.
func (s *service) get(ctx context.Context, what, target, accessToken string) (document, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return document{}, fmt.Errorf("%s has a bad URL", what)
	}
	if accessToken != "" {
		request.Header.Set("Authorization", "Bearer "+accessToken)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return document{}, unreachable(what, err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return document{}, statusError(what, response.StatusCode, ownErrorCode(body))
	}
	if err != nil {
		return document{}, unreachable(what, err)
	}
	answer, err := parseDocument(body)
	if err != nil {
		return document{}, unreachable(what, err)
	}
	return answer, nil
}

// withQuery adds parameters to a URL of the settings.
func withQuery(checked string, more url.Values) *url.URL {
	target, _ := url.Parse(checked) // Check has parsed it
	query := target.Query()
	maps.Copy(query, more)
	target.RawQuery = query.Encode()
	return target
}

func unreachable(what string, err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok { // its text has the URL's query
		err = failure.Err
	}
	return account.ProviderUnreachable(fmt.Errorf("%s: %w", what, err))
}

// ownErrorCode returns the number by which Microsoft or Facebook documents a refusal. Their words may quote a secret.
func ownErrorCode(body []byte) string {
	answer, _ := parseDocument(body)
	var codes []string
	for _, known := range [][2]string{{"error_codes.0", "AADSTS"}, {"error.code", "code "}, {"error.error_subcode", "subcode "}} {
		if number, err := strconv.ParseUint(answer.text(known[0]), 10, 32); err == nil {
			codes = append(codes, fmt.Sprint(known[1], number))
		}
	}
	return strings.Join(codes, ", ")
}

func statusError(what string, status int, reason string) error {
	err := errors.New(strings.TrimSpace(fmt.Sprintf("%s answered %d %s", what, status, strings.TrimSpace(reason))))
	if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout {
		return account.ProviderUnreachable(err)
	}
	return err
}
