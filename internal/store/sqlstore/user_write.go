package sqlstore

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/portero/portero/internal/account"
)

var (
	insertUsers = "INSERT INTO portero_users (" + strings.Join(storedUserColumns, ", ") + ") VALUES "
	insertUser  = insertUsers + Placeholders(len(storedUserColumns))
)

func (s Users) Create(ctx context.Context, user account.User, then *account.Effects) error {
	return s.change(ctx, then, func(tx Conn) error { return s.Insert(tx, user) })
}

// CreateAll makes one transaction of the batch.
func (s Users) CreateAll(ctx context.Context, batch []account.User) error {
	return s.Write(ctx, func(tx Conn) error {
		for _, user := range batch {
			if err := s.Insert(tx, user); err != nil {
				return err
			}
		}
		return nil
	})
}

// Insert is Create inside a transaction.
func (s Users) Insert(tx Conn, user account.User) error {
	return s.write(tx, account.User{}, user, insertUser, s.values(user))
}

// InsertAll stores accounts with one statement, and leaves the Link out. It does not say which of them is a duplicate.
func (s Users) InsertAll(tx Conn, batch []account.User) error {
	args, highest := make([]any, 0, len(batch)*len(storedUserColumns)), int64(0)
	for _, user := range batch {
		args, highest = append(args, s.values(user)...), max(highest, user.Number)
	}
	if _, err := tx.Exec(insertUsers+Rows(len(batch), len(storedUserColumns)), args...); err != nil {
		return err
	}
	return Reserve(tx, highest)
}

func (s Users) Update(ctx context.Context, id account.ID, change func(*account.User) error, then *account.Effects) (account.User, error) {
	var after account.User
	err := s.change(ctx, then, func(tx Conn) error {
		if s.Link != nil {
			if err := s.Link.Refresh(tx, id); err != nil {
				return err
			}
		}
		before, err := s.Lock(tx, account.UserKey{ID: id})
		if err != nil {
			return err
		}
		after = before
		if err := change(&after); err != nil {
			return err
		}
		after.ID = id
		return s.Save(tx, before, after)
	})
	if err != nil {
		return account.User{}, err
	}
	return after, nil
}

// Save writes a locked account. It sets only the columns that differ, which spares the indexes on the others.
func (s Users) Save(tx Conn, before, after account.User) error {
	var (
		assignments []string
		args        []any
	)
	old := s.values(before)
	for i, value := range s.values(after) {
		if value != old[i] {
			assignments, args = append(assignments, storedUserColumns[i]+" = ?"), append(args, value)
		}
	}
	if len(args) == 0 {
		return nil
	}
	return s.write(tx, before, after, "UPDATE portero_users SET "+strings.Join(assignments, ", ")+" WHERE id = ?", append(args, before.ID))
}

func (s Users) write(tx Conn, before, after account.User, statement string, args []any) error {
	own := func() error {
		switch _, err := tx.Exec(statement, args...); {
		case s.IsDuplicate(err):
			return whyDuplicate(tx, before, after)
		case err != nil || after.Number == before.Number || s.HasTriggers():
			return err
		}
		return Reserve(tx, after.Number)
	}
	if s.Link == nil {
		return own()
	}
	return s.Link.Write(tx, before, after, own)
}

// whyDuplicate puts the email first when several fields clash. A database names whichever it checks first.
func whyDuplicate(tx Conn, before, after account.User) error {
	for _, unique := range []struct {
		by      int
		value   string
		refusal error
	}{
		{byEmail, after.Email, account.ErrEmailTaken},
		{byUsername, account.UsernameKey(after.Username), account.ErrUsernameTaken},
	} {
		switch holder, err := One(tx, (*Row).id, anyUser.alone[unique.by], unique.value); {
		case errors.Is(err, account.ErrMissing):
		case err != nil:
			return err
		case holder != before.ID:
			return unique.refusal
		}
	}
	return account.ErrDuplicate
}

// SelectLastNumber reads the highest integer id that was given, held or reserved.
const SelectLastNumber = "SELECT last_number FROM portero_totals"

func (s Users) NextNumber(ctx context.Context) (number int64, err error) {
	err = s.Write(ctx, func(tx Conn) error {
		raised, err := tx.Exec("UPDATE portero_totals SET last_number = last_number + 1 WHERE last_number < ?", int64(math.MaxInt64))
		if err != nil {
			return err
		}
		if raised == 0 {
			return errors.New("no integer id is left: an account holds the highest")
		}
		number, err = One(tx, (*Row).Integer, SelectLastNumber)
		return err
	})
	return number, err
}

func (s Users) ReserveNumber(ctx context.Context, number int64) error {
	return s.Write(ctx, func(tx Conn) error { return Reserve(tx, number) })
}

// Reserve is ReserveNumber inside a transaction.
func Reserve(tx Conn, number int64) error {
	_, err := tx.Exec("UPDATE portero_totals SET last_number = ? WHERE last_number < ?", number, number)
	return err
}

func (s Users) LastNumber(ctx context.Context) (int64, error) {
	return QueryOne(ctx, s.Engine, Lookup, (*Row).Integer, SelectLastNumber)
}
