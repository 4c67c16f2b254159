package verify

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
)

type claimsKey struct{}

// From returns the claims of a request that Require has let through.
func From(ctx context.Context) *Claims {
	claims, _ := ctx.Value(claimsKey{}).(*Claims)
	return claims
}

// Require answers 401 without a good token, 403 if the account is not active or has none of the roles that are given,
// and 503 while Portero's keys have never been within reach.
func (v *Verifier) Require(next http.Handler, roles ...string) http.Handler {
	return require(next, v.Verify, roles)
}

// RequireScope is Require by the rule of VerifyScope.
func (v *Verifier) RequireScope(next http.Handler, scope string) http.Handler {
	return require(next, func(ctx context.Context, token string) (*Claims, error) { return v.VerifyScope(ctx, token, scope) }, nil)
}

func require(next http.Handler, verify func(context.Context, string) (*Claims, error), roles []string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch claims, err := verify(r.Context(), r.Header.Get("Authorization")); {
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
