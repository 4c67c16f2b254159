package kernel

import (
	"slices"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

const (
	// RefreshIdle is how long a chain lasts unused.
	RefreshIdle    = 30 * 24 * time.Hour
	refreshGrace   = 30 * time.Second
	maxRefreshLive = 32

	sessionIDBytes     = 16
	refreshSecretBytes = 16
)

// RefreshChain is the refresh tokens of one session. A token is the session's id, a secret that all
// its tokens share, and a secret of its own. The shared one proves that a token that is no longer
// listed was once real, so reuse is detected without keeping every spent token.
type RefreshChain struct {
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

// SplitRefreshToken returns the key of a token's record, and the secret that its chain shares.
func SplitRefreshToken(token string) (sessionID, family string, ok bool) {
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
	return RefreshIdle
}

// extend adds a refresh token to a session, in return for a spent one or "", and moves its expiry on.
func extend(session *kv.Item[storedSession], spent string, now time.Time, idle time.Duration) string {
	if session.Value.Refresh == nil {
		session.Value.Refresh = &RefreshChain{}
	}
	session.ExpiresAt = session.Value.within(Earlier(now.Add(idle), session.Value.CreatedAt.Time().Add(max(idle, account.LongestSession))))
	return session.Value.Refresh.Next(session.Key, spent)
}

// Next adds a token for the record with a key of 32 hex digits. It follows one that was traded, or starts the chain after "".
func (c *RefreshChain) Next(key, spent string) string {
	var link refreshLink
	_, family, follows := SplitRefreshToken(spent)
	if follows {
		link.Parent = account.Digest(spent)
	} else {
		family = account.RandomHex(refreshSecretBytes)
		c.Family = account.Digest(family)
	}
	if len(c.Tokens) >= maxRefreshLive {
		oldestUnspent := max(0, slices.IndexFunc(c.Tokens, func(link refreshLink) bool { return link.SpentAt == 0 }))
		c.Tokens = slices.Delete(c.Tokens, oldestUnspent, oldestUnspent+1)
	}
	token := key + family + account.RandomHex(refreshSecretBytes)
	link.Digest = account.Digest(token)
	c.Tokens = append(c.Tokens, link)
	return token
}

// Issued reports whether a token is or was one of the chain's, which may be nil.
func (c *RefreshChain) Issued(token string) bool {
	_, family, ok := SplitRefreshToken(token)
	return ok && c != nil && c.Family == account.Digest(family)
}

func (c *RefreshChain) find(digest string) *refreshLink {
	if at := slices.IndexFunc(c.Tokens, func(link refreshLink) bool { return link.Digest == digest }); at >= 0 {
		return &c.Tokens[at]
	}
	return nil
}

// Trade reports whether a token may be traded: it is unspent, or was spent so recently that a second tab
// may be using it, or no successor has been used, as when the answer was lost.
func (c *RefreshChain) Trade(token string, now time.Time) bool {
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
func (c *RefreshChain) withdraw(digest, keep string) {
	c.Tokens = slices.DeleteFunc(c.Tokens, func(link refreshLink) bool {
		return (link.Digest == digest || link.Parent == digest) && link.Digest != keep
	})
}

// CountRefresh fails if that is one too many. Kept in the chain, the count costs no write.
func (l *Limits) CountRefresh(c *RefreshChain) error {
	now, rate := l.k.Now(), l.k.Rules.Limits.Refreshes
	if !c.CountedFrom.Time().Add(rate.Window).After(now) {
		c.Count, c.CountedFrom = 0, kv.ToMillis(now)
	}
	if c.Count++; c.Count <= rate.Max || !l.k.Rules.RateLimits {
		return nil
	}
	return account.ErrTooOften.After(c.CountedFrom.Time().Add(rate.Window).Sub(now))
}

// IsSpent reports a token that has been traded or withdrawn.
func (c *RefreshChain) IsSpent(token string) bool {
	link := c.find(account.Digest(token))
	return link == nil || link.SpentAt != 0
}
