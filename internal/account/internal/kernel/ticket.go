package kernel

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// Tickets are opaque tokens for one use each, such as a reset link's.
type Tickets struct {
	k     *Kernel
	Table kv.Table[ticket]
}

// WithToken adds a token to a page's query. A page that is routed by its fragment reads the query after that.
func WithToken(page, token string) string {
	if strings.Contains(page, account.TokenMark) {
		return strings.ReplaceAll(page, account.TokenMark, token)
	}
	add := func(to string) string {
		path, query, _ := strings.Cut(to, "?")
		others := slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool { return pair == "" || strings.HasPrefix(pair, "token=") })
		return path + "?" + strings.Join(append(others, "token="+token), "&")
	}
	base, fragment, hasFragment := strings.Cut(page, "#")
	switch {
	case strings.HasPrefix(strings.TrimPrefix(fragment, "!"), "/"):
		return base + "#" + add(fragment)
	case hasFragment:
		return add(base) + "#" + fragment
	}
	return add(base)
}

// TicketPurpose binds an opaque token to one use.
type TicketPurpose struct {
	Name     string
	Lifetime time.Duration
	// OnlyLatest makes a new ticket end the account's earlier one.
	OnlyLatest bool
}

var (
	ResetTicket        = TicketPurpose{"reset", time.Hour, true}
	ReactivationTicket = TicketPurpose{"reactivation", 10 * time.Minute, false}
)

// ticket is the stored side of a token; the record's alias is the token's digest.
// It dies when the account's credentials or email change.
type ticket struct {
	CredentialVersion int64             `json:"version"`
	Email             string            `json:"email"`
	Notes             map[string]string `json:"notes,omitempty"`
}

// Alias is what a token's record is found by.
func (p TicketPurpose) Alias(token string) string {
	return account.Digest(p.Name + ":" + strings.ToLower(account.Trim(token)))
}

// LatestKey names an account's record, for a purpose that has OnlyLatest.
func (p TicketPurpose) LatestKey(user account.User) string { return p.Name + ":" + string(user.ID) }

func (t ticket) Fits(user account.User) bool {
	return t.CredentialVersion == user.CredentialVersion && t.Email == user.Email
}

// prepare returns a token of 64 hex digits, and the write that makes it good.
func (t *Tickets) prepare(purpose TicketPurpose, user account.User, notes map[string]string) (string, kv.Write) {
	token := account.RandomHex(32)
	stored := kv.Item[ticket]{
		Record: kv.Record{Key: purpose.Alias(token), Owner: user.ID, Alias: purpose.Alias(token), ExpiresAt: t.k.Now().Add(purpose.Lifetime)},
		Value:  ticket{CredentialVersion: user.CredentialVersion, Email: user.Email, Notes: notes},
	}
	if !purpose.OnlyLatest {
		return token, t.Table.Saving(stored)
	}
	stored.Key = purpose.LatestKey(user)
	return token, t.Table.Replacing(stored)
}

// Issue stores a ticket, and returns its token.
func (t *Tickets) Issue(ctx context.Context, purpose TicketPurpose, user account.User, notes map[string]string) (string, error) {
	token, write := t.prepare(purpose, user, notes)
	return token, write.To(ctx, t.k.store.Records)
}

// Remember stores a ticket whose token nobody gets, as a fact that lasts until the account's credentials or email change.
func (c *Consequences) Remember(purpose TicketPurpose, user account.User) {
	_, write := c.k.Tickets.prepare(purpose, user, nil)
	c.Write(write)
}

// Read returns a live ticket and its account, and does not use it up.
func (t *Tickets) Read(ctx context.Context, purpose TicketPurpose, token string) (kv.Item[ticket], account.User, error) {
	found, err := t.Table.Find(ctx, kv.Query{Alias: purpose.Alias(token)})
	if err != nil {
		return kv.Item[ticket]{}, account.User{}, err
	}
	if len(found) == 0 {
		return kv.Item[ticket]{}, account.User{}, account.ErrDeadToken
	}
	user, err := t.k.FindUser(ctx, account.UserKey{ID: found[0].Owner})
	switch {
	case err != nil:
	case user.ID == "":
		err = account.ErrDeadToken.Because(account.ErrUserNotFound)
	case !found[0].Value.Fits(user) && !purpose.OnlyLatest: // it is a step of a login, which may be told of a ban
		err = t.k.Rules.RefuseEnded(user, user.WasAliveAtBlock(found[0].Key, found[0].Value.CredentialVersion), account.ErrDeadToken)
	case !found[0].Value.Fits(user):
		err = account.ErrDeadToken
	}
	return found[0], user, err
}

// Consume uses a ticket up. Of several callers, one succeeds.
func (t *Tickets) Consume(ctx context.Context, spent kv.Item[ticket]) error {
	return t.Table.Change(ctx, spent.Key, func(current *kv.Item[ticket]) (kv.Verdict, error) {
		if current.Alias != spent.Alias {
			return kv.Leave, account.ErrDeadToken
		}
		return kv.Discard, nil
	})
}

// PrepareLink returns the write that makes a link good, and its mail.
func (t *Tickets) PrepareLink(call *Call, purpose TicketPurpose, user account.User, kind account.MailKind, page string) (kv.Write, account.Mail) {
	token, write := t.prepare(purpose, user, nil)
	mail := t.k.MailTo(call, user, kind)
	mail.Link, mail.ValidFor = WithToken(page, token), purpose.Lifetime
	mail.Ticket = account.TicketRef{Kind: t.Table.Kind, Alias: purpose.Alias(token)}
	return write, mail
}
