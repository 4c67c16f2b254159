package bulk

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// ParseMemberships reads what an export wrote. Each has its whole organisation, so that any line of a file stands alone.
func ParseMemberships(text string) (all []account.Membership, _ bool) {
	var f form.Form
	err := json.Unmarshal([]byte(text), &all)
	for i := range all {
		m, o := &all[i], &all[i].Organization
		m.ID, m.Role = f.ID("id", string(m.ID)), f.Line("role", m.Role, true, account.MaxNameLength)
		o.ID, o.Slug, o.Name = f.ID("id", string(o.ID)), f.Slug(o.Slug), f.Line("name", o.Name, true, account.MaxNameLength)
		if o.CreatedAt.IsZero() {
			o.CreatedAt = o.ID.Time()
		}
	}
	return all, err == nil && f.Err() == nil
}

func (s *Service) portableMemberships(ctx context.Context, ids []account.ID) (map[account.ID][]account.Membership, error) {
	members, err := s.roster.Members.Find(ctx, kv.Query{Owners: ids, Order: kv.Rising})
	if err != nil {
		return nil, err
	}
	all, err := s.roster.WithOrganizations(ctx, members, func(account.ID) account.User { return account.User{} })
	byUser := map[account.ID][]account.Membership{}
	for _, membership := range all {
		byUser[membership.UserID] = append(byUser[membership.UserID], membership)
	}
	return byUser, err
}

// keepMemberships serves new accounts alone, so that a second run brings back no member who was removed since.
func (im *Importer) keepMemberships(ctx context.Context, rows []*ImportRow) error {
	tables, isKept := im.service.roster, map[account.ID]bool{}
	for _, row := range rows {
		for _, membership := range row.Memberships {
			if o := roster.NewOrganization(membership.Organization); !isKept[membership.Organization.ID] {
				switch err := tables.Organizations.PutIfAbsent(ctx, o.Record, o.Value); {
				case errors.Is(err, kv.ErrTaken):
					row.Warn("another organisation has the slug %s, so its membership is left out", o.Unique)
				case err != nil:
					return err
				default:
					isKept[membership.Organization.ID] = true
				}
			}
		}
	}
	writes, ctx := importWrites(ctx)
	for _, row := range rows {
		for _, membership := range slices.DeleteFunc(slices.Clone(row.Memberships), func(m account.Membership) bool { return !isKept[m.Organization.ID] }) {
			membership.UserID = row.User.ID
			member := roster.NewMember(membership)
			writes.Go(func() error { return tables.Members.PutIfAbsent(ctx, member.Record, member.Value) })
		}
	}
	return writes.Wait()
}
