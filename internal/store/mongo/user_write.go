package mongo

import (
	"context"
	"errors"
	"fmt"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/portero/portero/internal/account"
)

func (s users) Create(ctx context.Context, user account.User, then *account.Effects) error {
	if objectID(user.ID) == nil {
		return fmt.Errorf("the account id %q is not an ObjectId", user.ID)
	}
	if err := s.ReserveNumber(ctx, user.Number); err != nil {
		return err
	}
	if err := s.refuseTaken(ctx, account.User{}, user); err != nil {
		return err
	}
	return s.db.users.insertUnique(ctx, s.db.layout.newClaims(account.User{}, user), func() error {
		return s.db.withEffects(ctx, holder{collection: s.db.users, id: objectID(user.ID)}, then, func(pending bson.M) error {
			return s.db.users.insert(ctx, withPending(s.db.layout.newDocument(user), pending))
		})
	})
}

// newClaims lists the unique values that after has and before had not. The email comes first.
func (l *layout) newClaims(before, after account.User) []claim {
	var claims []claim
	add := func(field string, value any, refusal error) {
		rival := allOf(bson.M{field: value}, bson.M{"_id": bson.M{"$ne": objectID(before.ID)}})
		claims = append(claims, claim{rival: rival, refusal: refusal})
	}
	if after.Email != before.Email && l.described != nil {
		add(emailKeyPath, after.Email, account.ErrEmailTaken)
	}
	if after.Email != before.Email {
		add(l.emailField, after.Email, account.ErrEmailTaken)
	}
	if key := account.UsernameKey(after.Username); key != "" && key != account.UsernameKey(before.Username) {
		add(usernamePath, key, account.ErrUsernameTaken)
	}
	if after.ID != before.ID {
		add("_id", objectID(after.ID), account.ErrDuplicate)
	}
	if after.Number != before.Number {
		add(numberPath, after.Number, account.ErrDuplicate)
	}
	return claims
}

func (s users) Update(ctx context.Context, id account.ID, change func(*account.User) error, then *account.Effects) (account.User, error) {
	var after account.User
	err := untilWon(func() (bool, error) {
		stored, err := s.loadToWrite(ctx, account.UserKey{ID: id})
		if err != nil {
			return false, err
		}
		before := s.db.layout.read(stored)
		after = before
		if err := change(&after); err != nil {
			return false, err
		}
		after.ID = before.ID
		err = s.swap(ctx, stored, before, &after, then)
		return errors.Is(err, account.ErrConflict), err
	})
	if err != nil {
		return account.User{}, err
	}
	return after, nil
}

// swap writes changed in place of stored, or fails with account.ErrConflict if that has changed.
func (s users) swap(ctx context.Context, stored document, before account.User, changed *account.User, then *account.Effects) error {
	after := *changed
	fields := s.db.layout.changes(stored, before, after)
	if fields == nil && then.IsEmpty() {
		return nil
	} else if fields == nil {
		fields = bson.M{ourKey: s.db.layout.markers(stored, after)}
	}
	if after.Number != before.Number {
		if err := s.ReserveNumber(ctx, after.Number); err != nil {
			return err
		}
	}
	if err := s.refuseTaken(ctx, before, after); err != nil {
		return err
	}
	if described := s.db.layout.described; described != nil {
		changed.Original = described.original(withFields(stored, fields))
	}
	return s.db.users.writeUnique(ctx, s.db.layout.newClaims(before, after), func() error {
		return s.db.withEffects(ctx, holder{collection: s.db.users, id: stored.value("_id")}, then, func(pending bson.M) error {
			return s.db.users.updateOne(ctx, s.db.layout.unchanged(stored), assignments(withPending(fields, pending)))
		})
	})
}
