package account

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"strings"
	"unicode"

	"github.com/portero/portero/internal/account/kv"
)

// ProviderCredential is a redirect's code with its verifier, or else a native SDK's ID token.
type ProviderCredential struct {
	Code, CodeVerifier       string
	Provider, IDToken, Nonce string
}

// assertion is what a provider has said of the caller, checked and cleaned.
type assertion struct {
	provider string
	Identity
	// fresh says that the provider was asked for a new login, or that an ID token is of a recent one.
	fresh bool
	// spend, unless nil, uses it up. Of several callers, one succeeds.
	spend func(context.Context) error
}

func (a assertion) key() string { return identityKey(a.provider, a.Subject) }

func (a assertion) useUp(ctx context.Context) error {
	if a.spend == nil {
		return nil
	}
	return a.spend(ctx)
}

func newAssertion(provider string, said Identity) assertion {
	email, usable := CleanEmail(said.Email)
	// The Kelvin sign becomes a k when it is cleaned, but to its provider that may be another mailbox.
	if !isASCII(localPart(said.Email)) && isASCII(localPart(email)) {
		said.EmailVerified, said.TrustedEmail = false, false
	}
	if said.Email = email; !usable {
		said.Email, said.EmailVerified, said.TrustedEmail = "", false, false
	}
	said.GivenName, said.FamilyName, said.Name = fitName(said.GivenName), fitName(said.FamilyName), fitName(said.Name)
	return assertion{provider: provider, Identity: said}
}

func localPart(email string) string {
	local, _, _ := strings.Cut(trim(email), "@")
	return local
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// fitName makes a name pass the input rules, since its owner is not here to correct it.
func fitName(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	runes := []rune(CleanText(strings.Join(words, " ")))
	return trim(string(runes[:min(len(runes), MaxNameLength)]))
}

// readAssertion checks a credential, and does not use it up.
func (s *Service) readAssertion(ctx context.Context, c ProviderCredential) (assertion, error) {
	if c.Provider == "" && c.IDToken == "" {
		return s.readProviderCode(ctx, c.Code, c.CodeVerifier)
	}
	provider := s.provider(c.Provider)
	if provider == nil || !provider.Info().IDTokens {
		return assertion{}, BadField("provider", "is not one of settings.providers that takes an ID token")
	}
	said, err := s.readIDToken(ctx, provider, c.IDToken)
	// Apple's and Google's SDKs are usually given the nonce's hash.
	if err == nil && said.Nonce != c.Nonce && (c.Nonce == "" || !strings.EqualFold(said.Nonce, digest(c.Nonce))) {
		err = ErrProviderToken.because(errors.New("the ID token has another nonce"))
	}
	return said, err
}

func (s *Service) readProviderCode(ctx context.Context, code, verifier string) (assertion, error) {
	stored, err := s.providerCodes.Get(ctx, digest(strings.ToLower(trim(code))))
	if err != nil {
		return assertion{}, err
	}
	hashed, kept := sha256.Sum256([]byte(trim(verifier))), stored.Value
	challenge := base64.RawURLEncoding.EncodeToString(hashed[:])
	if subtle.ConstantTimeCompare([]byte(challenge), []byte(kept.Challenge)) != 1 || s.provider(kept.Provider) == nil {
		return assertion{}, ErrDeadToken
	}
	return assertion{kept.Provider, kept.Identity, kept.Fresh, func(ctx context.Context) error {
		err := s.providerCodes.Deleting(stored.Key, stored.Version).To(ctx, s.store.Records)
		if errors.Is(err, kv.ErrConflict) {
			return ErrDeadToken
		}
		return err
	}}, nil
}

func (s *Service) readIDToken(ctx context.Context, provider Provider, idToken string) (assertion, error) {
	identity, err := provider.Verify(ctx, trim(idToken))
	if err != nil {
		return assertion{}, providerFailure(err)
	}
	use := ceremony{ID: "id token:" + identity.Fingerprint, ExpiresAt: kv.ToMillis(identity.ExpiresAt)}
	if spent, err := s.ceremonies.Get(ctx, use.ID); err != nil {
		return assertion{}, err
	} else if spent.Exists {
		return assertion{}, ErrProviderToken.because(errors.New("the ID token was used before"))
	}
	said := newAssertion(provider.Info().Name, identity)
	said.fresh = s.now().Sub(identity.LoggedInAt) <= recentLogin
	said.spend = func(ctx context.Context) error { return s.spendCeremony(ctx, use) }
	return said, nil
}
