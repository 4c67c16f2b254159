package oauth

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// ErrNoRequest is for one that has expired, has been answered, or has lost its client.
var ErrNoRequest = &account.Error{Code: account.CodeNotFound, Message: "The app's request has expired or has been answered."}

const codeLasts = time.Minute

// Question is what a person is asked to allow.
type Question struct {
	Client account.Client
	Scopes []string
	// UserCode is set in the device flow, and RedirectURI in the other.
	Resource, RedirectURI, UserCode string
	// Organizations are those that the grant can be for.
	Organizations []account.Membership
	LoginHint     string
}

// pending is a request that can still be answered.
type pending struct {
	storedRequest
	record kv.Record
	client account.Client
}

// isOnlyALogin says that the grant ends at a logout. Clients of plain OAuth, such as AI agents, do not know to ask for offline_access.
func (p pending) isOnlyALogin() bool {
	return p.Device == nil && p.has(account.ScopeOpenID) && !p.has(account.ScopeOffline)
}

func (s *Service) pending(ctx context.Context, id string) (p pending, _ error) {
	stored, err := s.requests.Get(ctx, id)
	if p.storedRequest, p.record = stored.Value, stored.Record; err != nil || !p.EndsAt.Time().After(s.k.Now()) || p.Device != nil && p.Device.IsDenied {
		return p, cmp.Or[error](err, ErrNoRequest)
	}
	if p.client, err = s.findClient(ctx, p.Client); err != nil || !p.areOf(p.client) || p.Device == nil && !p.client.MayReturnTo(p.RedirectURI) {
		return p, cmp.Or[error](err, ErrNoRequest)
	}
	return p, nil
}

// earliestLogin moves on once the person has had time to log in and answer.
func (p pending) earliestLogin(now time.Time) time.Time {
	if p.LoginFrom == 0 {
		return time.Time{}
	}
	waited := now.Sub(p.EndsAt.Time().Add(-requestLasts))
	return p.LoginFrom.Time().Add(max(0, waited-kernel.RecentLogin))
}

// admit fails unless the caller is somebody whom the request can be about.
func (s *Service) admit(ctx context.Context, call *kernel.Call, p pending) (account.User, error) {
	me, err := s.k.Authorize(ctx, call, account.Delegate)
	switch {
	case err != nil:
	case p.Device != nil && p.Subject != me.ID: // whoever has the device knows the request's id, and could send a link to it
		err = ErrNoRequest
	case p.Subject != "" && p.Subject != me.ID:
		err = Refuse("login_required", "Somebody else than the id_token_hint names is logged in.")
	case call.Actor().LoggedInAt().Before(p.earliestLogin(s.k.Now())):
		err = account.ErrStaleLogin
	}
	return me, err
}

// Review answers a request by itself if it may, and else returns the Question. That has the LoginHint even beside an error.
func (s *Service) Review(ctx context.Context, call *kernel.Call, id string) (q Question, _ *Response, _ error) {
	p, err := s.pending(ctx, id)
	if err != nil {
		return q, nil, err
	}
	q = Question{Client: p.client, Scopes: p.shownScopes(), Resource: p.Resource, RedirectURI: p.RedirectURI, UserCode: p.record.Unique, LoginHint: p.LoginHint}
	response, err := s.review(ctx, call, p, &q)
	if refusal := account.AsError(err); p.IsSilent && refusal != nil {
		err = silently(refusal)
	}
	if AsError(err) != nil {
		return q, failed(p.client, p.RedirectURI, p.State, err), nil //nolint:nilerr // the client is told
	}
	return q, response, err
}

func (s *Service) review(ctx context.Context, call *kernel.Call, p pending, q *Question) (*Response, error) {
	me, err := s.admit(ctx, call, p)
	if err != nil {
		return nil, err
	}
	consent, err := s.consents.Get(ctx, consentKey(me.ID, p.Client))
	if err != nil {
		return nil, err
	}
	if q.Organizations, err = s.choices(ctx, me, p.Scopes); err != nil {
		return nil, err
	}
	// Any program on the person's device can pose as a public client whose answer arrives there.
	isRemembered := consent.Value.allows(me, p) && (!p.client.IsPublic() || !account.IsOnDevice(p.RedirectURI))
	isOtherPerson := p.LoginHint != "" && p.LoginHint != me.Email && !p.IsSilent
	switch mustAsk := p.Device != nil || p.Asks || isOtherPerson || len(q.Organizations) > 0 || !p.client.Trusted && !isRemembered; {
	case !mustAsk:
		return s.allow(ctx, call, p, "", false)
	case p.IsSilent:
		return nil, Refuse("consent_required", "The person must see the consent page.")
	}
	return nil, nil
}

// silently words what a page would have said.
func silently(refusal *account.Error) error {
	switch refusal.Code {
	case account.CodeUnauthenticated, account.CodeAccountBlocked:
		return Refuse("login_required", "Nobody is logged in.")
	case account.CodeFreshProof:
		return Refuse("login_required", "The login is older than max_age.")
	case account.CodeRefused:
		return Refuse(AccessDenied, "%s", refusal.Message)
	case account.CodeUnavailable, account.CodeRateLimited:
		return Refuse("temporarily_unavailable", "%s", refusal.Message)
	}
	return Refuse("interaction_required", "The person has a step to finish first.")
}

// choices are none unless some scope is a permission in organisations too.
func (s *Service) choices(ctx context.Context, me account.User, scopes []string) ([]account.Membership, error) {
	if len(both(scopes, s.k.Rules.Organizations.Permissions(account.RoleOwner))) == 0 {
		return nil, nil
	}
	return s.members.Of(ctx, me)
}

// Allow is a person's yes, for one of the Question's organisations or for "".
func (s *Service) Allow(ctx context.Context, call *kernel.Call, id, organization string) (*Response, error) {
	p, err := s.pending(ctx, id)
	if err != nil {
		return nil, err
	}
	if _, err := s.admit(ctx, call, p); AsError(err) != nil {
		return failed(p.client, p.RedirectURI, p.State, err), nil //nolint:nilerr // the client is told
	} else if err != nil {
		return nil, err
	}
	return s.allow(ctx, call, p, organization, true)
}

// allow stores the grant under the key of its code. That of a device is the request's own.
func (s *Service) allow(ctx context.Context, call *kernel.Call, p pending, organization string, wasAsked bool) (_ *Response, err error) {
	me, response := call.Actor().User, &Response{RedirectURI: p.RedirectURI, State: p.State}
	grant := kv.Item[storedGrant]{
		Record: kv.Record{Key: p.record.Key, Owner: me.ID, Alias: clientKey(p.Client), ExpiresAt: p.EndsAt.Time().Add(codeLasts)},
		Value:  storedGrant{terms: p.terms, Code: &p.codeTerms, CreatedAt: kv.ToMillis(s.k.Now())},
	}
	if p.Device == nil {
		response.Code = account.RandomHex(32)
		grant.Key, grant.ExpiresAt = keyOf(codePurpose, response.Code), s.k.Now().Add(codeLasts)
	}
	if grant.Value.Seat, err = s.seatOf(ctx, call, me, organization); err != nil {
		return nil, err
	}
	if grant.Value.Delegation, err = s.k.Delegate(ctx, call, p.Client, p.isOnlyALogin()); err != nil {
		return nil, err
	}
	var isNew bool
	if grant.Value.Consent, isNew, err = s.remember(ctx, me, p, wasAsked); err != nil {
		return nil, err
	}
	surplus, err := s.surplus(ctx, grant)
	if err = errors.Join(err, s.keep(ctx, p.client)); err != nil {
		return nil, err
	}
	err = s.k.WriteRecord(ctx, call, s.grants.Saving(grant), func(then *kernel.Consequences) {
		then.Write(s.requests.Deleting(p.record.Key, 0))
		then.Event(account.EventGrantCreated, me, grant.Value.details(grant.Key, p.client.Name))
		if isNew && (p.client.IsStranger() || p.Device != nil) { // a thief needs no client of the operator's for these
			warn(then, me, account.MailAppConnected, p.client.Name)
		}
		for _, old := range surplus {
			then.Write(s.grants.Deleting(old.Key, 0))
			then.Revoke(grantBasis(old.Key))
		}
	})
	if errors.Is(err, kv.ErrConflict) { // somebody else has just allowed this device
		return nil, ErrNoRequest
	}
	return response, err
}

// surplus returns the grants of the same account and client that leave no room for another: those that expire first.
func (s *Service) surplus(ctx context.Context, next kv.Item[storedGrant]) ([]kv.Item[storedGrant], error) {
	const most = 50
	held, err := s.grants.Find(ctx, kv.Query{Owners: []account.ID{next.Owner}, Alias: next.Alias})
	slices.SortFunc(held, func(a, b kv.Item[storedGrant]) int { return a.ExpiresAt.Compare(b.ExpiresAt) })
	return held[:max(0, len(held)+1-most)], err
}

// Deny is a person's no.
func (s *Service) Deny(ctx context.Context, call *kernel.Call, id string) (*Response, error) {
	p, err := s.pending(ctx, id)
	if err != nil {
		return nil, err
	}
	if _, err := s.k.Authorize(ctx, call, account.SeeSelf); err != nil {
		return nil, err
	}
	return &Response{RedirectURI: p.RedirectURI, State: p.State, Failure: errDenied}, s.requests.Change(ctx, id, func(stored *kv.Item[storedRequest]) (kv.Verdict, error) {
		if stored.Value.Device == nil {
			return kv.Discard, nil
		}
		stored.Value.Device.IsDenied = true
		return kv.Save, nil
	})
}

var errDenied = &Error{AccessDenied, "The person has declined."}
