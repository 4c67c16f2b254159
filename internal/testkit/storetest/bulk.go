package storetest

import (
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
)

func userBatches(f *fixture) {
	all := []account.User{newUser("a@example.com"), newUser("b@example.com"), newUser("c@example.com"), newUser("d@example.com")}
	all[0].Number, all[2].Number = 3, 7
	all[1].ExternalID, all[2].ExternalID, all[3].ExternalID = "auth0|a", "auth0|a", "auth0|A"
	f.ok(f.Users.CreateAll(f.ctx, nil))
	f.ok(f.Users.CreateAll(f.ctx, all))
	wantNext := int64(8)
	if f.NeedsNumbers {
		all[1].Number, all[3].Number, wantNext = 8, 9, 10
	}
	finds := func(keys account.UserKeys, want []account.User) {
		f.Helper()
		got, err := f.Users.FindAny(f.ctx, keys)
		f.ok(err)
		slices.SortFunc(got, func(a, b account.User) int { return strings.Compare(a.Email, b.Email) })
		f.equal("the accounts", got, want)
	}
	finds(account.UserKeys{}, nil)
	finds(account.UserKeys{ExternalIDs: []string{"auth0|a", "nobody"}}, all[1:3])
	finds(account.UserKeys{IDs: []account.ID{all[0].ID}, Emails: []string{"b@example.com", "x@example.com"}, Numbers: []int64{3, 7, 8}}, all[:3])

	fresh, sameEmail, sameNumber := newUser("e@example.com"), newUser("a@example.com"), newUser("f@example.com")
	fresh.Number, sameEmail.Number, sameNumber.Number = 1, 2, 7
	f.fails(f.Users.CreateAll(f.ctx, []account.User{fresh, sameEmail}), account.ErrEmailTaken)
	f.fails(f.Users.CreateAll(f.ctx, []account.User{sameNumber}), account.ErrDuplicate)
	finds(account.UserKeys{Emails: []string{"a@example.com", "f@example.com"}}, all[:1])
	next, err := f.Users.NextNumber(f.ctx)
	f.ok(err)
	f.equal("the next integer id", next, wantNext)
}

func reservedNumbers(f *fixture) {
	f.ok(f.Users.ReserveNumber(f.ctx, 40))
	f.ok(f.Users.ReserveNumber(f.ctx, 5))
	last, err := f.Users.LastNumber(f.ctx)
	f.ok(err)
	next, err := f.Users.NextNumber(f.ctx)
	f.ok(err)
	f.equal("the last and the next integer id", []int64{last, next}, []int64{40, 41})
}

func businessCreation(f *fixture) {
	first := newBusiness("La Ceiba")
	second := first
	second.CompanyName = "Soto"
	f.ok(f.Businesses.Create(f.ctx, first))
	f.fails(f.Businesses.Create(f.ctx, first), account.ErrConflict)
	f.fails(f.Businesses.Create(f.ctx, second), account.ErrConflict)
	f.fails(f.Businesses.Create(f.ctx, newBusiness("La Ceiba")), account.ErrCompanyTaken)

	found, err := f.Businesses.FindByName(f.ctx, "La Ceiba")
	f.ok(err)
	f.equal("the profile", found, first)
	_, err = f.Businesses.FindByName(f.ctx, "Soto")
	f.fails(err, account.ErrMissing)
}
