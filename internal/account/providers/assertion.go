package providers

import (
	"context"
	"errors"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
)

var errIDTokenUsed = account.ErrProviderToken.With(func(e *account.Error) {
	e.Message = "This ID token was used before. Ask the provider for a new one, with a new nonce."
})

func providerFailure(err error) error {
	if errors.Is(err, account.ErrProviderDown) {
		return err
	}
	return account.ErrProviderToken.Because(err)
}

// assertion is what a provider has said of the caller, checked and cleaned.
type assertion struct {
	provider string
	account.Identity
	// fresh says that the provider was asked for a new login, or that an ID token is of a recent one.
	fresh bool
	// consume, unless nil, uses it up. Of several callers, one succeeds.
	consume func(context.Context) error
}

func (a assertion) key() string { return account.IdentityKey(a.provider, a.Subject) }

func (a assertion) isSSO() bool { return account.OrganizationOfSSO(a.provider) != "" }

// name leaves out what an organisation's provider has added for one trip.
func (a assertion) name() string {
	if a.isSSO() {
		return account.SSOName(account.OrganizationOfSSO(a.provider))
	}
	return a.provider
}

func (a assertion) useUp(ctx context.Context) error {
	if a.consume == nil {
		return nil
	}
	return a.consume(ctx)
}

func newAssertion(provider string, said account.Identity) assertion {
	email, usable := account.CleanEmail(said.Email)
	if account.ChangesMailbox(said.Email) {
		said.EmailVerified, said.TrustedEmail = false, false
	}
	said.Email = email
	if !usable {
		said.Email, said.EmailVerified, said.TrustedEmail = "", false, false
	}
	said.GivenName, said.FamilyName, said.Name = account.FitName(said.GivenName), account.FitName(said.FamilyName), account.FitName(said.Name)
	return assertion{provider: provider, Identity: said}
}

// readAssertion checks a credential, and does not use it up.
func (s *Service) readAssertion(ctx context.Context, c account.ProviderCredential) (assertion, error) {
	if c.Provider == "" && c.IDToken == "" {
		return s.readProviderCode(ctx, c.Code, c.CodeVerifier)
	}
	provider := s.ways.Provider(c.Provider)
	if provider == nil || !provider.Info().IDTokens {
		return assertion{}, account.BadField("provider", "is not one of settings.providers that takes an ID token")
	}
	said, err := s.readIDToken(ctx, provider, c.IDToken)
	// Apple's and Google's SDKs are usually given the nonce's hash. One may also make up a nonce that the app never sees:
	// to demand that would stop nobody, as a thief can read it from the token. What stops a replay is that a token works once.
	if err == nil && c.Nonce != "" && said.Nonce != c.Nonce && !strings.EqualFold(said.Nonce, account.Digest(c.Nonce)) {
		err = account.ErrProviderToken.Because(errors.New("the ID token has another nonce"))
	}
	return said, err
}

func (s *Service) readProviderCode(ctx context.Context, code, verifier string) (assertion, error) {
	stored, err := s.providerCodes.Get(ctx, account.Digest(strings.ToLower(account.Trim(code))))
	if err != nil {
		return assertion{}, err
	}
	kept := stored.Value
	if !account.MeetsChallenge(kept.Challenge, verifier) || s.ways.Provider(kept.Provider) == nil && s.connectionsOf(kept.Provider) == nil {
		return assertion{}, account.ErrDeadToken
	}
	return assertion{kept.Provider, kept.Identity, kept.Fresh, func(ctx context.Context) error {
		err := s.providerCodes.Write(ctx, s.providerCodes.Deleting(stored.Key, stored.Version))
		if errors.Is(err, kv.ErrConflict) {
			return account.ErrDeadToken
		}
		return err
	}}, nil
}

func (s *Service) readIDToken(ctx context.Context, provider account.Provider, idToken string) (assertion, error) {
	identity, err := provider.Verify(ctx, account.Trim(idToken))
	if err != nil {
		return assertion{}, providerFailure(err)
	}
	use := waysin.Ceremony{ID: "id token:" + identity.Fingerprint, ExpiresAt: kv.ToMillis(identity.ExpiresAt)}
	if spent, err := s.ways.Ceremonies.Get(ctx, use.ID); err != nil {
		return assertion{}, err
	} else if spent.Exists {
		return assertion{}, errIDTokenUsed
	}
	said := newAssertion(provider.Info().Name, identity)
	said.fresh = s.k.Now().Sub(identity.LoggedInAt) <= kernel.RecentLogin
	said.consume = func(ctx context.Context) error { return s.ways.ConsumeCeremony(ctx, use) }
	return said, nil
}
