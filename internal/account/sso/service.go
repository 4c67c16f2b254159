// Package sso lets an organisation bring its own sign-in and directory, for the domains that it has proved.
//
// Whoever has a domain decides who reads its mail, and so could reset its passwords. The connection and the
// directory get that much and no more: an address names its account, and only at a verified domain.
package sso

import (
	"cmp"
	"context"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/internal/waysin"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// Service runs the use cases of this package. Each takes an organisation's id or its slug.
type Service struct {
	k         *kernel.Kernel
	newcomers *newcomer.Service
	roster    *roster.Tables
	connector account.Connector

	// The records of a domain, a person and a group have the organisation as their parent. The others have it as their key.
	domains     kv.Table[string]
	connections kv.Table[storedConnection]
	roles       kv.Table[Roles]
	accesses    kv.Table[storedAccess]
	people      kv.Table[storedPerson]
	groups      kv.Table[storedGroup]
	// links have a group as their parent, its member as their owner, and the organisation as their alias.
	// Each has the role that it was written in.
	links kv.Table[string]
	// visitors have what the provider last said of each account.
	visitors kv.Table[visitor]
	// pageEnds has the rank at which a page of a directory has ended, so that the next need not count its way there.
	pageEnds *lru.Cache[pageStart, string]
}

// New returns the Service, and adds its hooks.
func New(k *kernel.Kernel, ways *waysin.Service, newcomers *newcomer.Service, tables *roster.Tables, connector account.Connector) *Service {
	s := &Service{
		k: k, newcomers: newcomers, roster: tables, connector: connector,
		domains: kernel.NewTable[string](k, "domain"), connections: kernel.NewTable[storedConnection](k, "sso connection"),
		roles: kernel.NewTable[Roles](k, "sso roles"), accesses: kernel.NewTable[storedAccess](k, "scim access"),
		people: kernel.NewTable[storedPerson](k, "scim person"), groups: kernel.NewTable[storedGroup](k, "scim group"),
		links: kernel.NewTable[string](k, "scim link"), visitors: kernel.NewTable[visitor](k, "sso visitor"),
	}
	s.pageEnds, _ = lru.New[pageStart, string](256) // fails only for a size below 1
	k.AddHooks(kernel.Hooks{Sealed: &kernel.SealedKind{Prefix: s.connections.Kind, What: "single sign-on connection", Reseal: s.reseal}})
	if k.Rules.Organizations.On() {
		ways.Connections, tables.Belongings = logins{s}, s.belongings
		k.AddHooks(kernel.Hooks{RequiresSSO: s.requiredOf})
	}
	return s
}

// ErrSetAbove keeps anybody from steering a connection or a directory that reaches more than they do.
var ErrSetAbove = &account.Error{Code: account.CodeForbidden, Message: "Somebody who holds more than you has set up or tested this organisation's single sign-on or directory. Only such a person can change it."}

// enterToChange needs a recent login, since each change here could let a thief back in.
func (s *Service) enterToChange(ctx context.Context, call *kernel.Call, idOrSlug string) (roster.Seat, error) {
	at, err := s.roster.Keeper.Enter(ctx, call, idOrSlug, account.MayManageSSO, true)
	if err != nil {
		return at, err
	}
	connection, connectionErr := s.connections.Get(ctx, string(at.ID))
	access, err := s.accesses.Get(ctx, string(at.ID))
	if rules := s.k.Rules.Organizations; !rules.Covers(at.Role, connection.Value.Role) || !rules.Covers(at.Role, access.Value.Role) {
		err = ErrSetAbove
	}
	return at, cmp.Or(connectionErr, err, s.MayChange(ctx, call))
}

// MayChange fails unless the caller, who is authorized, has logged in lately.
func (s *Service) MayChange(ctx context.Context, call *kernel.Call) error {
	return s.k.RequireRecent(ctx, call, "")
}

// changed logs a change of an organisation's settings.
func changed(then *kernel.Consequences, o account.Organization, what, how string) {
	then.Event(account.EventOrganizationUpdated, account.User{}, account.Details{account.DetailOrganization: string(o.ID), "slug": o.Slug, what: how})
}

// Overview is all that an organisation's IT person needs to see. It has no secret.
type Overview struct {
	Domains []string
	// TXTValue proves a domain, in a record named TXTPrefix and the domain.
	TXTValue, CallbackURL, EntityID string
	// Connection and SCIM are nil unless they are set up.
	Connection *ConnectionStatus
	Required   bool
	Roles
	SCIM *DirectoryStatus
}

// ConnectionStatus has only the Issuer and MetadataURL that were given, and neither for a file of metadata.
type ConnectionStatus struct {
	Issuer, ClientID, MetadataURL string
	// LastTest is nil unless there was one since the connection has changed.
	LastTest *Test
}

// DirectoryStatus is how an organisation's SCIM client is doing.
type DirectoryStatus struct {
	URL string
	// LastUsedAt is right to a minute, and may be nil.
	LastUsedAt *time.Time
	// Errors has the newest first.
	Errors []SyncError
}

// Overview needs the permission to manage single sign-on.
func (s *Service) Overview(ctx context.Context, call *kernel.Call, idOrSlug string) (o Overview, _ error) {
	at, err := s.roster.Keeper.Enter(ctx, call, idOrSlug, account.MayManageSSO, false)
	if err != nil {
		return o, err
	}
	o = Overview{TXTValue: txtValue(at.ID), CallbackURL: s.k.Rules.SSOCallbackURL(at.ID), EntityID: s.k.Rules.SSOEntityID(at.ID), Required: at.Stored.Value.RequiresSSO}
	err = together.Run(ctx,
		together.Into(&o.Domains, func(ctx context.Context) ([]string, error) { return s.domainsOf(ctx, at.ID) }),
		together.Into(&o.Roles, func(ctx context.Context) (Roles, error) { return s.rolesOf(ctx, at.ID) }),
		func(ctx context.Context) error {
			stored, err := s.connections.Get(ctx, string(at.ID))
			if !stored.Exists {
				return err
			}
			given, err := s.open(stored)
			o.Connection = &ConnectionStatus{given.Issuer, given.ClientID, given.MetadataURL, stored.Value.LastTest}
			return err
		},
		func(ctx context.Context) error {
			access, err := s.accesses.Get(ctx, string(at.ID))
			if access.Exists {
				o.SCIM = &DirectoryStatus{s.directoryURL(at.ID), access.Value.LastUsedAt, access.Value.Errors}
			}
			return err
		},
	)
	return o, err
}

// belongings returns the writes that remove a page of what a deleted organisation has left here.
func (s *Service) belongings(ctx context.Context, id string) (writes []kv.Write, err error) {
	own, listed := kv.Query{Keys: []string{id}}, kv.Query{Parent: id, Limit: account.MaxPageSize}
	add := func(more []kv.Write, failed error) { writes, err = append(writes, more...), cmp.Or(err, failed) }
	add(deleting(ctx, s.connections, own))
	add(deleting(ctx, s.roles, own))
	add(deleting(ctx, s.accesses, own))
	add(deleting(ctx, s.domains, listed))
	add(deleting(ctx, s.visitors, listed))
	add(deleting(ctx, s.groups, listed))
	add(deleting(ctx, s.people, listed))
	add(deleting(ctx, s.people, kv.Query{Parent: formerOf(id), Limit: listed.Limit}))
	add(deleting(ctx, s.links, kv.Query{Alias: id, Limit: listed.Limit}))
	return writes, err
}

func deleting[T any](ctx context.Context, table kv.Table[T], query kv.Query) (writes []kv.Write, _ error) {
	found, err := table.Find(ctx, query)
	for _, item := range found {
		writes = append(writes, table.Deleting(item.Key, item.Version))
	}
	return writes, err
}
