package account

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// MaxPageSize is the most rows that one page holds.
const MaxPageSize = 100

const maxSearchLength = 254

// leastToRead is what a caller needs to read any account at all. A service key has none of its own.
func (c *Call) leastToRead() Ability {
	if c.ServiceKey != "" {
		return Inspect
	}
	return SeeSelf
}

// mayRead is the one rule for reading accounts: one's own, or anybody's for an admin or a service key.
func (s *Service) mayRead(ctx context.Context, call *Call, id ID) error {
	me, err := s.Authorize(ctx, call, call.leastToRead())
	if err == nil && id != me.ID {
		_, err = s.Authorize(ctx, call, Inspect)
	}
	return err
}

// visible returns the ids of accounts, in their order, if the caller may read them all.
func (s *Service) visible(ctx context.Context, call *Call, users []User) ([]ID, error) {
	ids := make([]ID, len(users))
	for i, user := range users {
		// An admin who has just demoted or suspended themselves still gets the answer to that.
		if call.actor == nil || call.actor.user.ID != user.ID {
			if err := s.mayRead(ctx, call, user.ID); err != nil {
				return nil, err
			}
		}
		ids[i] = user.ID
	}
	return ids, nil
}

// Lookup is the answer for one id: an account, the zero User if there is none, or a refusal.
type Lookup struct {
	User User
	Err  error
}

// UsersByID looks accounts up in one store call.
func (s *Service) UsersByID(ctx context.Context, call *Call, rawIDs []string) ([]Lookup, error) {
	if _, err := s.Authorize(ctx, call, call.leastToRead()); err != nil {
		return nil, err
	}
	answers, ids := make([]Lookup, len(rawIDs)), make([]ID, len(rawIDs))
	var wanted []ID
	for i, raw := range rawIDs {
		id, wellFormed := ParseID(raw)
		if answers[i].Err = s.mayRead(ctx, call, id); answers[i].Err == nil && wellFormed {
			ids[i], wanted = id, append(wanted, id)
		}
	}
	if len(wanted) == 0 {
		return answers, nil
	}
	users, err := s.store.Users.List(ctx, UserFilter{IDs: wanted}, "", len(wanted))
	if err != nil {
		return nil, err
	}
	for i, id := range ids {
		if at := slices.IndexFunc(users, func(user User) bool { return user.ID == id }); at >= 0 {
			answers[i].User = users[at].At(s.now())
		}
	}
	return answers, nil
}

// UserQuery selects accounts for an admin.
type UserQuery struct {
	// Search is literal text, found anywhere in the email, the name or the username, ignoring case, accents and the style of
	// apostrophes, quotes and hyphens. It also finds the account whose id or integer id it is.
	Search string
	Role   string
	Status Status
	// EmailVerified is ignored if it is nil.
	EmailVerified *bool
	// Email, ExternalID and IDs match exactly. One that is empty, and neither absent nor null, matches nobody.
	Email, ExternalID Optional[string]
	IDs               []string
	// OldestFirst reverses the order of ListUsers.
	OldestFirst bool
}

// Page asks for First rows after a cursor. A row's cursor is its id.
type Page struct {
	First int
	After string
}

func (f *form) page(page Page) string {
	if page.First < 0 || page.First > MaxPageSize {
		f.refuse("first", "must be from 0 to %d", MaxPageSize)
	}
	return f.cursor("after", page.After)
}

func (f *form) cursor(field, text string) string {
	after, ok := ParseID(text) // event ids have the same form
	if !ok && text != "" {
		f.refuse(field, "is not a cursor that this server gave")
	}
	return string(after)
}

// cut drops the extra row that was read to learn whether more follow.
func cut[T any](rows []T, first int) ([]T, bool) {
	return rows[:min(len(rows), first)], len(rows) > first
}

// userFilter fails with all that f has refused.
func (s *Service) userFilter(ctx context.Context, f *form, query UserQuery) (filter UserFilter, err error) {
	filter = UserFilter{
		Search: Fold(f.paragraph("search", query.Search, maxSearchLength)),
		Status: query.Status, Now: s.now(), EmailVerified: query.EmailVerified, OldestFirst: query.OldestFirst,
	}
	if query.Status != "" {
		f.status(query.Status)
	}
	if role := strings.ToLower(f.line("role", query.Role, false, MaxNameLength)); role != "" {
		filter.Roles = []string{role}
	}
	f.exactFilter(query, &filter)
	if err = f.err(); err == nil {
		filter.SearchID, err = s.idNamedBy(ctx, filter.Search)
	}
	return filter, err
}

// nobody is an id that no account has.
const nobody ID = "-"

// exactFilter never lets an empty value widen a query, or a backend that looks up a blank email would get everybody.
func (f *form) exactFilter(query UserQuery, filter *UserFilter) {
	if len(query.IDs) > MaxPageSize {
		f.refuse("ids", "must be at most %d", MaxPageSize)
		return
	}
	for _, raw := range query.IDs {
		if id, wellFormed := ParseID(raw); wellFormed {
			filter.IDs = append(filter.IDs, id)
		}
	}
	filter.Email, filter.ExternalID = EmailKey(f.line("email", query.Email.Value, false, maxEmailLength)), f.externalID(query.ExternalID.Value)
	isBlank := func(given Optional[string], clean string) bool { return given.Given && !given.Null && clean == "" }
	if query.IDs != nil && len(filter.IDs) == 0 || isBlank(query.Email, filter.Email) || isBlank(query.ExternalID, filter.ExternalID) {
		filter.IDs = []ID{nobody}
	}
}

// MaxExternalIDLength bounds User.ExternalID.
const MaxExternalIDLength = 255

func (f *form) externalID(text string) string {
	return f.line("externalId", text, false, MaxExternalIDLength)
}

// idNamedBy returns the id that a search spells out, or that of the account with this integer id, or "".
func (s *Service) idNamedBy(ctx context.Context, search string) (ID, error) {
	number, err := strconv.ParseUint(search, 10, 63)
	if id, isID := ParseID(search); isID || err != nil || number == 0 {
		return id, nil //nolint:nilerr // most searches are no number
	}
	user, err := s.store.Users.Find(ctx, UserKey{Number: int64(number)})
	if errors.Is(err, ErrMissing) {
		return "", nil
	}
	return user.ID, err
}

// ListUsers returns a page of accounts, newest first, and whether more follow.
func (s *Service) ListUsers(ctx context.Context, call *Call, query UserQuery, page Page) ([]User, bool, error) {
	if _, err := s.Authorize(ctx, call, Inspect); err != nil {
		return nil, false, err
	}
	var f form
	after := f.page(page)
	filter, err := s.userFilter(ctx, &f, query)
	if err != nil {
		return nil, false, err
	}
	users, err := s.store.Users.List(ctx, filter, ID(after), page.First+1)
	for i := range users {
		users[i] = users[i].At(filter.Now)
	}
	users, more := cut(users, page.First)
	return users, more, err
}

// CountUsers returns how many accounts match.
func (s *Service) CountUsers(ctx context.Context, call *Call, query UserQuery) (int, error) {
	if _, err := s.Authorize(ctx, call, Inspect); err != nil {
		return 0, err
	}
	filter, err := s.userFilter(ctx, &form{}, query)
	if err != nil {
		return 0, err
	}
	return s.store.Users.Count(ctx, filter)
}

// AuditLog returns a page of events, newest first, and whether more follow.
func (s *Service) AuditLog(ctx context.Context, call *Call, filter EventFilter, page Page) ([]Event, bool, error) {
	if _, err := s.Authorize(ctx, call, Inspect); err != nil {
		return nil, false, err
	}
	var f form
	after := f.page(page)
	for field, id := range map[string]*ID{"userId": &filter.UserID, "actorId": &filter.ActorID} {
		if *id != "" {
			*id = f.id(field, string(*id))
		}
	}
	filter.Type = EventType(strings.ToLower(f.line("type", string(filter.Type), false, MaxNameLength)))
	if err := f.err(); err != nil {
		return nil, false, err
	}
	events, err := s.store.Events.List(ctx, filter, after, page.First+1)
	events, more := cut(events, page.First)
	return events, more, err
}

func (f *form) id(field, text string) ID {
	id, ok := ParseID(text)
	if !ok {
		f.refuse(field, "must be 24 hex digits")
	}
	return id
}
