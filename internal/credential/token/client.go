package token

import "github.com/golang-jwt/jwt/v5"

// The values of a header's typ. RFC 9068 gives access tokens their own, so that no other token passes for one.
const (
	plainKind  = "JWT"
	accessKind = "at+jwt"
)

// SignAccess returns an OAuth client's access token.
func (c *Codec) SignAccess(claims map[string]any) (string, error) {
	return c.clients.sign(accessKind, claims)
}

// SignID returns an ID token, by RS256 or by the algorithm of the access tokens.
func (c *Codec) SignID(algorithm string, claims map[string]any) (string, error) {
	if algorithm == c.clients.method.Alg() {
		return c.clients.sign(plainKind, claims)
	}
	return c.rsa.sign(plainKind, claims)
}

// ReadAccess reverses SignAccess.
func (c *Codec) ReadAccess(token string) (map[string]any, error) {
	return readForClient(c.clients, accessKind, token)
}

// ReadID reverses SignID.
func (c *Codec) ReadID(token string) (map[string]any, error) {
	if claims, err := readForClient(c.clients, plainKind, token); err == nil {
		return claims, nil
	}
	return readForClient(c.rsa, plainKind, token)
}

func readForClient(k keys, wanted, token string) (map[string]any, error) {
	kind, payload, err := k.verify(token)
	if err == nil && (kind != wanted || payload["sid"] != nil) {
		return nil, jwt.ErrTokenInvalidClaims
	}
	return payload, err
}
