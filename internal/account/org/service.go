// Package org keeps organisations, their members and their invitations.
package org

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// The failures that the use cases share.
var (
	ErrOff       = &account.Error{Code: account.CodeForbidden, Message: "This app has no organisations. Its operator can add organizations: {} to portero.yaml."}
	ErrNotFound  = &account.Error{Code: account.CodeNotFound, Message: "You are in no such organisation."}
	ErrNotMember = &account.Error{Code: account.CodeNotFound, Message: "The organisation has no such member."}
	ErrLacks     = &account.Error{Code: account.CodeForbidden, Message: "Your role in the organisation does not allow this."}
	ErrAbove     = &account.Error{Code: account.CodeForbidden, Message: "That role holds more than your own in the organisation."}
)

// Service runs the use cases of this package. Each takes an organisation's id or its slug.
type Service struct {
	k     *kernel.Kernel
	rules account.OrganizationRules

	tables      *roster.Tables
	invitations kv.Table[storedInvitation]
	// deleted has, with the time, the organisations whose members and invitations may not all be gone yet.
	deleted kv.Table[kv.Millis]
}

// New returns the Service, and adds its hooks.
func New(k *kernel.Kernel, tables *roster.Tables) *Service {
	s := &Service{
		k: k, rules: k.Rules.Organizations, tables: tables,
		invitations: kernel.NewTable[storedInvitation](k, "member invitation"), deleted: kernel.NewTable[kv.Millis](k, "deleted organization"),
	}
	tables.Keeper = keeper{s}
	if s.rules.On() {
		k.AddHooks(kernel.Hooks{Changing: s.keepOwners, CheckScope: s.checkScope, Guest: s.guest, OwnData: s.addOwnData, Sweep: s.sweep})
	}
	return s
}

// seat is a caller's place in one organisation.
type seat struct {
	account.Organization
	stored roster.Organization
	me     account.User
	// member does not exist for an admin or a service key from outside. Those act in the role of an owner.
	member roster.Member
	role   string
}

// authorize also reports whether the caller is an admin or a service key.
func (s *Service) authorize(ctx context.Context, call *kernel.Call, writes bool) (me account.User, isAdmin bool, err error) {
	own, admins := account.SeeProfiles, account.Inspect
	if writes {
		own, admins = account.Collaborate, account.Administer
	}
	if call.ServiceKey != "" {
		own = admins
	}
	if me, err = s.k.Authorize(ctx, call, own); err != nil {
		return me, false, err
	} else if !s.rules.On() {
		return me, false, ErrOff
	}
	_, refusal := s.k.Authorize(ctx, call, admins)
	return me, refusal == nil, nil
}

// enter is the only way into an organisation. To an outsider, one that exists is like one that does not.
func (s *Service) enter(ctx context.Context, call *kernel.Call, idOrSlug string, writes bool) (seat, error) {
	at, err := s.enterAnyhow(ctx, call, idOrSlug, writes)
	if err != nil {
		return at, err
	}
	return at, s.tables.CheckLogin(ctx, call, at.stored, at.me)
}

// enterAnyhow does not ask how the caller has logged in.
func (s *Service) enterAnyhow(ctx context.Context, call *kernel.Call, idOrSlug string, writes bool) (at seat, _ error) {
	me, isAdmin, err := s.authorize(ctx, call, writes)
	if err != nil {
		return at, err
	}
	stored, err := s.find(ctx, idOrSlug)
	if scope := string(call.Actor().Scope.Organization); err != nil || !stored.Exists || scope != "" && scope != stored.Key {
		return at, cmp.Or[error](err, ErrNotFound)
	}
	member, err := s.tables.Members.Get(ctx, roster.Key(account.ID(stored.Key), me.ID))
	if err != nil || !member.Exists && !isAdmin {
		return at, cmp.Or[error](err, ErrNotFound)
	}
	at = seat{roster.Show(stored), stored, me, member, member.Value.Role}
	if isAdmin {
		at.role = account.RoleOwner
	}
	return at, nil
}

// enterToChange needs a permission, unless that is empty.
func (s *Service) enterToChange(ctx context.Context, call *kernel.Call, idOrSlug, permission string) (seat, error) {
	at, err := s.enter(ctx, call, idOrSlug, true)
	if err != nil {
		return at, err
	}
	if err := s.permit(at, permission); err != nil {
		return at, err
	}
	return at, s.countEdit(ctx, call)
}

func (s *Service) permit(at seat, permission string) error {
	if permission != "" && !s.rules.Allows(at.role, permission) {
		return ErrLacks.With(func(e *account.Error) { e.Message += " It needs " + permission + "." })
	}
	return nil
}

// countEdit spares a service key, which may be moving a whole app's teams in.
func (s *Service) countEdit(ctx context.Context, call *kernel.Call) error {
	if call.ServiceKey != "" {
		return nil
	}
	return s.k.Limits.CountEdit(ctx, call.Actor().User)
}

func (s *Service) find(ctx context.Context, idOrSlug string) (roster.Organization, error) {
	if id, isID := account.ParseID(account.Trim(idOrSlug)); isID {
		return s.tables.Organizations.Get(ctx, string(id))
	}
	var f form.Form
	slug := f.Slug(idOrSlug)
	if isSlug := f.Err() == nil; !isSlug {
		return roster.Organization{}, nil
	}
	found, err := s.tables.Organizations.Find(ctx, kv.Query{Unique: slug})
	if len(found) == 0 {
		return roster.Organization{}, err
	}
	return found[0], nil
}

// givenRole cleans a role that the caller gives. A stolen session must not make an owner who outlives it.
func (s *Service) givenRole(ctx context.Context, call *kernel.Call, at seat, text string) (string, error) {
	var f form.Form
	var names []string
	for _, role := range s.rules.Roles {
		names = append(names, role.Name)
	}
	switch role := f.Role(text, names); {
	case f.Err() != nil:
		return "", f.Err()
	case !s.rules.Covers(at.role, role):
		return "", ErrAbove
	case role == account.RoleOwner:
		return role, s.k.RequireRecent(ctx, call, "")
	default:
		return role, nil
	}
}

// detailsOf starts those of an event.
func detailsOf(o account.Organization, more ...string) account.Details {
	details := account.Details{account.DetailOrganization: string(o.ID), "slug": o.Slug}
	for i := 0; i < len(more); i += 2 {
		details[more[i]] = more[i+1]
	}
	return details
}
