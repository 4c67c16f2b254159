package mongo

import (
	"context"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/portero/portero/internal/account"
)

func (s users) Page(ctx context.Context, filter account.UserFilter, name string, order []account.SortKey, skip, limit int) ([]account.User, int, error) {
	conditions, err := s.conditions(ctx, filter)
	if err != nil {
		return nil, 0, err
	}
	if name != "" {
		conditions = append(conditions, bson.M{s.db.layout.Fields.FirstName: name})
	}
	var sort bson.D
	for _, key := range append(slices.Clip(order), account.SortKey{Field: "_id"}) { // the id keeps pages from overlapping
		direction := 1
		if key.Descending {
			direction = -1
		}
		if !slices.ContainsFunc(sort, func(e bson.E) bool { return e.Key == key.Field }) {
			sort = append(sort, bson.E{Key: key.Field, Value: direction})
		}
	}
	accounts := s.accountsFor(filter)
	total, err := accounts.count(ctx, allOf(conditions...))
	if err != nil || total <= skip {
		return nil, total, err
	}
	page, err := findAll(ctx, accounts, s.db.layout.read, allOf(conditions...), options.Find().SetSort(sort).SetSkip(int64(skip)).SetLimit(int64(limit)))
	return page, total, err
}
