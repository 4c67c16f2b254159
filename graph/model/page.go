package model

import "github.com/portero/portero/internal/account"

const defaultPageSize = 20

// PageOf reads a list's arguments. An explicit null does not get the schema's default, so it is repeated here.
func PageOf(first *int, after *string) account.Page {
	page := account.Page{First: defaultPageSize}
	if first != nil {
		page.First = *first
	}
	if after != nil {
		page.After = *after
	}
	return page
}
