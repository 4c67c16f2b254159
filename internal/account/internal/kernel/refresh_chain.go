package kernel

import (
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/throttle"
)

const (
	refreshIdle    = 30 * 24 * time.Hour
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
	// Count is the refreshes since CountedFrom.
	Count       int64     `json:"count,omitempty"`
	CountedFrom kv.Millis `json:"countedFrom,omitempty"`
}

type refreshLink struct {
	Digest string `json:"digest"`
	// Parent is the digest of the token that was traded for this one.
	Parent  string    `json:"parent,omitempty"`
	SpentAt kv.Millis `json:"spentAt,omitempty"`
	// MayRetry holds from a token's first use until that of a successor, which shows that the answer arrived.
	MayRetry bool `json:"mayRetry,omitempty"`
	// Retried says that it was used again after its grace. Only one of its successors may then go on.
	Retried bool `json:"retried,omitempty"`
}

func splitRefreshToken(token string) (sessionID, family string, ok bool) {
	const idEnd, familyEnd = 2 * sessionIDBytes, 2 * (sessionIDBytes + refreshSecretBytes)
	if len(token) != familyEnd+2*refreshSecretBytes {
		return "", "", false
	}
	return token[:idEnd], token[idEnd:familyEnd], true
}

// refreshLifetime is how long a session lasts without a refresh.
func (s *Sessions) refreshLifetime(flow *account.Flow) time.Duration {
	if flow.Session.SharesRefresh {
		return s.sharedRefresh.Shape.Lasts()
	}
	return refreshIdle
}

// extend adds a refresh token to a session and moves its expiry on.
func extend(session *kv.Item[storedSession], family, parent string, now time.Time, idle time.Duration) string {
	if session.Value.Refresh == nil {
		session.Value.Refresh = &refreshChain{Family: account.Digest(family)}
	}
	chain, token := session.Value.Refresh, session.Key+family+account.RandomHex(refreshSecretBytes)
	if len(chain.Tokens) >= maxRefreshLive {
		oldestUnspent := max(0, slices.IndexFunc(chain.Tokens, func(link refreshLink) bool { return link.SpentAt == 0 }))
		chain.Tokens = slices.Delete(chain.Tokens, oldestUnspent, oldestUnspent+1)
	}
	chain.Tokens = append(chain.Tokens, refreshLink{Digest: account.Digest(token), Parent: parent})
	session.ExpiresAt = now.Add(min(idle, session.Value.CreatedAt.Time().Add(max(idle, account.LongestSession)).Sub(now)))
	session.ExpiresAt = session.Value.within(session.ExpiresAt)
	return token
}

func (c *refreshChain) find(digest string) *refreshLink {
	if at := slices.IndexFunc(c.Tokens, func(link refreshLink) bool { return link.Digest == digest }); at >= 0 {
		return &c.Tokens[at]
	}
	return nil
}

// trade reports whether a token may be traded: it is unspent, or was spent so recently that a second tab
// may be using it, or no successor has been used, as when the answer was lost.
func (c *refreshChain) trade(token string, now time.Time) bool {
	pastGrace := func(link refreshLink) bool { return link.SpentAt != 0 && now.Sub(link.SpentAt.Time()) > refreshGrace }
	c.Tokens = slices.DeleteFunc(c.Tokens, func(link refreshLink) bool { return pastGrace(link) && !link.MayRetry })
	presented := account.Digest(token)
	link := c.find(presented)
	switch {
	case link == nil:
		return false
	case link.SpentAt == 0:
		link.SpentAt, link.MayRetry = kv.ToMillis(now), true
		if parent := c.find(link.Parent); parent != nil && parent.Retried {
			c.withdraw(parent.Digest, presented)
		} else if parent != nil {
			parent.MayRetry = false
		}
	case pastGrace(*link):
		// If the earlier answer did reach somebody, two parties hold this session. Its token now shows that.
		link.SpentAt, link.Retried = kv.ToMillis(now), true
		c.withdraw(presented, presented)
	}
	return true
}

// withdraw removes a token and its successors, but for the one to keep.
func (c *refreshChain) withdraw(digest, keep string) {
	c.Tokens = slices.DeleteFunc(c.Tokens, func(link refreshLink) bool {
		return (link.Digest == digest || link.Parent == digest) && link.Digest != keep
	})
}

// count adds a refresh, and returns how long to wait if that is one too many. Kept in the session, it costs no write.
func (c *refreshChain) count(now time.Time, rate throttle.Rate) time.Duration {
	if !c.CountedFrom.Time().Add(rate.Window).After(now) {
		c.Count, c.CountedFrom = 0, kv.ToMillis(now)
	}
	c.Count++
	if c.Count <= rate.Max {
		return 0
	}
	return c.CountedFrom.Time().Add(rate.Window).Sub(now)
}
