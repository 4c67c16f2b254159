package account

import (
	"context"
	"errors"
	"slices"
	"time"
)

const (
	refreshIdle    = 30 * 24 * time.Hour
	refreshAtMost  = 90 * 24 * time.Hour
	refreshGrace   = 30 * time.Second
	maxRefreshLive = 32

	sessionIDBytes     = 16
	refreshSecretBytes = 16
)

// refreshChain is the refresh tokens of one session. A token is the session's id, a secret that all
// its tokens share, and a secret of its own. The shared one proves that a token that is no longer
// listed was once real, so reuse is detected without keeping every spent token.
type refreshChain struct {
	Family string        `json:"family"`
	Tokens []refreshLink `json:"tokens"`
}

type refreshLink struct {
	Digest  string `json:"digest"`
	SpentAt millis `json:"spentAt,omitempty"`
}

func splitRefreshToken(token string) (sessionID, family string, ok bool) {
	const idEnd, familyEnd = 2 * sessionIDBytes, 2 * (sessionIDBytes + refreshSecretBytes)
	if len(token) != familyEnd+2*refreshSecretBytes {
		return "", "", false
	}
	return token[:idEnd], token[idEnd:familyEnd], true
}

// extend adds a refresh token to a session and moves its expiry on.
func extend(session *item[storedSession], family string, now time.Time) string {
	if session.value.Refresh == nil {
		session.value.Refresh = &refreshChain{Family: digest(family)}
	}
	chain, token := session.value.Refresh, session.Key+family+randomHex(refreshSecretBytes)
	if len(chain.Tokens) >= maxRefreshLive {
		oldestUnspent := max(0, slices.IndexFunc(chain.Tokens, func(link refreshLink) bool { return link.SpentAt == 0 }))
		chain.Tokens = slices.Delete(chain.Tokens, oldestUnspent, oldestUnspent+1)
	}
	chain.Tokens = append(chain.Tokens, refreshLink{Digest: digest(token)})
	session.ExpiresAt = now.Add(min(refreshIdle, session.value.CreatedAt.time().Add(refreshAtMost).Sub(now)))
	return token
}

// spend reports whether a token is unspent, or was spent so recently that a second tab may be using it.
func (c *refreshChain) spend(token string, now time.Time) bool {
	c.Tokens = slices.DeleteFunc(c.Tokens, func(link refreshLink) bool {
		return link.SpentAt != 0 && now.Sub(link.SpentAt.time()) > refreshGrace
	})
	index := slices.IndexFunc(c.Tokens, func(link refreshLink) bool { return link.Digest == digest(token) })
	if index >= 0 && c.Tokens[index].SpentAt == 0 {
		c.Tokens[index].SpentAt = toMillis(now)
	}
	return index >= 0
}

func (s *Service) sessionOfRefreshToken(ctx context.Context, token string) (item[storedSession], error) {
	id, family, ok := splitRefreshToken(token)
	if !ok {
		return item[storedSession]{}, ErrDeadToken
	}
	session, err := s.sessions.get(ctx, id)
	if err == nil && (session.value.Refresh == nil || session.value.Refresh.Family != digest(family)) {
		err = ErrDeadToken
	}
	return session, err
}

// Refresh trades the first good one of these refresh tokens for a new pair of tokens.
func (s *Service) Refresh(ctx context.Context, call *Call, refreshTokens []string) (Grant, error) {
	var err error = ErrNoToken
	for _, token := range refreshTokens[:min(len(refreshTokens), maxTokens)] {
		var grant Grant
		if grant, err = s.refresh(ctx, call, trim(token)); !errors.Is(err, ErrDeadToken) {
			return grant, err
		}
	}
	return Grant{}, err
}

var errReused = errors.New("a spent refresh token was used again")

func (s *Service) refresh(ctx context.Context, call *Call, token string) (Grant, error) {
	session, err := s.sessionOfRefreshToken(ctx, token)
	if err != nil {
		return Grant{}, err
	}
	user, err := s.find(ctx, UserKey{ID: session.Owner})
	if err != nil {
		return Grant{}, err
	}
	var next string
	err = s.sessions.change(ctx, session.Key, func(current *item[storedSession]) (verdict, error) {
		now := s.now()
		if !isAlive(*current, user) {
			return leave, ErrDeadToken
		}
		if !current.value.Refresh.spend(token, now) {
			return discard, errReused
		}
		if err := s.rules.permit(user, SeeSelf); err != nil {
			return leave, err
		}
		_, family, _ := splitRefreshToken(token)
		next = extend(current, family, now)
		session = *current
		return save, nil
	})
	if errors.Is(err, errReused) {
		s.record(ctx, call, EventSessionEnded, user, Details{"cause": "refresh token reused"})
		return Grant{}, ErrDeadToken
	} else if err != nil {
		return Grant{}, err
	}
	grant, err := s.grant(call, user, session, call.Flow.TokenLifetime, next)
	if err == nil {
		s.record(ctx, call, EventSessionRefreshed, user, nil)
	}
	return grant, err
}
