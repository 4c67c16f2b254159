package sso

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

const (
	secretPrefix  = "portero_scim_"
	keptErrors    = 20
	recordsAtOnce = 500
)

// The failures of a directory's client.
var (
	ErrBadSecret = &account.Error{Code: account.CodeUnauthenticated, Message: "The bearer token is not the SCIM secret of this URL's organisation."}
	ErrNotListed = &account.Error{Code: account.CodeNotFound, Message: "The directory has nothing with this id."}
	ErrListed    = &account.Error{Code: account.CodeConflict, Message: "The directory has another with this name or email address."}
)

type storedAccess struct {
	Digest string `json:"digest"`
	// Role is that of whoever made the secret.
	Role       string      `json:"role"`
	LastUsedAt *time.Time  `json:"lastUsedAt,omitzero"`
	Errors     []SyncError `json:"errors,omitempty"`
}

// SyncError is a request of the client's that was refused.
type SyncError struct {
	At      time.Time `json:"at"`
	Request string    `json:"request"`
	Problem string    `json:"problem"`
}

func (s *Service) directoryURL(organization account.ID) string {
	return s.k.Rules.Issuer + account.SCIMPath + string(organization)
}

// CreateAccess returns a new secret, which ends the one before.
func (s *Service) CreateAccess(ctx context.Context, call *kernel.Call, idOrSlug string) (url, secret string, _ error) {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	if err != nil {
		return "", "", err
	}
	secret = secretPrefix + account.RandomHex(32)
	access := kv.Item[storedAccess]{Record: kv.Record{Key: string(at.ID)}, Value: storedAccess{Digest: account.Digest(secret), Role: at.Role}}
	return s.directoryURL(at.ID), secret, s.k.WriteRecord(ctx, call, s.accesses.Replacing(access), func(then *kernel.Consequences) {
		changed(then, at.Organization, "scimAccess", "created")
	})
}

// RevokeAccess keeps the people and groups, for a later secret.
func (s *Service) RevokeAccess(ctx context.Context, call *kernel.Call, idOrSlug string) error {
	at, err := s.enterToChange(ctx, call, idOrSlug)
	if err != nil {
		return err
	}
	return kernel.ChangeRecord(ctx, s.k, call, s.accesses, string(at.ID), func(_ *kv.Item[storedAccess], then *kernel.Consequences) (kv.Verdict, error) {
		changed(then, at.Organization, "scimAccess", "revoked")
		return kv.Discard, nil
	})
}

// Directory is one organisation's, opened for one request of its client.
type Directory struct {
	actor
	call *kernel.Call
	URL  string
}

// OpenDirectory is the only way to one.
func (s *Service) OpenDirectory(ctx context.Context, call *kernel.Call, organization, secret string) (*Directory, error) {
	id, isID := account.ParseID(organization)
	if !isID {
		return nil, ErrBadSecret
	}
	access, err := s.accesses.Get(ctx, string(id))
	if subtle.ConstantTimeCompare([]byte(access.Value.Digest), []byte(account.Digest(account.Trim(secret)))) == 0 {
		return nil, cmp.Or[error](err, ErrBadSecret)
	}
	stored, err := s.roster.Organizations.Get(ctx, string(id))
	if !stored.Exists {
		return nil, cmp.Or[error](err, ErrBadSecret)
	}
	quiet := *call.Flow
	quiet.SignUp.Welcome = false // nobody has asked for an account yet
	d := &Directory{actor{s, roster.Show(stored), access.Value.Role, account.MethodSCIM}, &kernel.Call{Caller: call.Caller, Flow: &quiet}, s.directoryURL(id)}
	if last := access.Value.LastUsedAt; last == nil || s.k.Now().Sub(*last) >= time.Minute {
		d.note(ctx, func(access *storedAccess) { access.LastUsedAt = new(s.k.Now()) })
	}
	return d, nil
}

// NoteError keeps a refusal for the organisation's IT person.
func (d *Directory) NoteError(ctx context.Context, request string, problem string) {
	refused := SyncError{d.s.k.Now(), causeOf(errors.New(request)), causeOf(errors.New(problem))}
	d.note(ctx, func(access *storedAccess) {
		access.Errors = append([]SyncError{refused}, access.Errors[:min(len(access.Errors), keptErrors-1)]...)
	})
}

func (d *Directory) note(ctx context.Context, change func(*storedAccess)) {
	d.s.k.LogFailure(ctx, "noting a directory's request", d.s.accesses.Change(ctx, string(d.ID), func(access *kv.Item[storedAccess]) (kv.Verdict, error) {
		if !access.Exists {
			return kv.Leave, nil
		}
		change(&access.Value)
		return kv.Save, nil
	}))
}

// Entry is what a person and a group both have.
type Entry struct {
	ID           account.ID `json:"-"`
	ExternalID   string     `json:"externalId,omitempty"`
	Created      time.Time  `json:"created,omitzero"`
	LastModified time.Time  `json:"lastModified,omitzero"`
}

// key takes any text for an id.
func (d *Directory) key(text string) string {
	id, _ := account.ParseID(text)
	return roster.Key(d.ID, id)
}

func (d *Directory) index(text string) string {
	if text == "" {
		return ""
	}
	return account.Digest(string(d.ID) + "\n" + text)
}

// list gives a record its place and its indexes, and its entry the time.
func (d *Directory) list(record *kv.Record, entry *Entry, id account.ID, name string, before Entry) {
	record.Parent, record.Rank, record.Unique, record.Alias = string(d.ID), string(id), d.index(strings.ToLower(name)), d.index(entry.ExternalID)
	entry.ID, entry.LastModified = id, d.s.k.Now()
	entry.Created = cmp.Or(before.Created, entry.LastModified)
}

func orListed(err error) error {
	if errors.Is(err, kv.ErrTaken) || errors.Is(err, account.ErrEmailTaken) {
		return ErrListed
	}
	return err
}

// Search is a page of those that pass a test, oldest first.
type Search[T any] struct {
	// ID, Name and ExternalID each narrow it by an index, unless they are empty.
	ID, Name, ExternalID string
	// Passes is nil for all.
	Passes      func(T) (bool, error)
	Skip, Count int
}

// pageStart has the minute, after which others' changes count again.
type pageStart struct {
	kind, organization string
	skip               int
	minute             time.Time
}

func search[Stored, T any](ctx context.Context, d *Directory, table kv.Table[Stored], show func(kv.Item[Stored]) T, want Search[T]) (found []T, total int, err error) {
	query := kv.Query{Parent: string(d.ID), Order: kv.Rising, Limit: recordsAtOnce}
	switch {
	case want.ID != "":
		query = kv.Query{Keys: []string{d.key(want.ID)}}
	case want.Name != "":
		query = kv.Query{Unique: d.index(strings.ToLower(want.Name))}
	case want.ExternalID != "":
		query = kv.Query{Alias: d.index(want.ExternalID), Order: kv.Rising}
	}
	start, isPlain := pageStart{table.Kind, string(d.ID), want.Skip, d.s.k.Now().Truncate(time.Minute)}, want.Passes == nil && query.Parent != ""
	if after, isKnown := d.s.pageEnds.Get(start); isPlain && isKnown {
		query.After, query.Limit, total = after, max(want.Count, 1), want.Skip
	}
	for {
		items, err := table.Find(ctx, query)
		if err != nil {
			return nil, 0, err
		}
		for _, item := range items {
			shown, passes := show(item), item.Parent == string(d.ID)
			if passes && want.Passes != nil {
				if passes, err = want.Passes(shown); err != nil {
					return nil, 0, err
				}
			}
			if query.After = item.Rank; passes {
				total++
			}
			if passes && total > want.Skip && len(found) < want.Count {
				if found = append(found, shown); isPlain && len(found) == want.Count {
					start.skip = total
					d.s.pageEnds.Add(start, item.Rank)
				}
			}
		}
		if isLast := query.Limit == 0 || len(items) < query.Limit; isPlain && (isLast || len(found) == want.Count) {
			total, err = table.Count(ctx, query)
			return found, total, err
		} else if isLast {
			return found, total, nil
		}
	}
}
