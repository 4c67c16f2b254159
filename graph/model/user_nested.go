package model

import (
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
)

// shareOf returns an account's part of what is loaded once for its whole group.
func shareOf[T any](ctx context.Context, u User, loaded *lazy[map[account.ID]T],
	load func(context.Context, *core.Call, []account.User) (map[account.ID]T, error),
) (T, error) {
	byUser, err := loaded.get(func() (map[account.ID]T, error) { return load(ctx, u.group.call, u.group.all) })
	return byUser[u.User.ID], err
}

func each[T, Shown any](items []T, show func(T) Shown) []Shown {
	shown := make([]Shown, len(items))
	for i, item := range items {
		shown[i] = show(item)
	}
	return shown
}

func newSession(s account.Session) Session {
	return Session{
		ID: s.ID, Current: s.Current, IP: Nullable(s.IP), UserAgent: Nullable(s.UserAgent), CreatedAt: s.CreatedAt, ExpiresAt: s.ExpiresAt,
		ImpersonatorID: Nullable(string(s.Impersonator)),
	}
}

// NewPasskey shows a passkey.
func NewPasskey(p account.Passkey) Passkey {
	return Passkey{ID: p.ID, Name: p.Name, CreatedAt: p.CreatedAt, LastUsedAt: Nullable(p.LastUsedAt)}
}

func (u User) Sessions(ctx context.Context) ([]Session, error) {
	sessions, err := shareOf(ctx, u, &u.group.sessions, u.group.services.Sessions.List)
	return each(sessions, newSession), err
}

func (u User) Passkeys(ctx context.Context) ([]Passkey, error) {
	passkeys, err := shareOf(ctx, u, &u.group.passkeys, u.group.services.Passkeys.List)
	return each(passkeys, NewPasskey), err
}

func (u User) TotpEnabled(ctx context.Context) (bool, error) {
	factor, err := shareOf(ctx, u, &u.group.factors, u.group.services.MFA.SecondFactors)
	return factor.On, err
}

func (u User) TotpRequired() bool { return u.group.services.Rules().NeedsFactor(u.User) }

func (u User) RecoveryCodesLeft(ctx context.Context) (int, error) {
	factor, err := shareOf(ctx, u, &u.group.factors, u.group.services.MFA.SecondFactors)
	return factor.RecoveryCodesLeft, err
}

func (u User) BusinessProfile(ctx context.Context) (*BusinessProfile, error) {
	b, err := shareOf(ctx, u, &u.group.businesses, u.group.services.Review.Businesses)
	if b.UserID == "" {
		return nil, err
	}
	return &BusinessProfile{
		ID: u.ID(), CompanyName: b.CompanyName, Address: b.Address, ReviewStatus: b.ReviewStatus, ReviewReason: Nullable(b.ReviewReason),
	}, nil
}
