package account

import (
	"context"
	"fmt"
)

// NumberedPages lists accounts as old backends do. Only a store that shares an old backend's documents has it.
type NumberedPages interface {
	// Page returns up to limit accounts, and how many match. name, unless empty, must be the whole name.
	Page(ctx context.Context, filter UserFilter, name string, order []SortKey, skip, limit int) ([]User, int, error)
}

// SortKey is a field of the old backend's document.
type SortKey struct {
	Field      string
	Descending bool
}

// NumberedPage asks for one page of accounts. Number starts at 1, and a Size of 0 asks for all.
type NumberedPage struct {
	UserQuery
	Name         string
	Order        []SortKey
	Number, Size int
}

// MaxListed bounds the accounts in one numbered page, all of which are in memory at once.
const MaxListed = 20_000

// ListNumberedPage returns a page of accounts, and how many match.
func (s *Service) ListNumberedPage(ctx context.Context, call *Call, page NumberedPage) ([]User, int, error) {
	if _, err := s.Authorize(ctx, call, Inspect); err != nil {
		return nil, 0, err
	}
	var f form
	name := f.line("name", page.Name, false, maxSearchLength)
	filter, err := s.userFilter(ctx, &f, page.UserQuery)
	if err != nil {
		return nil, 0, err
	}
	limit := MaxListed
	if page.Size > 0 {
		limit = min(page.Size, limit)
	}
	skip := max(page.Number-1, 0) * page.Size
	users, total, err := s.store.Pages.Page(ctx, filter, name, page.Order, skip, limit)
	if limit != page.Size && total-skip > limit { // a list that was cut short would look whole
		return nil, 0, BadField("limit", fmt.Sprintf("must be at most %d, and more accounts than that match", MaxListed))
	}
	for i := range users {
		users[i] = users[i].At(filter.Now)
	}
	return users, total, err
}

// WithOriginal adds its Original to an account that a use case has just made, and so has not read.
func (s *Service) WithOriginal(ctx context.Context, user User) User {
	if user.Original.Document == "" {
		stored, err := s.find(ctx, UserKey{ID: user.ID})
		s.logFailure(ctx, "reading a new account", err)
		user.Original = stored.Original
	}
	return user
}
