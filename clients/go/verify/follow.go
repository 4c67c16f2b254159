package verify

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/sync/singleflight"
)

// After a failure, no request waits for Portero for this long.
const patientAfter = 5 * time.Second

// follower keeps a copy of something that Portero publishes. A copy is never changed, so readers take no lock.
type follower[T any] struct {
	read   func(ctx context.Context, last *T) (*T, error)
	state  atomic.Pointer[followed[T]]
	flight singleflight.Group
}

type followed[T any] struct {
	copy             *T
	knownAt, askedAt time.Time
	failedAt         time.Time
	failure          error
}

// get renews a copy that is older than maxAge beside the caller, and one that is twice as old before it.
func (f *follower[T]) get(ctx context.Context, now func() time.Time, maxAge time.Duration) (*T, error) {
	load := func() followed[T] { return *cmp.Or(f.state.Load(), &followed[T]{}) }
	last, at := load(), now()
	if at.Sub(last.knownAt).Abs() <= maxAge || at.Sub(last.askedAt).Abs() <= min(maxAge, time.Second) {
		return last.copy, last.failure
	}
	done := f.flight.DoChan("", func() (any, error) {
		next := load()
		if next.askedAt != last.askedAt { // another caller has just done it
			return nil, nil
		}
		patience := time.Second
		if next.copy == nil {
			patience = 5 * time.Second
		}
		bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
		defer cancel()
		read, err := f.read(bounded, next.copy)
		if next.askedAt, next.failure = at, err; err == nil {
			next.copy, next.knownAt = read, at
		} else {
			next.failedAt = now()
		}
		f.state.Store(&next)
		return nil, nil
	})
	if last.copy == nil && last.failure == nil || at.Sub(last.knownAt).Abs() > 2*maxAge && at.Sub(last.failedAt).Abs() > patientAfter {
		select {
		case <-done:
		case <-ctx.Done():
			return last.copy, ctx.Err()
		}
	}
	last = load()
	return last.copy, last.failure
}

func (v *Verifier) fetch(ctx context.Context, path string, into any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, v.url+path, nil)
	if err != nil {
		return err
	}
	response, err := v.Client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %d", request.URL, response.StatusCode)
	}
	return json.NewDecoder(response.Body).Decode(into)
}

type published struct {
	Issuer, Audience string
	// TokenEndpoint is empty unless Portero is an OAuth server.
	TokenEndpoint string `json:"token_endpoint"`
	keys          jose.JSONWebKeySet
}

func (v *Verifier) readPublished(ctx context.Context, _ *published) (*published, error) {
	var next published
	err, keys := v.fetch(ctx, "/.well-known/openid-configuration", &next), "/.well-known/jwks.json"
	if next.TokenEndpoint != "" { // it has the clients' keys even with HS256
		keys = "/oauth/jwks"
	}
	if err == nil {
		err = v.fetch(ctx, keys, &next.keys)
	}
	if err == nil && len(next.keys.Keys) == 0 {
		err = errors.New("no key is published, as with JWT_ALGORITHM=HS256")
	}
	return &next, err
}

func (p *published) key(token *jwt.Token) (any, error) {
	id, _ := token.Header["kid"].(string)
	for _, key := range p.keys.Key(id) {
		return key.Key, nil
	}
	return nil, errors.New("it is not signed by Portero")
}

type revocations struct {
	cursor string
	ended  map[string]revocation
}

type revocation struct {
	version int64
	until   time.Time
}

func (v *Verifier) readRevocations(ctx context.Context, last *revocations) (*revocations, error) {
	var feed struct {
		Cursor      string
		KeepSeconds int
		Revoked     map[string]int64
	}
	last = cmp.Or(last, &revocations{ended: map[string]revocation{}})
	if err := v.fetch(ctx, "/.well-known/revocations?since="+url.QueryEscape(last.cursor), &feed); err != nil {
		return nil, err
	}
	now, ended := v.Now(), maps.Clone(last.ended)
	maps.DeleteFunc(ended, func(_ string, old revocation) bool { return old.until.Before(now) })
	for key, version := range feed.Revoked {
		ended[key] = revocation{max(version, ended[key].version), now.Add(time.Duration(feed.KeepSeconds) * time.Second)}
	}
	return &revocations{feed.Cursor, ended}, nil
}

func (r *revocations) has(versions map[string]int64) bool {
	if r == nil {
		return false
	}
	for key, version := range versions {
		if last, isListed := r.ended[key]; isListed && version <= last.version {
			return true
		}
	}
	return false
}
