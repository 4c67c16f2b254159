package sso

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const maxSetting = 2000

// ErrNoConnection is for whoever manages it.
var ErrNoConnection = &account.Error{Code: account.CodeNotFound, Message: "The organisation has no connection to a provider."}

type storedConnection struct {
	Sealed string `json:"sealed"`
	// Revision changes with Sealed's content, so that a login or a test counts only for the provider that it was made with.
	Revision string `json:"revision"`
	// Role is that of whoever answers for the provider. They can make it name anybody, so it opens no member above them.
	Role     string `json:"role"`
	LastTest *Test  `json:"lastTest,omitempty"`
}

// Test is a login that signs nobody in.
type Test struct {
	At time.Time `json:"at"`
	// Problem is empty if it has worked. The others are what the provider said.
	Problem string   `json:"problem,omitempty"`
	Email   string   `json:"email,omitempty"`
	Groups  []string `json:"groups,omitempty"`
}

func purposeOf(organization string) string { return "sso connection:" + organization }

func (s *Service) open(stored kv.Item[storedConnection]) (given account.Connection, _ error) {
	text, err := s.k.Keys.Open(purposeOf(stored.Key), stored.Value.Sealed)
	if err != nil {
		return given, err
	}
	return given, json.Unmarshal(text, &given)
}

func (s *Service) reseal(record kv.Record) (kv.Record, error) {
	stored, err := s.connections.Decode(record)
	if err != nil {
		return record, err
	}
	stored.Value.Sealed, err = s.k.Keys.Reseal(purposeOf(stored.Key), stored.Value.Sealed)
	return s.connections.Saving(stored).Record, err
}

// connect returns an organisation's provider, or fails with ErrNoConnection.
func (s *Service) connect(ctx context.Context, organization account.ID) (account.Provider, storedConnection, error) {
	stored, err := s.connections.Get(ctx, string(organization))
	if !stored.Exists {
		return nil, stored.Value, cmp.Or[error](err, ErrNoConnection)
	}
	given, openErr := s.open(stored)
	domains, err := s.domainsOf(ctx, organization)
	if err := cmp.Or(openErr, err); err != nil {
		return nil, stored.Value, err
	}
	provider, err := s.connector.Connect(given, s.k.Rules.SSOEntityID(organization), domains)
	return provider, stored.Value, err
}

// SetConnection stores one that answers. An empty ClientSecret keeps the stored one, for the same issuer and client.
func (s *Service) SetConnection(ctx context.Context, call *kernel.Call, idOrSlug string, given account.Connection) error {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	if err != nil {
		return err
	}
	if given, err = cleanConnection(given); err != nil {
		return err
	}
	stored, err := s.connections.Get(ctx, string(at.ID))
	if err != nil {
		return err
	}
	if before, _ := s.open(stored); given.ClientSecret == "" && given.Issuer == before.Issuer && given.ClientID == before.ClientID { // it is zero if there was none
		given.ClientSecret = before.ClientSecret
	}
	if err := s.reach(ctx, at.ID, given); err != nil {
		return err
	}
	text, _ := json.Marshal(given) // it has only strings
	stored.Value = storedConnection{Sealed: s.k.Keys.Seal(purposeOf(stored.Key), text), Revision: account.RandomHex(8), Role: at.Role}
	return s.k.WriteRecord(ctx, call, s.connections.Replacing(stored), func(then *kernel.Consequences) {
		changed(then, at.Organization, "connection", cmp.Or(given.Issuer, given.MetadataURL, "a file of metadata"))
	})
}

func cleanConnection(given account.Connection) (account.Connection, error) {
	var f form.Form
	given.Issuer, given.MetadataURL = f.Line("issuer", given.Issuer, false, maxSetting), f.Line("metadataUrl", given.MetadataURL, false, maxSetting)
	given.ClientID, given.ClientSecret = f.Line("clientId", given.ClientID, given.Issuer != "", maxSetting), f.Line("clientSecret", given.ClientSecret, false, maxSetting)
	switch given.Metadata = account.Trim(given.Metadata); {
	case len(given.Metadata) > account.MaxMetadata:
		f.Refuse("metadata", "must have at most %d bytes", account.MaxMetadata)
	case given.Metadata != "" && given.MetadataURL != "":
		f.Refuse("metadata", "cannot be given beside metadataUrl")
	case (given.Issuer == "") == (given.Metadata+given.MetadataURL == ""):
		f.Refuse("issuer", "is required for OpenID Connect, or else metadataUrl or metadata for SAML, and not both")
	}
	return given, f.Err()
}

// reach fails with the field that leads nowhere.
func (s *Service) reach(ctx context.Context, organization account.ID, given account.Connection) error {
	provider, err := s.connector.Connect(given, s.k.Rules.SSOEntityID(organization), nil)
	if err != nil {
		return err
	}
	field := "issuer"
	if given.Issuer == "" {
		field = "metadataUrl"
	}
	if _, err = provider.ConsentURL(ctx, account.ProviderRequest{}); err != nil {
		return account.BadField(field, "does not work: "+causeOf(err))
	}
	return nil
}

// causeOf is a provider's failure for whoever manages the connection.
func causeOf(err error) string {
	if known := account.AsError(err); known != nil && errors.Unwrap(known) != nil {
		err = errors.Unwrap(known)
	}
	text := []rune(account.CleanText(err.Error()))
	return string(text[:min(len(text), 400)])
}

// RemoveConnection also ends the demand for it.
func (s *Service) RemoveConnection(ctx context.Context, call *kernel.Call, idOrSlug string) error {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	if err == nil {
		err = s.setRequired(ctx, call, at, false)
	}
	if err != nil {
		return err
	}
	return kernel.ChangeRecord(ctx, s.k, call, s.connections, string(at.ID), func(stored *kv.Item[storedConnection], then *kernel.Consequences) (kv.Verdict, error) {
		changed(then, at.Organization, "connection", "removed")
		return kv.Discard, nil
	})
}
