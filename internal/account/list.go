package account

import "context"

// List is the part of a list that a Page has asked for.
type List[T any] struct {
	Rows []T
	// Start and End are the cursors of the first and last row that were read. Rows lacks any whose account or organisation is gone.
	Start, End string
	HasMore    bool
	// Count returns the total over all pages. It is nil if there is none.
	Count func(context.Context) (int, error)
}
