// Package verify checks Portero's access tokens in a Go service. It checks them locally, and follows
// Portero's feed of revocations, so that a logout, a ban or a new role applies within 3 seconds.
package verify

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	lru "github.com/hashicorp/golang-lru/v2"
)

// Verify fails with one of these.
var (
	ErrUnauthenticated = errors.New("the token was refused")
	ErrForbidden       = errors.New("the account may not do this")
	ErrUnavailable     = errors.New("the token cannot be checked just now")
)

// Claims are those of an access token. Subject is the id of the account.
type Claims struct {
	jwt.RegisteredClaims
	SessionID     string           `json:"sid"`
	Role          string           `json:"role"`
	Status        string           `json:"status"`
	Email         string           `json:"email"`
	EmailVerified bool             `json:"email_verified"`
	Name          string           `json:"name"`
	Methods       []string         `json:"amr"`
	AuthTime      *jwt.NumericDate `json:"auth_time"`
	Versions      map[string]int64 `json:"rev"`
	// Actor is nil unless an admin impersonates the account.
	Actor *jwt.RegisteredClaims `json:"act"`
	// These four are in an organisation's token.
	OrganizationID   string   `json:"org_id"`
	OrganizationSlug string   `json:"org_slug"`
	OrganizationRole string   `json:"org_role"`
	Permissions      []string `json:"permissions"`
	// ClientID is empty for a session's token. An OAuth client's has Scopes, and no session or status.
	ClientID string   `json:"-"`
	Scopes   []string `json:"-"`
	// All has every claim, the app's own too.
	All map[string]any `json:"-"`
}

// UnmarshalJSON fills in All as well.
func (c *Claims) UnmarshalJSON(text []byte) error {
	type plain Claims
	var all map[string]json.RawMessage
	if err := errors.Join(json.Unmarshal(text, &all), json.Unmarshal(text, &c.All)); err != nil {
		return err
	}
	// Decoding ignores letter case, so an attribute called Role would otherwise take the place of role.
	for name := range all {
		if _, isText := c.All[name].(string); name != strings.ToLower(name) || name == "name" && !isText || isOfOrganization(name) && c.All["org_role"] == nil {
			delete(all, name)
		}
	}
	known, _ := json.Marshal(all) // it has just been decoded
	return json.Unmarshal(known, (*plain)(c))
}

// isOfOrganization names the claims that an app with no organisations may use for attributes of any type.
func isOfOrganization(claim string) bool {
	return strings.HasPrefix(claim, "org_") || claim == "permissions"
}

// Can reports whether the token is an organisation's, and has a permission there. An owner's session has every one.
func (c *Claims) Can(permission string) bool {
	return c.OrganizationID != "" && (c.OrganizationRole == "owner" && c.ClientID == "" || slices.Contains(c.Permissions, permission))
}

// Verifier checks tokens. One serves all goroutines, and it starts none that outlives a request to Portero.
type Verifier struct {
	// Client and Now may be replaced before the first use.
	Client *http.Client
	Now    func() time.Time
	// Resource, unless empty, is the one of oauth.resources that this service is. VerifyScope then takes only tokens for it.
	Resource string

	url       string
	published follower[published]
	revoked   follower[revocations]
	// traded has the access token of each personal token, by its digest.
	traded *lru.Cache[[sha256.Size]byte, string]
}

// New takes the address at which this service reaches Portero, which must sign with a public key, as a new app's does.
func New(url string) *Verifier {
	v := &Verifier{Client: http.DefaultClient, Now: time.Now, url: strings.TrimRight(url, "/")}
	v.published.read, v.revoked.read = v.readPublished, v.readRevocations
	v.traded, _ = lru.New[[sha256.Size]byte, string](1000) // fails only for a size below 1
	return v
}

// Verify takes a session's access token, or an Authorization header with one.
func (v *Verifier) Verify(ctx context.Context, token string) (*Claims, error) {
	claims, err := v.check(ctx, bare(token))
	if err == nil && claims.ClientID != "" {
		return nil, fmt.Errorf("%w: it is an OAuth client's, and no scope is named here", ErrUnauthenticated)
	}
	return claims, err
}

func bare(token string) string {
	if scheme, rest, _ := strings.Cut(strings.TrimSpace(token), " "); strings.EqualFold(scheme, "Bearer") {
		token = rest
	}
	return strings.TrimSpace(token)
}

// check takes the token of a session or of a client.
func (v *Verifier) check(ctx context.Context, token string) (*Claims, error) {
	if token == "" || len(token) > 8192 {
		return nil, fmt.Errorf("%w: send one as Authorization: Bearer", ErrUnauthenticated)
	}
	claims, err := v.parse(ctx, token, 5*time.Minute)
	if errors.Is(err, ErrUnauthenticated) && !errors.Is(err, jwt.ErrTokenExpired) { // Portero may have new keys or settings
		claims, err = v.parse(ctx, token, 500*time.Millisecond)
	}
	if err != nil {
		return nil, err
	}
	if ended, _ := v.revoked.get(ctx, v.Now, time.Second); ended.has(claims.Versions) { // out of reach, it goes by what it knows
		return nil, fmt.Errorf("%w: it has been revoked", ErrUnauthenticated)
	}
	if claims.ClientID == "" && claims.Status != "ACTIVE" {
		return nil, fmt.Errorf("%w: its status is %s", ErrForbidden, claims.Status)
	}
	return claims, nil
}

func (v *Verifier) parse(ctx context.Context, token string, maxAge time.Duration) (*Claims, error) {
	known, err := v.published.get(ctx, v.Now, maxAge)
	if known == nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	var claims Claims
	parsed, err := jwt.ParseWithClaims(token, &claims, known.key,
		jwt.WithValidMethods([]string{"ES256", "RS256"}), jwt.WithExpirationRequired(), jwt.WithIssuer(known.Issuer), jwt.WithTimeFunc(v.Now))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnauthenticated, err)
	}
	audience := strings.Join(claims.Audience, " ")
	if parsed.Header["typ"] == "at+jwt" {
		scope, _ := claims.All["scope"].(string)
		claims.ClientID, _ = claims.All["client_id"].(string)
		if claims.Scopes = strings.Fields(scope); strings.TrimRight(audience, "/") != strings.TrimRight(cmp.Or(v.Resource, known.Issuer), "/") {
			return nil, fmt.Errorf("%w: it is for another resource", ErrUnauthenticated)
		}
	} else if audience != known.Audience || claims.Subject == "" || claims.SessionID == "" {
		return nil, fmt.Errorf("%w: it is not a session's token for this app", ErrUnauthenticated)
	}
	return &claims, nil
}
