package takeover

// Table is how an old backend keeps accounts in MySQL.
type Table struct {
	Name string
	// These name its columns. ID is an AUTO_INCREMENT integer, and Active is 0 or NULL for an account that cannot log in.
	ID, FullName, Email, Password, Active, CreatedAt string
	// Personal are further columns about a person, which an erasure resets if it cannot delete the row.
	Personal []string
}
