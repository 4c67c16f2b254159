// Package token signs and reads session tokens, which are JWTs that an old backend can verify too, and those of OAuth clients.
package token

import (
	"crypto"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/portero/portero/internal/account"
)

// Algorithm is how tokens are signed.
type Algorithm string

// The algorithms.
const (
	HS256 Algorithm = "HS256"
	ES256 Algorithm = "ES256"
	RS256 Algorithm = "RS256"
)

// IsPublic reports whether anybody can verify its tokens, and no old backend can make one.
func (a Algorithm) IsPublic() bool { return a == ES256 || a == RS256 }

// Options say which keys and which legacy tokens count.
type Options struct {
	Secret string
	// PreviousSecrets still verify.
	PreviousSecrets []string
	// Algorithm is that of the sessions' tokens, and no other is accepted. The default is HS256.
	Algorithm Algorithm
	// RSA has the StoredKeys, if they sign the sessions' tokens or there are OAuth clients.
	RSA []crypto.Signer
	// Audience, unless empty, must be that of each token of ours.
	Audience string
	// Legacy has the claims of each old backend whose session tokens are accepted.
	Legacy []account.ClaimSet
	// Shape, unless nil, is that of a described backend's tokens, and takes the place of Legacy.
	Shape account.TokenShape
	// Refresh says that they are its refresh tokens, which may hold one of Portero's.
	Refresh bool
}

// Codec implements account.Tokens.
type Codec struct {
	options Options
	// keys sign the sessions' tokens, rsa the ID tokens, and clients the access tokens of OAuth clients.
	keys, rsa, clients keys
	// read remembers what well-signed tokens say, which never changes. Whether one still counts is the core's to check.
	read *lru.Cache[[sha256.Size]byte, account.Claims]
}

// New returns a Codec.
func New(options Options) (*Codec, error) {
	secrets := append([]string{options.Secret}, options.PreviousSecrets...)
	c := &Codec{options: options, keys: sharedKeys(secrets)}
	c.read, _ = lru.New[[sha256.Size]byte, account.Claims](rememberedTokens) // fails only for a size below 1
	var err error
	if c.rsa, err = keyPairs(jwt.SigningMethodRS256, options.RSA); err != nil {
		return nil, err
	}
	switch c.clients = c.rsa; options.Algorithm {
	case ES256:
		c.keys, err = derivedKeys(secrets)
		c.clients = c.keys
	case RS256:
		c.keys = c.rsa
	}
	return c, err
}

// PublicKeys returns the JSON Web Key Set that verifies every token but those of HS256.
func (c *Codec) PublicKeys() jose.JSONWebKeySet {
	set := jose.JSONWebKeySet{Keys: append([]jose.JSONWebKey{}, c.rsa.public...)}
	if c.options.Algorithm == ES256 {
		set.Keys = slices.Concat(c.keys.public, set.Keys)
	}
	return set
}

// Sign returns a session's token with these claims.
func (c *Codec) Sign(claims map[string]any) (string, error) { return c.keys.sign(plainKind, claims) }

// plainClaims escapes the characters that would garble the payload for a front end
// that decodes it as plain base64 and Latin-1.
type plainClaims struct{ jwt.MapClaims }

func (p plainClaims) MarshalJSON() ([]byte, error) {
	text, err := json.Marshal(p.MapClaims)
	var plain []byte
	for _, unit := range utf16.Encode([]rune(string(text))) {
		if unit >= '~' || unit == '?' {
			plain = fmt.Appendf(plain, `\u%04x`, unit)
		} else {
			plain = append(plain, byte(unit))
		}
	}
	return plain, err
}

// Why Read refuses a well-formed token.
var (
	ErrSignature = jwt.ErrTokenSignatureInvalid
	ErrNoSession = errors.New("the token names no session")
)

const (
	maxLength        = 8192
	rememberedTokens = 2048
)

// Read checks a token's signature, and returns what it says.
func (c *Codec) Read(token string) (account.Claims, error) {
	key := sha256.Sum256([]byte(token))
	if claims, known := c.read.Get(key); known {
		return claims, nil
	}
	claims, err := c.parse(token)
	if err == nil {
		c.read.Add(key, claims)
	}
	return claims, err
}

func (c *Codec) parse(token string) (account.Claims, error) {
	kind, payload, err := c.keys.verify(token)
	if err != nil {
		return account.Claims{}, err
	}
	_, ours := payload["sid"]
	if kind == accessKind || !ours && c.options.Algorithm.IsPublic() { // it is an OAuth client's
		return account.Claims{}, ErrNoSession
	}
	if issued, dated := payload["iat"].(float64); dated && !ours && c.options.Shape != nil && payload["exp"] == nil {
		payload["exp"] = issued + c.options.Shape.Lasts().Seconds() // many apps sign tokens that never expire
	}
	claims, err := readTimes(payload)
	if err != nil {
		return account.Claims{}, err
	}
	if c.options.Refresh {
		claims.Inner, _ = payload[account.InnerClaim].(string)
		delete(payload, account.InnerClaim)
	}
	if ours {
		if c.options.Audience != "" && payload["aud"] != c.options.Audience {
			return account.Claims{}, jwt.ErrTokenInvalidAudience
		}
		claims.User.ID = objectID(payload["sub"])
		claims.SessionID, _ = payload["sid"].(string)
		claims.Scope.Organization = objectID(payload["org_id"])
		claims.Scope.Slug, _ = payload["org_slug"].(string)
		claims.Scope.Role, _ = payload["org_role"].(string)
		if c.options.Shape != nil {
			claims.Named = c.options.Shape.Named(payload)
		}
	} else {
		signed := sha256.Sum256([]byte(token[:strings.LastIndexByte(token, '.')]))
		claims.User, claims.SessionID, claims.Legacy = c.legacyUser(payload), hex.EncodeToString(signed[:]), true
	}
	if claims.User == (account.UserKey{Typed: claims.User.Typed}) || claims.SessionID == "" {
		return account.Claims{}, ErrNoSession
	}
	return claims, nil
}

func readTimes(payload jwt.MapClaims) (claims account.Claims, err error) {
	expires, expiresErr := payload.GetExpirationTime()
	issued, issuedErr := payload.GetIssuedAt()
	starts, startsErr := payload.GetNotBefore()
	if err := errors.Join(expiresErr, issuedErr, startsErr); err != nil {
		return claims, err
	}
	if expires == nil {
		return claims, jwt.ErrTokenRequiredClaimMissing
	}
	claims.ExpiresAt = expires.UTC()
	if issued == nil {
		issued = &jwt.NumericDate{Time: beginning}
	}
	claims.IssuedAt = issued.UTC()
	if starts != nil {
		claims.NotBefore = starts.UTC()
	}
	return claims, nil
}

func objectID(claim any) account.ID {
	text, _ := claim.(string)
	id, _ := account.ParseID(text)
	return id
}
