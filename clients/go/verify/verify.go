// Package verify checks Portero's access tokens in a Go service. It checks them locally, and follows
// Portero's feed of revocations, so that a logout, a ban or a new role applies within 3 seconds.
package verify

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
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

// Can reports whether the token is an organisation's, and has a permission there. An owner has every one.
func (c *Claims) Can(permission string) bool {
	return c.OrganizationID != "" && (c.OrganizationRole == "owner" || slices.Contains(c.Permissions, permission))
}

// Verifier checks tokens. One serves all goroutines, and it starts none that outlives a request to Portero.
type Verifier struct {
	// Client and Now may be replaced before the first use.
	Client *http.Client
	Now    func() time.Time

	url       string
	published follower[published]
	revoked   follower[revocations]
}

// New takes the address at which this service reaches Portero, which must sign with ES256, as a new app's does.
func New(url string) *Verifier {
	v := &Verifier{Client: http.DefaultClient, Now: time.Now, url: strings.TrimRight(url, "/")}
	v.published.read, v.revoked.read = v.readPublished, v.readRevocations
	return v
}

// Verify takes an access token, or an Authorization header with one.
func (v *Verifier) Verify(ctx context.Context, token string) (*Claims, error) {
	if scheme, rest, _ := strings.Cut(strings.TrimSpace(token), " "); strings.EqualFold(scheme, "Bearer") {
		token = rest
	}
	if token = strings.TrimSpace(token); token == "" || len(token) > 8192 {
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
	if claims.Status != "ACTIVE" {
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
	_, err = jwt.ParseWithClaims(token, &claims, known.key,
		jwt.WithValidMethods([]string{"ES256"}), jwt.WithExpirationRequired(), jwt.WithIssuer(known.Issuer), jwt.WithTimeFunc(v.Now))
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrUnauthenticated, err)
	case strings.Join(claims.Audience, " ") != known.Audience || claims.Subject == "" || claims.SessionID == "":
		return nil, fmt.Errorf("%w: it is not a session's token for this app", ErrUnauthenticated)
	}
	return &claims, nil
}

type claimsKey struct{}

// From returns the claims of a request that Require has let through.
func From(ctx context.Context) *Claims {
	claims, _ := ctx.Value(claimsKey{}).(*Claims)
	return claims
}

// Require answers 401 without a good token, 403 if the account is not active or has none of the roles that are given,
// and 503 while Portero's keys have never been within reach.
func (v *Verifier) Require(next http.Handler, roles ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch claims, err := v.Verify(r.Context(), r.Header.Get("Authorization")); {
		case errors.Is(err, ErrUnauthenticated):
			w.Header().Set("WWW-Authenticate", "Bearer")
			refuse(w, http.StatusUnauthorized, "UNAUTHENTICATED", err)
		case errors.Is(err, ErrUnavailable):
			slog.ErrorContext(r.Context(), "checking a token failed", "error", err) // it may name an internal address
			refuse(w, http.StatusServiceUnavailable, "UNAVAILABLE", ErrUnavailable)
		case err != nil || len(roles) > 0 && !slices.Contains(roles, claims.Role):
			refuse(w, http.StatusForbidden, "FORBIDDEN", cmp.Or(err, ErrForbidden))
		default:
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), claimsKey{}, claims)))
		}
	})
}

// RequirePermission is Require for an organisation's token. The handler must keep to the data of its OrganizationID.
func (v *Verifier) RequirePermission(next http.Handler, permission string) http.Handler {
	return v.Require(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if From(r.Context()).Can(permission) {
			next.ServeHTTP(w, r)
		} else {
			refuse(w, http.StatusForbidden, "FORBIDDEN", ErrForbidden)
		}
	}))
}

func refuse(w http.ResponseWriter, status int, code string, reason error) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"code": code, "message": reason.Error()}) // fails only when the client has left
}
