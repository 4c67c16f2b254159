package bulk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/mailcode"
)

// ImportOutcome is what became of a row.
type ImportOutcome int

// The outcomes. A row has none until it is judged, so none after the one that stopped an import.
const (
	RowImported ImportOutcome = iota + 1
	RowAlreadyThere
	RowRefused
	// RowCompleted has added to an account that an earlier row made.
	RowCompleted
	// RowErased is left out, because its account was erased here.
	RowErased
)

// ImportRow is one row of a file. Fields that the file lacks are zero.
type ImportRow struct {
	Line int
	Portable
	// BusinessOnly marks a profile for the account that Business.UserID names.
	BusinessOnly bool
	Codes        []account.LegacyCode
	// Attributes are unchecked. With AttributesWereStored they are an export's, and are kept even if they no longer fit.
	Attributes           attribute.Object
	AttributesWereStored bool

	// OldID is what another system called the account. It becomes the external id, unless the row has one.
	OldID string
	Links []ImportedLink
	// TOTPSecret is in base32, and not yet sealed.
	TOTPSecret string
	Half       ImportHalf
	// SaysUnverified tells a row that denies that its email is verified from one that is silent.
	SaysUnverified bool
	// BorrowsEmail marks an email that was a username or a provider's. Such rows must come after the others of their file.
	BorrowsEmail bool

	Outcome ImportOutcome
	// Cause says why the row was refused, and Warnings what is odd about it. Neither holds a hash.
	Cause    string
	Warnings []string
	Lost     []Loss
	// StillActive marks a row that is not active, but whose account is there already and is.
	StillActive bool

	// madeID and madeDate say that the row had no ObjectId or no date of creation.
	madeID, madeDate bool
	// hasOtherGoogleID says that the account which the row may complete is linked to another Google account.
	hasOtherGoogleID bool
	wasErased        bool
}

// Refuse refuses the row. The first cause stands.
func (r *ImportRow) Refuse(cause string, args ...any) {
	if r.Outcome != RowRefused {
		r.Outcome, r.Cause = RowRefused, fmt.Sprintf(cause, args...)
	}
}

func (r *ImportRow) isLeftOut() bool { return r.Outcome == RowRefused || r.Outcome == RowErased }

// Warn notes something odd that does not keep the row out.
func (r *ImportRow) Warn(warning string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(warning, args...))
}

// Importer adds accounts for an operator at the command line; no API may offer it.
// It changes an account that is there only to complete it, and sends no mail.
type Importer struct {
	service *Service
	// known are the stores whose accounts count as there.
	known []kernel.View
	// CanHold, if set, says which hashes an old backend that shares the store can check.
	CanHold func(hash string) bool
	// IncludeErased imports the rows of erased accounts too.
	IncludeErased bool
	// LacksErasureKey reports that some of those are known only by their ids, as the secret of their time is missing.
	LacksErasureKey bool
	erasedIDs       map[account.ID]bool
	// positioned has the ids of rows that have no date, by what they are without their position.
	positioned map[account.ID]account.ID
	// hadAccounts says that there were some before the current file.
	hadAccounts bool
	// rehearsedProfiles counts those that a rehearsal would have added to accounts in the real store.
	rehearsedProfiles atomic.Int64
}

// Importer writes to the Service's store. For a rehearsal that is a scratch store, and readOnly the real one.
func (s *Service) Importer(readOnly ...account.Store) *Importer {
	importer := &Importer{service: s, known: []kernel.View{s.k.View}}
	for _, store := range readOnly {
		importer.known = append(importer.known, kernel.ViewOf(store))
	}
	return importer
}

// BeginFile comes before a file's first row. It keeps new accounts from getting an integer id up to highest,
// or a sign-up during the import would take the id of a row yet to come.
func (im *Importer) BeginFile(ctx context.Context, highest int64) error {
	for _, store := range im.known {
		some, err := store.Users.List(ctx, account.UserFilter{}, "", 1)
		if err != nil {
			return err
		}
		im.hadAccounts = im.hadAccounts || len(some) > 0
	}
	if err := cmp.Or(im.readErasures(ctx), im.readPositions(ctx)); err != nil {
		return err
	}
	return im.service.loader.Users.ReserveNumber(ctx, highest)
}

// Import stores a batch of rows and sets their outcomes. It stops at a row whose id belongs to another account.
func (im *Importer) Import(ctx context.Context, rows []ImportRow) error {
	for i := range rows {
		im.service.prepareRow(&rows[i])
		im.position(&rows[i])
		im.refuseUnsharedHash(&rows[i])
	}
	// A server may take an email between the look and the write. The next look sees that.
	const attempts = 5
	for attempt := 1; ; attempt++ {
		judged, clash, err := im.createAccounts(ctx, rows)
		if attempt < attempts && (errors.Is(err, account.ErrEmailTaken) || errors.Is(err, account.ErrUsernameTaken) || errors.Is(err, account.ErrDuplicate)) {
			continue
		}
		if err == nil {
			err = im.createBusinesses(ctx, rows[:judged])
		}
		if err == nil {
			err = im.markRefusedProfiles(ctx, rows[:judged])
		}
		if err != nil {
			judged, clash = 0, err
		}
		for i := range rows[judged:] {
			rows[judged+i].Outcome = 0
		}
		return clash
	}
}

// createAccounts returns how many rows it has judged, and the clash of ids that kept it from going on.
func (im *Importer) createAccounts(ctx context.Context, rows []ImportRow) (judged int, clash, err error) {
	there, err := im.holders(ctx, rows)
	if err == nil {
		err = im.refuseLonePasswords(ctx, rows, there)
	}
	if err == nil {
		err = im.findErased(ctx, rows)
	}
	if err != nil {
		return 0, nil, err
	}
	var fresh, further []*ImportRow
	for ; judged < len(rows); judged++ {
		row := &rows[judged]
		isNew, problem := there.judge(row)
		if clash = problem; clash != nil {
			break
		}
		if isNew {
			fresh = append(fresh, row)
		} else if holder := there.byID[row.User.ID]; !row.isLeftOut() && holder != nil && row.mayComplete(*holder) {
			further = append(further, row)
		}
	}
	if err := im.storeAccounts(ctx, fresh); err != nil {
		return 0, nil, err
	}
	return judged, clash, im.completeAccounts(ctx, further, there)
}

func (im *Importer) storeAccounts(ctx context.Context, rows []*ImportRow) error {
	users := make([]account.User, len(rows))
	for i, row := range rows {
		// Codes go first: a second run must not bring back a used one, so it could not make up for an interruption.
		if err := im.keepCodes(ctx, row); err != nil {
			return err
		}
		users[i] = row.User
		if row.Half == PasswordHalf {
			awaitProfile(&users[i])
		}
	}
	for _, keep := range []func(context.Context, []*ImportRow) error{im.keepFactors, im.keepIdentities, im.keepMemberships, im.markAwaiting} {
		if err := keep(ctx, rows); err != nil {
			return err
		}
	}
	return im.service.loader.Users.CreateAll(ctx, users)
}

func (im *Importer) keepCodes(ctx context.Context, row *ImportRow) error {
	s := im.service
	for _, code := range row.Codes {
		if code.ExpiresAt.Add(mailcode.CodeLingers).After(s.k.Now()) {
			if err := s.codes.KeepLegacyCode(ctx, mailcode.Slot{Purpose: code.Purpose, Email: row.User.Email}, row.User, code); err != nil {
				return err
			}
		}
	}
	return nil
}
