package oauth

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// The failures of connected apps.
var (
	ErrNoApp       = &account.Error{Code: account.CodeNotFound, Message: "You have no such connected app."}
	ErrTooManyApps = &account.Error{Code: account.CodeForbidden, Message: "You have as many connected apps as there can be. Disconnect one first."}
)

const (
	maxApps = 100
	// consentLasts counts from its last use.
	consentLasts = 365 * 24 * time.Hour
)

// storedConsent is all that an account has allowed one client. Each grant names its Serial, and ends with it.
type storedConsent struct {
	Serial            account.ID `json:"serial"`
	CredentialVersion int64      `json:"version"`
	CreatedAt         kv.Millis  `json:"createdAt"`
	Client            string     `json:"client"`
	ClientSerial      account.ID `json:"clientSerial,omitempty"`
	// Scopes are by the destination of a request.
	Scopes map[string][]string `json:"scopes"`
}

func consentKey(user account.ID, client string) string { return string(user) + ":" + clientKey(client) }

func consentBasis(serial account.ID) kernel.Basis {
	return kernel.Basis{Name: []string{"consent", string(serial)}}
}

func (c storedConsent) counts(user account.User, clientSerial account.ID) bool {
	return c.Serial != "" && c.CredentialVersion == user.CredentialVersion && c.ClientSerial == clientSerial
}

// destination is what the consent page has shown besides the scopes. A stranger may have several hosts, and a person checks only one.
func (p pending) destination() string { return p.Resource + " " + HostOf(p.RedirectURI) }

// shownScopes are those that the consent page has.
func (p pending) shownScopes() []string {
	if p.isOnlyALogin() {
		return splitScopes(p.Scopes)
	}
	return splitScopes(slices.Concat([]string{account.ScopeOpenID}, p.Scopes, []string{account.ScopeOffline}))
}

func (c storedConsent) allows(user account.User, p pending) bool {
	return c.counts(user, p.ClientSerial) && covers(c.Scopes[p.destination()], p.shownScopes())
}

// remember adds to an account's consent, and returns its serial. What a trusted client takes unasked is only listed.
func (s *Service) remember(ctx context.Context, me account.User, p pending, wasAsked bool) (serial account.ID, isNew bool, _ error) {
	others, err := s.appsOf(ctx, []account.User{me})
	if err != nil {
		return "", false, err
	}
	destination := p.destination()
	if !wasAsked && p.client.Trusted {
		destination = ""
	}
	err = s.consents.Change(ctx, consentKey(me.ID, p.Client), func(stored *kv.Item[storedConsent]) (kv.Verdict, error) {
		now, consent := s.k.Now(), &stored.Value
		switch isNew = !consent.counts(me, p.ClientSerial); {
		case !wasAsked && !p.client.Trusted && !consent.allows(me, p): // it has just been disconnected
			return kv.Leave, ErrNoRequest
		case isNew && len(others[me.ID]) >= maxApps:
			return kv.Leave, ErrTooManyApps
		case isNew:
			*consent = storedConsent{account.NewID(now), me.CredentialVersion, kv.ToMillis(now), p.Client, p.ClientSerial, map[string][]string{}}
		}
		consent.Scopes[destination] = splitScopes(slices.Concat(consent.Scopes[destination], p.shownScopes()))
		stored.Owner, stored.ExpiresAt, serial = me.ID, now.Add(consentLasts), consent.Serial
		return kv.Save, nil
	})
	return serial, isNew, err
}

// ConnectedApps returns those of accounts, newest first.
func (s *Service) ConnectedApps(ctx context.Context, call *kernel.Call, users []account.User) (map[account.ID][]account.ConnectedApp, error) {
	if ids, err := s.k.Visible(ctx, call, users); err != nil || len(ids) == 0 || s.rules == nil {
		return nil, err
	}
	return s.appsOf(ctx, users)
}

func (s *Service) appsOf(ctx context.Context, users []account.User) (map[account.ID][]account.ConnectedApp, error) {
	consents, owners, err := ownedBy(ctx, s.consents, kv.Query{}, users)
	if err != nil {
		return nil, err
	}
	ids := make([]string, len(consents))
	for i, consent := range consents {
		ids[i] = consent.Value.Client
	}
	clients, err := s.findClients(ctx, ids)
	slices.SortFunc(consents, func(a, b kv.Item[storedConsent]) int { return cmp.Compare(b.Value.Serial, a.Value.Serial) })
	apps := map[account.ID][]account.ConnectedApp{}
	for _, consent := range consents {
		if client, exists := clients[consent.Value.Client]; exists && consent.Value.counts(owners[consent.Owner], client.Serial) {
			var scopes, hosts []string
			for destination, some := range consent.Value.Scopes {
				if scopes = append(scopes, some...); client.IsStranger() {
					_, host, _ := strings.Cut(destination, " ")
					hosts = append(hosts, host)
				}
			}
			apps[consent.Owner] = append(apps[consent.Owner], account.ConnectedApp{
				ClientID: client.ID, Name: client.Name, Hosts: slices.Compact(slices.Sorted(slices.Values(hosts))),
				Scopes: both(s.scopesOf(client), scopes), CreatedAt: consent.Value.CreatedAt.Time(),
			})
		}
	}
	return apps, err
}

// ownedBy returns the records of accounts, and those by their ids.
func ownedBy[T any](ctx context.Context, table kv.Table[T], query kv.Query, users []account.User) ([]kv.Item[T], map[account.ID]account.User, error) {
	owners := make(map[account.ID]account.User, len(users))
	for _, user := range users {
		owners[user.ID], query.Owners = user, append(query.Owners, user.ID)
	}
	found, err := table.Find(ctx, query)
	return found, owners, err
}

// Disconnect ends all that the caller has allowed a client. It needs no fresh proof, as it only takes access away.
func (s *Service) Disconnect(ctx context.Context, call *kernel.Call, clientID string) error {
	me, err := s.k.Authorize(ctx, call, account.Delegate)
	if err != nil {
		return err
	}
	return kernel.ChangeRecord(ctx, s.k, call, s.consents, consentKey(me.ID, account.Trim(clientID)), func(consent *kv.Item[storedConsent], then *kernel.Consequences) (kv.Verdict, error) {
		if !consent.Exists {
			return kv.Leave, ErrNoApp
		}
		then.Revoke(consentBasis(consent.Value.Serial))
		then.Event(account.EventGrantEnded, me, account.Details{"clientId": consent.Value.Client, "cause": "disconnected"})
		return kv.Discard, nil
	})
}
