// Package token signs and reads session tokens, which are JWTs that an old backend can verify too.
package token

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"

	"github.com/golang-jwt/jwt/v5"
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/portero/portero/internal/account"
)

// Options say which keys and which legacy tokens count.
type Options struct {
	Secret string
	// PreviousSecrets still verify.
	PreviousSecrets []string
	// ES256 signs with a key pair in place of the secret. No HS256 token is accepted then.
	ES256 bool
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
	keys    keys
	parser  *jwt.Parser
	// read remembers what well-signed tokens say, which never changes. Whether one still counts is the core's to check.
	read *lru.Cache[[sha256.Size]byte, account.Claims]
}

// New returns a Codec.
func New(options Options) (*Codec, error) {
	secrets := append([]string{options.Secret}, options.PreviousSecrets...)
	c := &Codec{options: options, keys: sharedKeys(secrets)}
	var err error
	if c.read, err = lru.New[[sha256.Size]byte, account.Claims](rememberedTokens); err == nil && options.ES256 {
		c.keys, err = keyPairs(secrets)
	}
	c.parser = jwt.NewParser(jwt.WithValidMethods([]string{c.keys.method.Alg()}), jwt.WithStrictDecoding(), jwt.WithoutClaimsValidation())
	return c, err
}

// PublicKeys returns the JSON Web Key Set that verifies tokens. It is empty for HS256.
func (c *Codec) PublicKeys() ([]byte, error) { return json.Marshal(c.keys.public) }

// Sign returns a token with these claims.
func (c *Codec) Sign(claims map[string]any) (string, error) {
	token := jwt.NewWithClaims(c.keys.method, plainClaims{MapClaims: claims})
	if public := c.keys.public.Keys; len(public) > 0 {
		token.Header["kid"] = public[0].KeyID
	}
	return token.SignedString(c.keys.signing)
}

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
	if len(token) > maxLength {
		return account.Claims{}, jwt.ErrTokenMalformed
	}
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
	payload := jwt.MapClaims{}
	_, err := c.parser.ParseWithClaims(token, payload, func(*jwt.Token) (any, error) { return c.keys.verifying, nil })
	if err != nil {
		return account.Claims{}, err
	}
	_, ours := payload["sid"]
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
