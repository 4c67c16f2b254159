package sqlite

import (
	"database/sql"
	"slices"

	"github.com/portero/portero/internal/account"
)

// userColumns is the order of userRow.targets, and storedUserColumns that of userValues.
var (
	userColumns = []string{
		"id", "number", "email", "email_verified", "password_hash", "google_id",
		"first_name", "last_name", "phone_given", "phone", "age", "profile_complete", "language",
		"role", "status", "suspended_by_admin", "suspended_until", "status_reason",
		"credential_version", "credentials_changed_at", "kept_session",
		"last_login_at", "created_at", "updated_at",
	}
	storedUserColumns = slices.Concat(userColumns, []string{"search"})
)

func userValues(u account.User) []any {
	number := sql.NullInt64{Int64: u.Number, Valid: u.Number != 0}
	phone := sql.NullString{String: u.Phone.Value, Valid: u.Phone.Given && !u.Phone.Null}
	return []any{
		u.ID, number, u.Email, u.EmailVerified, u.PasswordHash, u.GoogleID,
		u.FirstName, u.LastName, u.Phone.Given, phone, u.Age, u.ProfileComplete, u.Language,
		u.Role, u.Status, u.SuspendedByAdmin, millis(u.SuspendedUntil), u.StatusReason,
		u.CredentialVersion, millis(u.CredentialsChangedAt), u.KeptSession,
		millis(u.LastLoginAt), millis(u.CreatedAt), millis(u.UpdatedAt),
		// Folded text never holds a line break, so no search matches across it.
		account.Fold(u.Email) + "\n" + account.Fold(u.FullName()),
	}
}

// userRow receives one row of users.
type userRow struct {
	fields account.User
	phone  sql.NullString
	age    intColumn
}

func (r *userRow) targets(list []any) []any {
	u := &r.fields
	return append(list,
		(*string)(&u.ID), (*intColumn)(&u.Number), &u.Email, &u.EmailVerified, &u.PasswordHash, &u.GoogleID,
		&u.FirstName, &u.LastName, &u.Phone.Given, &r.phone, &r.age, &u.ProfileComplete, &u.Language,
		&u.Role, (*string)(&u.Status), &u.SuspendedByAdmin, (*timeColumn)(&u.SuspendedUntil), &u.StatusReason,
		(*intColumn)(&u.CredentialVersion), (*timeColumn)(&u.CredentialsChangedAt), &u.KeptSession,
		(*timeColumn)(&u.LastLoginAt), (*timeColumn)(&u.CreatedAt), (*timeColumn)(&u.UpdatedAt),
	)
}

func (r *userRow) user() account.User {
	u := r.fields
	u.Age = int(r.age)
	u.Phone.Value, u.Phone.Null = r.phone.String, u.Phone.Given && !r.phone.Valid
	return u
}

func scanUser(from scanner) (account.User, error) {
	var row userRow
	err := from.Scan(row.targets(nil)...)
	return row.user(), err
}
