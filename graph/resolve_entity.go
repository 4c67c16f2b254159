package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"github.com/portero/portero/graph/model"
	"github.com/portero/portero/internal/account"
)

// LookupFailure tells our errors from those that gqlgen raises for a representation that it cannot read.
type LookupFailure struct{ error }

func (f LookupFailure) Unwrap() error { return f.error }

// FindManyUserByIDs is user(id) for a gateway: each id is found, missing or refused by itself.
func (e entity) FindManyUserByIDs(ctx context.Context, keys []*model.UserByIDsInput) ([]*model.User, error) {
	ids := make([]string, len(keys))
	for i, key := range keys {
		ids[i] = key.ID
	}
	users, failures := model.LookUp(ctx, e.Core, e.call(ctx), ids)
	for i, err := range failures {
		if err != nil {
			failures[i] = LookupFailure{err}
		}
	}
	return users, graphql.BatchErrorList(failures)
}

// FindManyPublicProfileByIDs is profiles(ids) for a gateway.
func (e entity) FindManyPublicProfileByIDs(ctx context.Context, keys []*model.PublicProfileByIDsInput) ([]*model.PublicProfile, error) {
	ids := make([]string, len(keys))
	for i, key := range keys {
		ids[i] = key.ID
	}
	profiles, err := query(e).Profiles(ctx, ids)
	if err != nil {
		return nil, LookupFailure{err}
	}
	return profiles, nil
}

// FindManyOrganizationByIDs is organization(id) for a gateway.
func (e entity) FindManyOrganizationByIDs(ctx context.Context, keys []*model.OrganizationByIDsInput) ([]*model.Organization, error) {
	call, known, found := e.call(ctx), map[string]*model.Organization{}, make([]*model.Organization, len(keys))
	for i, key := range keys {
		if _, isKnown := known[key.ID]; !isKnown {
			if len(known) == account.MaxPageSize {
				return nil, LookupFailure{account.BadField("representations", "must name at most 100 organisations")}
			}
			var err error
			if known[key.ID], err = e.findOrganization(ctx, call, key.ID); err != nil {
				return nil, LookupFailure{err}
			}
		}
		found[i] = known[key.ID]
	}
	return found, nil
}
