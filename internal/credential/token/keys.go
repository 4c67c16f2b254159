package token

import (
	"crypto"
	"crypto/elliptic"
	"encoding/base64"

	"filippo.io/keygen"
	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/portero/portero/internal/credential/keyring"
)

// keys is one algorithm's keys: that of the current secret signs, and all verify.
type keys struct {
	method    jwt.SigningMethod
	signing   any
	verifying jwt.VerificationKeySet
	// public is empty for HS256. Its first key is the one that signs.
	public []jose.JSONWebKey
}

// sharedKeys are the secrets themselves, as an old backend uses them.
func sharedKeys(secrets []string) keys {
	k := keys{method: jwt.SigningMethodHS256, signing: []byte(secrets[0])}
	for _, secret := range secrets {
		k.verifying.Keys = append(k.verifying.Keys, []byte(secret))
	}
	return k
}

// derivedKeys derives a P-256 key from each secret, so that replicas agree with no key file to share.
func derivedKeys(secrets []string) (keys, error) {
	var pairs []crypto.Signer
	for i, secret := range secrets {
		if i > 0 && len(secret) < keyring.MinSecretBytes {
			continue // it has signed no ES256 token, and its public key would let anybody guess at it
		}
		private, err := keygen.ECDSA(elliptic.P256(), keyring.Derive(secret, "es256"))
		if err != nil {
			return keys{}, err
		}
		pairs = append(pairs, private)
	}
	return keyPairs(jwt.SigningMethodES256, pairs)
}

func keyPairs(method jwt.SigningMethod, pairs []crypto.Signer) (keys, error) {
	k := keys{method: method}
	for i, private := range pairs {
		if i == 0 {
			k.signing = private
		}
		public := jose.JSONWebKey{Key: private.Public(), Algorithm: method.Alg(), Use: "sig"}
		thumbprint, err := public.Thumbprint(crypto.SHA256)
		if err != nil {
			return k, err
		}
		public.KeyID = base64.RawURLEncoding.EncodeToString(thumbprint)
		k.verifying.Keys, k.public = append(k.verifying.Keys, public.Key), append(k.public, public)
	}
	return k, nil
}

// sign takes the header's typ.
func (k keys) sign(kind string, claims map[string]any) (string, error) {
	token := jwt.NewWithClaims(k.method, plainClaims{MapClaims: claims})
	if token.Header["typ"] = kind; len(k.public) > 0 {
		token.Header["kid"] = k.public[0].KeyID
	}
	return token.SignedString(k.signing)
}

// verify checks a token's signature, and returns its header's typ and its payload.
func (k keys) verify(text string) (kind any, _ jwt.MapClaims, _ error) {
	if len(text) > maxLength {
		return nil, nil, jwt.ErrTokenMalformed
	}
	payload := jwt.MapClaims{}
	token, err := jwt.ParseWithClaims(text, payload, func(*jwt.Token) (any, error) { return k.verifying, nil },
		jwt.WithValidMethods([]string{k.method.Alg()}), jwt.WithStrictDecoding(), jwt.WithoutClaimsValidation())
	if err != nil {
		return nil, nil, err
	}
	return token.Header["typ"], payload, nil
}
