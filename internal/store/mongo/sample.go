package mongo

import (
	"context"
	"slices"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/portero/portero/internal/takeover"
)

// Sample returns the newest documents of each of another program's collections, up to most of each. It writes nothing.
func Sample(ctx context.Context, uri string, most int) (map[string][]bson.Raw, error) {
	db, err := attach(ctx, Options{URI: uri, App: takeover.Own})
	if err != nil {
		return nil, err
	}
	defer db.Close()
	names, err := db.database.ListCollectionNames(ctx, bson.M{})
	if err != nil {
		return nil, err
	}
	samples := map[string][]bson.Raw{}
	for _, name := range names {
		if strings.HasPrefix(name, "portero_") || strings.HasPrefix(name, "system.") || strings.HasSuffix(name, ".chunks") {
			continue
		}
		keep := func(doc document) bson.Raw { return slices.Clone(bson.Raw(doc)) }
		samples[name], err = findAll(ctx, db.collection(name).forLists(), keep, bson.M{}, options.Find().SetSort(bson.M{"_id": -1}).SetLimit(int64(most)))
		if err != nil {
			return nil, err
		}
	}
	return samples, nil
}
