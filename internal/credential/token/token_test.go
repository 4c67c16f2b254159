package token_test

import (
	"maps"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func sign(t *testing.T, method jwt.SigningMethod, key any, claims jwt.MapClaims) string {
	t.Helper()
	signed, err := jwt.NewWithClaims(method, claims).SignedString(key)
	if err != nil {
		t.Fatal(err)
	}
	return signed
}

func TestOnlyHS256UnderTheSecretCounts(t *testing.T) {
	t.Parallel()
	s := Start(t)
	admin, claims, key := s.Admin(), jwt.MapClaims{}, []byte(Secret)
	if _, err := jwt.ParseWithClaims(admin.Bearer, claims, func(*jwt.Token) (any, error) { return key, nil }); err != nil {
		t.Fatal(err)
	}
	if problem := Mismatch(J(claims), Exactly{
		"sub": admin.ID, "sid": Present, "iat": s.Clock.Now().Unix(), "exp": s.Clock.Now().Unix() + 900, "id": admin.ID, "rol": "admin",
		"iss": s.URL, "role": "admin", "status": "ACTIVE", "email_verified": true,
		"email": AdminEmail, "name": Present, "amr": []any{"pwd"}, "auth_time": s.Clock.Now().Unix(),
	}); problem != "" {
		t.Fatal("claims" + problem)
	}
	with := func(name string, value any) string {
		changed := maps.Clone(claims)
		changed[name] = value
		if value == nil {
			delete(changed, name)
		}
		return sign(t, jwt.SigningMethodHS256, key, changed)
	}
	s.WithBearer(with("rol", "user")).Me().Data(J{"me": J{"role": "admin"}}) // the store decides the role
	for name, forged := range map[string]string{
		"none":              sign(t, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, claims),
		"HS384":             sign(t, jwt.SigningMethodHS384, key, claims),
		"HS512":             sign(t, jwt.SigningMethodHS512, key, claims),
		"another key":       sign(t, jwt.SigningMethodHS256, []byte("another"), claims),
		"no expiry":         with("exp", nil),
		"not yet valid":     with("nbf", s.Clock.Now().Unix()+60),
		"no such session":   with("sid", "x"),
		"another's session": with("sub", s.Member().ID),
		"a refresh token":   admin.RefreshToken,
	} {
		if answer := s.WithBearer(forged).Me(); answer.ErrorCode() != "UNAUTHENTICATED" {
			t.Errorf("%s: %s", name, answer.Text)
		}
	}
}
