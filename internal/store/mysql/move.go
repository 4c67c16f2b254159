package mysql

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/store/sqlstore"
)

// Moved is what a move has done. All but Accounts are about an old backend's table.
type Moved struct {
	Accounts int
	// NewRows are the accounts that had no row.
	NewRows int
	// OtherEmail lists the integer ids of the accounts that take their row's email in place of their own.
	OtherEmail []int64
	// Inactive lists those of the active accounts that their row deactivates.
	Inactive []int64
	// Deactivated counts the rows whose account was erased, or never imported.
	Deactivated int
}

const (
	moveTimeout = 6 * time.Hour
	movePage    = 1000
)

// MoveFrom copies another store into this one, which must have no account, in one transaction.
func (db *DB) MoveFrom(ctx context.Context, source *sqlstore.DB) (moved Moved, err error) {
	from := source.Store().Users
	err = db.engine.writeWithin(ctx, moveTimeout, func(tx sqlstore.Conn) error {
		moved = Moved{}
		if empty, err := isEmpty(tx); err != nil {
			return err
		} else if !empty {
			return errors.New("portero_users has accounts already")
		}
		for after := account.ID(""); ; {
			page, err := from.List(ctx, account.UserFilter{OldestFirst: true}, after, movePage)
			if err != nil {
				return err
			}
			if len(page) == 0 {
				break
			}
			if err := db.movePage(tx, page, &moved); err != nil {
				return err
			}
			after, moved.Accounts = page[len(page)-1].ID, moved.Accounts+len(page)
		}
		if db.app != nil {
			last, err := from.LastNumber(ctx)
			if err != nil {
				return err
			}
			if moved.Deactivated, err = db.app.deactivateUnmoved(tx, last); err != nil {
				return err
			}
		}
		return sqlstore.CopyRest(ctx, source, tx)
	})
	return moved, err
}

func (db *DB) movePage(tx sqlstore.Conn, page []account.User, moved *Moved) error {
	if db.app == nil {
		return insertAll(tx, db.own, page)
	}
	for _, user := range page {
		if err := db.app.moveAccount(tx, user, moved); err != nil {
			return fmt.Errorf("moving %.80q, whose integer id is %d: %w", user.Email, user.Number, err)
		}
	}
	return nil
}

// moveAccount gives a row its account's password, which only Portero has kept current. The row is then noted as if it
// had agreed with the account, so that a name, an email or a ban that only the row has counts as the old backend's edit.
func (t *appTable) moveAccount(tx sqlstore.Conn, user account.User, moved *Moved) error {
	row, err := t.lockRow(tx, user.Number)
	if err != nil {
		return err
	}
	if row.number == 0 {
		if user.Number != 0 {
			moved.NewRows++
		}
		return t.linked.Insert(tx, user)
	}
	agreed := t.rowOf(user)
	agreed.createdAt = row.createdAt
	if row.cleanEmail() != user.Email {
		moved.OtherEmail = append(moved.OtherEmail, user.Number)
	}
	if agreed.active && !row.active {
		moved.Inactive = append(moved.Inactive, user.Number)
	}
	if row.isAccount() {
		err = t.update(tx, row.number, []string{quote(t.Password) + " = ?", quote(t.Active) + " = ?"}, text(agreed.password), agreed.active && row.active)
	}
	if err == nil {
		err = t.own.Insert(tx, user)
	}
	if err != nil {
		return err
	}
	return writeSeen(tx, agreed)
}

// deactivateUnmoved keeps an erased account from coming back with the password that its row had before the import.
func (t *appTable) deactivateUnmoved(tx sqlstore.Conn, last int64) (int, error) {
	return tx.Exec("UPDATE "+t.from+" LEFT JOIN portero_seen s ON s.number = "+t.id+" SET r."+quote(t.Active)+" = 0"+
		" WHERE "+t.id+" <= ? AND s.number IS NULL AND r."+quote(t.Active)+" <> 0", last)
}
