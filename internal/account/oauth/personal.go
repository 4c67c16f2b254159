package oauth

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// The failures of personal tokens.
var (
	ErrNoPersonalToken = &account.Error{Code: account.CodeNotFound, Message: "You have no such personal token."}
	ErrTooManyTokens   = &account.Error{Code: account.CodeForbidden, Message: "You have as many personal tokens as there can be. Revoke one first."}
)

const (
	maxPersonalTokens = 50
	personalLasts     = 30 * 24 * time.Hour
	longestPersonal   = 366 * 24 * time.Hour
	// useStep is how closely the last use is kept.
	useStep = time.Minute
)

// personal is of a grant whose record has the alias personalPurpose.
type personal struct {
	Name       string    `json:"name"`
	Hint       string    `json:"hint"`
	LastUsedAt time.Time `json:"lastUsedAt,omitzero"`
}

// PersonalOrder asks for a personal token. Organization and ExpiresAt may be zero.
type PersonalOrder struct {
	Name, Organization string
	Scopes             []string
	ExpiresAt          time.Time
}

func showPersonal(stored kv.Item[storedGrant]) account.PersonalToken {
	g := stored.Value
	return account.PersonalToken{
		ID: account.ID(stored.Key), Name: g.Personal.Name, Scopes: g.Scopes, Hint: g.Personal.Hint, OrganizationID: g.Seat.Organization,
		CreatedAt: g.CreatedAt.Time(), ExpiresAt: stored.ExpiresAt, LastUsedAt: g.Personal.LastUsedAt,
	}
}

// MayCreatePersonalToken needs a recent login, or the password in plain, since the token outlives the session.
func (s *Service) MayCreatePersonalToken(ctx context.Context, call *kernel.Call, plain string) (account.User, error) {
	me, err := s.authorize(ctx, call, account.Delegate)
	if err == nil {
		err = s.k.RequireRecent(ctx, call, plain)
	}
	return me, err
}

// Organizations returns those that a personal token of the caller's can be for.
func (s *Service) Organizations(ctx context.Context, call *kernel.Call) ([]account.Membership, error) {
	me, err := s.authorize(ctx, call, account.Delegate)
	if err != nil || !s.k.Rules.Organizations.On() {
		return nil, err
	}
	return s.members.Of(ctx, me)
}

// CreatePersonalToken returns its secret, which is stored only as a digest.
func (s *Service) CreatePersonalToken(ctx context.Context, call *kernel.Call, order PersonalOrder, plain string) (none account.PersonalToken, secret string, _ error) {
	me, err := s.MayCreatePersonalToken(ctx, call, plain)
	if err != nil {
		return none, "", err
	}
	secret = account.PersonalTokenPrefix + account.RandomHex(32)
	grant, err := s.newPersonal(me, order, secret)
	if err != nil {
		return none, "", err
	}
	if grant.Value.Seat, err = s.seatOf(ctx, call, me, order.Organization); err != nil {
		return none, "", err
	}
	if held, err := s.PersonalTokens(ctx, call, []account.User{me}); err != nil || len(held[me.ID]) >= maxPersonalTokens {
		return none, "", cmp.Or[error](err, ErrTooManyTokens)
	}
	if grant.Value.Delegation, err = s.k.Delegate(ctx, call, account.PersonalClient, false); err != nil {
		return none, "", err
	}
	return showPersonal(grant), secret, s.k.WriteRecord(ctx, call, s.grants.Saving(grant), func(then *kernel.Consequences) {
		then.Event(account.EventGrantCreated, me, grant.Value.details(grant.Key, ""))
		warn(then, me, account.MailTokenCreated, grant.Value.Personal.Name)
	})
}

func (s *Service) newPersonal(me account.User, order PersonalOrder, secret string) (kv.Item[storedGrant], error) {
	var f form.Form
	now := s.k.Now()
	grant := kv.Item[storedGrant]{
		Record: kv.Record{Key: keyOf(personalPurpose, secret), Owner: me.ID, Alias: personalPurpose, ExpiresAt: order.ExpiresAt.UTC().Truncate(time.Millisecond)},
		Value: storedGrant{
			terms: terms{Scopes: s.ownScopes(&f, order.Scopes)}, CreatedAt: kv.ToMillis(now),
			Personal: &personal{Name: f.Line("name", order.Name, true, account.MaxNameLength), Hint: secret[len(secret)-4:]},
		},
	}
	if len(order.Scopes) == 0 {
		f.Refuse("scopes", "is required")
	}
	if order.ExpiresAt.IsZero() {
		grant.ExpiresAt = now.Add(personalLasts)
	} else if lasts := grant.ExpiresAt.Sub(now); lasts <= 0 || lasts > longestPersonal {
		f.Refuse("expiresAt", "must be in the next 366 days")
	}
	return grant, f.Err()
}

// PersonalTokens returns the live ones of accounts, newest first.
func (s *Service) PersonalTokens(ctx context.Context, call *kernel.Call, users []account.User) (map[account.ID][]account.PersonalToken, error) {
	if ids, err := s.k.Visible(ctx, call, users); err != nil || len(ids) == 0 || s.rules == nil {
		return nil, err
	}
	stored, owners, err := ownedBy(ctx, s.grants, kv.Query{Alias: personalPurpose}, users)
	slices.SortFunc(stored, func(a, b kv.Item[storedGrant]) int {
		return cmp.Or(cmp.Compare(b.Value.CreatedAt, a.Value.CreatedAt), cmp.Compare(a.Key, b.Key))
	})
	tokens := map[account.ID][]account.PersonalToken{}
	for _, one := range stored {
		if !one.Value.Delegation.IsOver(owners[one.Owner]) {
			tokens[one.Owner] = append(tokens[one.Owner], showPersonal(one))
		}
	}
	return tokens, err
}

// RevokePersonalToken ends one of the caller's.
func (s *Service) RevokePersonalToken(ctx context.Context, call *kernel.Call, id string) error {
	me, err := s.k.Authorize(ctx, call, account.Delegate)
	if err != nil {
		return err
	}
	return kernel.ChangeRecord(ctx, s.k, call, s.grants, account.Trim(id), func(grant *kv.Item[storedGrant], then *kernel.Consequences) (kv.Verdict, error) {
		if grant.Owner != me.ID || grant.Value.Personal == nil {
			return kv.Leave, ErrNoPersonalToken
		}
		ending(then, *grant, me, "revoked")
		return kv.Discard, nil
	})
}

// UsePersonalToken trades one for an access token, which a service can check by itself. It is good at any resource.
func (s *Service) UsePersonalToken(ctx context.Context, call *kernel.Call, secret string, resources []string) (none Tokens, _ error) {
	grant, err := s.grants.Get(ctx, keyOf(personalPurpose, account.Trim(secret)))
	if err != nil {
		return none, err
	}
	l, err := s.resume(ctx, grant, account.Client{})
	if AsError(err) != nil {
		return none, errBadToken
	} else if err != nil {
		return none, err
	}
	l.Value.Scopes = both(l.Value.Scopes, s.rules.ScopeNames())
	if l.Value.Resource, err = s.resourceOf(resources); err != nil {
		return none, err
	}
	ofApp, err := s.appClaims(ctx, call, l)
	if err != nil {
		return none, err
	}
	if now := s.k.Now(); now.Sub(grant.Value.Personal.LastUsedAt) >= useStep {
		grant.Value.Personal.LastUsedAt = now
		s.k.LogFailure(ctx, "noting the use of a personal token", kernel.UnlessChanged(s.grants.Write(ctx, s.grants.Saving(grant))))
	}
	return s.accessToken(l, ofApp)
}
