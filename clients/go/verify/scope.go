package verify

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
)

var personalForm = regexp.MustCompile(`^portero_pat_[0-9a-f]{64}$`)

// VerifyScope is Verify that also takes an OAuth client's token, or a personal token, that has a scope.
// A person's own session has every scope.
func (v *Verifier) VerifyScope(ctx context.Context, token, scope string) (claims *Claims, err error) {
	if token = bare(token); personalForm.MatchString(token) {
		claims, err = v.checkPersonal(ctx, token)
	} else {
		claims, err = v.check(ctx, token)
	}
	switch {
	case err != nil:
		return nil, err
	case claims.ClientID == "" && v.Resource != "":
		return nil, fmt.Errorf("%w: it is not for %s", ErrUnauthenticated, v.Resource)
	case claims.ClientID != "" && !slices.Contains(claims.Scopes, scope):
		return nil, fmt.Errorf("%w: it needs the scope %s", ErrForbidden, scope)
	}
	return claims, nil
}

// checkPersonal trades the secret for an access token, and again when that has ended.
func (v *Verifier) checkPersonal(ctx context.Context, secret string) (*Claims, error) {
	digest := sha256.Sum256([]byte(secret))
	if token, isKnown := v.traded.Get(digest); isKnown {
		if claims, err := v.check(ctx, token); !errors.Is(err, ErrUnauthenticated) {
			return claims, err
		}
	}
	token, err := v.trade(ctx, secret)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	} else if token == "" {
		return nil, fmt.Errorf("%w: it is wrong, has expired or was revoked", ErrUnauthenticated)
	}
	v.traded.Add(digest, token)
	return v.check(ctx, token)
}

// trade returns "" for a secret that Portero refuses.
func (v *Verifier) trade(ctx context.Context, secret string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, v.url+"/oauth/personal-token", strings.NewReader(url.Values{"resource": {v.Resource}}.Encode()))
	if err != nil {
		return "", err
	}
	request.Header = http.Header{"Authorization": {"Bearer " + secret}, "Content-Type": {"application/x-www-form-urlencoded"}}
	response, err := v.Client.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	var answer struct {
		Token string `json:"access_token"`
	}
	switch response.StatusCode {
	case http.StatusOK:
		err = json.NewDecoder(response.Body).Decode(&answer)
	case http.StatusUnauthorized, http.StatusNotFound:
	default:
		err = fmt.Errorf("%s answered %d", request.URL, response.StatusCode)
	}
	return answer.Token, err
}
