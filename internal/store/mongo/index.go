package mongo

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

// MongoDB's codes for an index that exists under another name, or with other options.
const (
	codeIndexOptionsConflict  = 85
	codeIndexKeySpecsConflict = 86
)

func (db *DB) createIndexes(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, bulkTimeout)
	defer cancel()
	if err := db.users.guard(ctx, "email"); err != nil {
		return err
	}
	if err := db.businesses.guard(ctx, "nombreempresa"); err != nil {
		return err
	}
	number := index(numberPath)
	number.Options.SetUnique(true).SetSparse(true)
	onAccounts := []mongo.IndexModel{
		number, index(revisionPath), index("googleId", "_id"), index("rol", "_id"), index(db.layout.statusField, "_id"),
	}
	if db.layout == &ecoIt { // which keeps a role that Eco-It does not know in a marker
		onAccounts = append(onAccounts, index(ourKey+".role", "_id"))
	}
	for c, wanted := range map[*collection][]mongo.IndexModel{
		&db.users:      onAccounts,
		&db.businesses: {index("usuario")},
		&db.records:    {index("owner", "kind"), index("kind", "alias"), index("kind", "dueAt"), index("expiresAt")},
		&db.counters:   {index("endsAt")},
		&db.events:     {index("userId", "_id"), index("actorId", "_id"), index("type", "_id")},
	} {
		if err := c.ensure(ctx, wanted); err != nil {
			return fmt.Errorf("indexing %s: %w", c.driver.Name(), err)
		}
	}
	return nil
}

func index(fields ...string) mongo.IndexModel {
	var keys bson.D
	for _, field := range fields {
		keys = append(keys, bson.E{Key: field, Value: 1})
	}
	name := strings.TrimPrefix(strings.Join(fields, "_"), ourKey+".")
	return mongo.IndexModel{Keys: keys, Options: options.Index().SetName("portero_" + name)}
}

// ensure creates indexes singly, so that one which somebody made by hand under another name stops no other.
func (c collection) ensure(ctx context.Context, wanted []mongo.IndexModel) error {
	for _, one := range wanted {
		if _, err := c.driver.Indexes().CreateOne(ctx, one); err != nil && !isIndexConflict(err) {
			return err
		}
	}
	return nil
}

func isIndexConflict(err error) bool {
	refusal, ok := errors.AsType[mongo.ServerError](err)
	return ok && (refusal.HasErrorCode(codeIndexOptionsConflict) || refusal.HasErrorCode(codeIndexKeySpecsConflict))
}

// guard makes a field unique, with the very index that the old backend makes. If a plain index has
// taken that one's place, it stays, and a unique one in falling order goes beside it.
func (c *collection) guard(ctx context.Context, field string) error {
	existing, err := c.driver.Indexes().ListSpecifications(ctx)
	if err != nil {
		return failure(err)
	}
	direction := 1
	for _, index := range existing {
		if soleField(index) == field && isUnique(index) {
			return nil
		}
		if index.Name == field+"_1" || soleField(index) == field {
			direction = -1
		}
	}
	_, err = c.driver.Indexes().CreateOne(ctx, mongo.IndexModel{
		Keys: bson.D{{Key: field, Value: direction}}, Options: options.Index().SetUnique(true),
	})
	if mayBeClash(err) || isIndexConflict(err) {
		slog.Warn("A unique index could not be built, so two requests at once may store the same value. "+
			"Remove the duplicates and restart.", "collection", c.driver.Name(), "field", field)
		c.unguarded = true
		return nil
	}
	if err != nil {
		return fmt.Errorf("making %s.%s unique: %w", c.driver.Name(), field, err)
	}
	return nil
}

func isUnique(index mongo.IndexSpecification) bool { return index.Unique != nil && *index.Unique }

func soleField(index mongo.IndexSpecification) string {
	if keys, _ := index.KeysDocument.Elements(); len(keys) == 1 {
		return keys[0].Key()
	}
	return ""
}
