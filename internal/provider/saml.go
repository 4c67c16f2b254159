package provider

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/portero/portero/internal/account"
)

// samlProvider takes only the answer to a request of its own. The core lets each request be answered once, so none can be replayed.
type samlProvider struct {
	*samlMetadata
	entityID string
	domains  []string
}

func newSAML(connection account.Connection, entityID string, domains []string, client *http.Client, now func() time.Time) (_ *samlProvider, err error) {
	metadata := &samlMetadata{url: connection.MetadataURL, client: client, now: now}
	if metadata.url == "" {
		if metadata.known, err = parseMetadata([]byte(connection.Metadata)); err != nil {
			return nil, account.BadField("metadata", "does not work: "+err.Error())
		}
	} else if parsed, err := url.Parse(metadata.url); err != nil || !isSecure(parsed, false) {
		return nil, account.BadField("metadataUrl", "must be a URL that starts with https://")
	}
	return &samlProvider{metadata, entityID, domains}, nil
}

func (*samlProvider) Info() account.ProviderInfo {
	return account.ProviderInfo{Name: account.ProviderSSO, Redirects: true}
}

func (*samlProvider) Verify(context.Context, string) (account.Identity, error) {
	return account.Identity{}, errNoIDTokens
}

func (p *samlProvider) party(metadata *saml.EntityDescriptor, request account.ProviderRequest) *saml.ServiceProvider {
	callback, _ := url.Parse(request.CallbackURL) // the settings have checked it
	party := &saml.ServiceProvider{
		EntityID: p.entityID, AcsURL: *callback, IDPMetadata: metadata, AuthnNameIDFormat: saml.UnspecifiedNameIDFormat,
		Clock: dsig.NewFakeClockAt(p.now()), RejectSHA1Signatures: true,
		// The metadata is what makes a key trusted, and nobody should be locked out by a date in its wrapping.
		IgnoreCertificateExpiry: true,
	}
	if request.Fresh {
		party.ForceAuthn = &request.Fresh
	}
	return party
}

// requestID must not begin with a digit.
func requestID(request account.ProviderRequest) string { return "id-" + request.Nonce }

func (p *samlProvider) ConsentURL(ctx context.Context, request account.ProviderRequest) (string, error) {
	metadata, err := p.get(ctx, discoveryLifetime)
	if err != nil {
		return "", err
	}
	party := p.party(metadata, request)
	asking, err := party.MakeAuthenticationRequest(party.GetSSOBindingLocation(saml.HTTPRedirectBinding), saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	if err != nil {
		return "", err
	}
	asking.ID = requestID(request)
	page, err := asking.Redirect(request.State, party)
	if err != nil {
		return "", err
	}
	return page.String(), nil
}

func (p *samlProvider) Redeem(ctx context.Context, request account.ProviderRequest, answer account.ProviderAnswer) (account.Identity, error) {
	response, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(answer.Code), ""))
	if err != nil || len(response) > account.MaxAssertion {
		return account.Identity{}, fmt.Errorf("SAMLResponse must be base64, of at most %d bytes", account.MaxAssertion)
	}
	if err := checkShape(response); err != nil {
		return account.Identity{}, fmt.Errorf("the response cannot be read: %w", err)
	}
	read := func(maxAge time.Duration) (*saml.Assertion, error) {
		metadata, err := p.get(ctx, maxAge)
		if err != nil {
			return nil, err
		}
		party := p.party(metadata, request)
		return party.ParseXMLResponse(response, []string{requestID(request)}, party.AcsURL)
	}
	assertion, err := read(discoveryLifetime)
	if errors.Is(err, saml.ErrUntrustedCertificate) || errors.Is(err, saml.ErrInvalidSignature) { // the provider may have a new key
		assertion, err = read(newKeyRetry)
	}
	if err != nil {
		return account.Identity{}, p.explain(err, request)
	}
	if request.Fresh && p.now().Sub(assertion.AuthnStatements[0].AuthnInstant) > freshLogin {
		return account.Identity{}, errors.New("the provider did not make the person log in again")
	}
	return p.identityOf(assertion), nil
}

// explain says what the customer's IT person can change.
func (p *samlProvider) explain(err error, request account.ProviderRequest) error {
	refused, isRefused := errors.AsType[*saml.InvalidResponseError](err)
	if !isRefused {
		return err
	}
	if status, isStatus := errors.AsType[saml.ErrBadStatus](err); isStatus {
		return fmt.Errorf("the provider has refused, with the status %.200s", status.Status)
	}
	for _, known := range []struct {
		cause error
		text  string
	}{
		{saml.ErrUntrustedCertificate, "the signature's certificate is not in the metadata: give the provider's current metadata"},
		{saml.ErrInvalidSignature, "the signature is missing, wrong or SHA-1: sign with SHA-256 and a certificate that is in the metadata"},
		{saml.ErrAudienceMismatch, "the audience (entity ID) must be " + p.entityID},
		{saml.ErrDestinationMismatch, "the destination and recipient (ACS URL) must be " + request.CallbackURL},
		{saml.ErrIssuerMismatch, "the issuer is not the entity ID in the metadata"},
		{saml.ErrRequestIDMismatch, "the response answers another request"},
		{saml.ErrExpired, "the assertion has expired: check the provider's clock"},
		{saml.ErrNotYetValid, "the assertion is not valid yet: check the provider's clock"},
		{saml.ErrDecryptionFailed, "the assertion is encrypted: turn that off, as it travels over https"},
	} {
		if errors.Is(err, known.cause) {
			return errors.New(known.text)
		}
	}
	return fmt.Errorf("the response was refused: %.200s", fmt.Sprint(refused.PrivateErr))
}

// identityOf knows an attribute by the end of its name, in the spellings of Entra, Okta, Google and LDAP.
func (p *samlProvider) identityOf(assertion *saml.Assertion) account.Identity {
	values := func(names ...string) (found []string) {
		for _, statement := range assertion.AttributeStatements {
			for _, attribute := range statement.Attributes {
				if slices.Contains(names, strings.ToLower(strings.ReplaceAll(path.Base(attribute.Name), "_", ""))) {
					for _, value := range attribute.Values {
						found = append(found, strings.TrimSpace(value.Value))
					}
				}
			}
		}
		return found
	}
	said := account.Identity{
		Email:      cmp.Or(values("email", "emailaddress", "mail", "urn:oid:0.9.2342.19200300.100.1.3")...),
		GivenName:  cmp.Or(values("givenname", "firstname", "urn:oid:2.5.4.42")...),
		FamilyName: cmp.Or(values("surname", "lastname", "familyname", "sn", "urn:oid:2.5.4.4")...),
		Name:       cmp.Or(values("displayname")...),
		Groups:     values("groups", "group", "memberof"),
	}
	name := cmp.Or(assertion.Subject.NameID, &saml.NameID{})
	if said.Subject = cmp.Or(values("objectidentifier")...); name.Format == string(saml.PersistentNameIDFormat) { // no other format promises to last
		said.Subject = cmp.Or(said.Subject, name.Value)
	}
	said.Email = cmp.Or(said.Email, strings.TrimSpace(name.Value))
	said.EmailVerified = atDomain(said.Email, p.domains...)
	said.TrustedEmail = said.EmailVerified
	return said
}
