// Package oauth lets other apps act for an account: clients, consent, the grants of OAuth 2.1 and OpenID Connect, and personal tokens.
package oauth

import (
	"context"
	"errors"
	"fmt"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// ErrOff refuses whatever would make something.
var ErrOff = &account.Error{Code: account.CodeForbidden, Message: "This app is no OAuth server. Its operator can add oauth: {} to portero.yaml."}

// Error is a refusal that a client is told in the words of the RFCs.
type Error struct{ Code, Description string }

func (e *Error) Error() string { return e.Code + ": " + e.Description }

// The codes that others need to name.
const (
	InvalidRequest = "invalid_request"
	InvalidClient  = "invalid_client"
	InvalidGrant   = "invalid_grant"
	InvalidToken   = "invalid_token"
	AccessDenied   = "access_denied"
)

// Refuse returns an Error. A text that a stranger wrote goes in by %.80s.
func Refuse(code, description string, args ...any) error {
	return &Error{code, fmt.Sprintf(description, args...)}
}

// AsError returns the Error in err's chain, or nil.
func AsError(err error) *Error {
	known, _ := errors.AsType[*Error](err)
	return known
}

// Service runs the use cases of this package.
type Service struct {
	k *kernel.Kernel
	// rules is nil while the feature is off.
	rules   *account.OAuthRules
	members *roster.Tables
	outside account.Fetcher

	clients  kv.Table[storedClient]
	requests kv.Table[storedRequest]
	consents kv.Table[storedConsent]
	grants   kv.Table[storedGrant]
}

// New returns the Service, and adds its hooks.
func New(k *kernel.Kernel, members *roster.Tables, outside account.Fetcher) *Service {
	s := &Service{
		k: k, rules: k.Rules.OAuth, members: members, outside: outside,
		clients: kernel.NewTable[storedClient](k, "client"), requests: kernel.NewTable[storedRequest](k, "client request"),
		consents: kernel.NewTable[storedConsent](k, "consent"), grants: kernel.NewTable[storedGrant](k, "grant"),
	}
	if s.rules != nil {
		k.AddHooks(kernel.Hooks{Changing: s.dropEnded, Distrusting: s.suspendClients, OwnData: s.addOwnData})
	}
	return s
}

// dropEnded only frees the space. Each use checks the version too.
func (s *Service) dropEnded(then *kernel.Consequences, before, after account.User) {
	if before.CredentialVersion != after.CredentialVersion {
		then.DropRecords(after, s.consents.Kind, s.grants.Kind)
	}
}

func (s *Service) addOwnData(ctx context.Context, call *kernel.Call, data *account.OwnData) error {
	apps, appsErr := s.ConnectedApps(ctx, call, []account.User{data.User})
	tokens, tokensErr := s.PersonalTokens(ctx, call, []account.User{data.User})
	data.ConnectedApps, data.PersonalTokens = apps[data.User.ID], tokens[data.User.ID]
	return errors.Join(appsErr, tokensErr)
}

// authorize is Authorize for a use case that needs the feature.
func (s *Service) authorize(ctx context.Context, call *kernel.Call, ability account.Ability) (account.User, error) {
	me, err := s.k.Authorize(ctx, call, ability)
	if err == nil && s.rules == nil {
		err = ErrOff
	}
	return me, err
}

// keyOf names a record by a secret of some purpose, or by a client's id, without keeping that.
func keyOf(purpose, text string) string { return account.Digest(purpose + ":" + text)[:32] }
