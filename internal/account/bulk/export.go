package bulk

import (
	"context"

	"github.com/portero/portero/internal/account"
)

const exportPage = 500

// Portable is an account with everything that moves with it from one store to another.
type Portable struct {
	User account.User
	// Business is nil if the account has no profile.
	Business *account.Business
	// Factors is nil if the account has no second factor, passkey or identity.
	Factors     *PortableFactors
	Memberships []account.Membership
	// HighestNumber, on one account of an export, is the highest integer id that the store ever gave.
	// An erased account's id must not be given again, because old tokens name it.
	HighestNumber int64
}

// Export hands every account to emit, by falling id, for an operator at the command line; no API may offer it.
func (s *Service) Export(ctx context.Context, emit func(Portable) error) error {
	highest, err := s.k.View.Users.LastNumber(ctx)
	if err != nil {
		return err
	}
	for after := account.ID(""); ; {
		page, err := s.portablePage(ctx, after)
		if err != nil || len(page) == 0 {
			return err
		}
		if after == "" {
			page[0].HighestNumber = highest
		}
		for _, one := range page {
			if err := emit(one); err != nil {
				return err
			}
		}
		after = page[len(page)-1].User.ID
	}
}

// portablePage gathers what belongs to a page of accounts.
func (s *Service) portablePage(ctx context.Context, after account.ID) ([]Portable, error) {
	users, err := s.k.View.Users.List(ctx, account.UserFilter{}, after, exportPage)
	if err != nil || len(users) == 0 {
		return nil, err
	}
	ids := make([]account.ID, len(users))
	for i, user := range users {
		ids[i] = user.ID
	}
	businesses, err := s.k.View.Businesses.ForUsers(ctx, ids)
	if err != nil {
		return nil, err
	}
	factors, err := s.portableFactors(ctx, ids)
	if err != nil {
		return nil, err
	}
	memberships, err := s.portableMemberships(ctx, ids)
	if err != nil {
		return nil, err
	}
	page := make([]Portable, len(users))
	for i, user := range users {
		page[i].User, page[i].Factors, page[i].Memberships = user, factors[user.ID], memberships[user.ID]
		if business, has := businesses[user.ID]; has {
			page[i].Business = &business
		}
	}
	return page, nil
}
