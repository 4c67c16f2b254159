package kernel

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/credential/password"
)

// Passwords hashes and checks them, and slows the guessing of each account's.
type Passwords struct {
	k      *Kernel
	hasher *password.Hasher
	Guards kv.Table[Guard]
}

// Check compares a guess with an account's password, unless its guard has slowed it. Guesses sent together
// all get this far, so the caller asks the guard again: those that it then stops get one answer, right or wrong.
func (p *Passwords) Check(ctx context.Context, call *Call, user account.User, g kv.Item[Guard], plain string) (password.Result, error) {
	if err := p.CheckBackoff(g, call, user); err != nil {
		return password.Result{}, err
	}
	result, err := p.hasher.Check(ctx, user.PasswordHash, plain)
	if result.Unreadable {
		p.k.Log.WarnContext(ctx, "a stored password hash is in an unknown format; the owner must reset it", "user", user.ID)
	}
	return result, hashFailure(err)
}

func hashFailure(err error) error {
	if errors.Is(err, password.ErrBusy) {
		return account.ErrBusy
	}
	return err
}

// Confirm checks the password of somebody who is already signed in.
func (p *Passwords) Confirm(ctx context.Context, call *Call, me account.User, plain string) error {
	if me.PasswordHash == "" {
		return account.ErrNotMyPassword.With(func(e *account.Error) {
			e.Message = "This account has no password yet. Set one with setPassword, or by a password reset."
		})
	}
	if err := p.k.Limits.Admit(ctx, call, account.ActionAttempt); err != nil {
		return err
	}
	g, err := p.Guards.Get(ctx, GuardKey(me))
	if err != nil {
		return err
	}
	switch result, err := p.Check(ctx, call, me, g, plain); {
	case err != nil:
		return err
	case !result.OK:
		return cmp.Or[error](p.CountWrongPassword(ctx, call, me), account.ErrNotMyPassword)
	}
	if g, err = p.Guards.Get(ctx, GuardKey(me)); err != nil {
		return err
	}
	return p.CheckBackoff(g, call, me)
}

// IsWaived reports a new account that has no password, and may do without.
func (p *Passwords) IsWaived(call *Call, plain string) bool {
	return plain == "" && p.k.Rules.LogsInByCode() && !call.Flow.Compat.Dialect
}

// CheckNew refuses early, and cheaply, most of what HashNew would.
func (p *Passwords) CheckNew(plain string) error {
	var f form.Form
	f.Password("newPassword", plain, p.k.Rules.Passwords)
	return f.Err()
}

// HashNew is the only way to the hash of a password that somebody chooses, and refuses it as this field.
// It may ask another service, so it comes after the use case's validation, proof and limits, and before any write.
func (p *Passwords) HashNew(ctx context.Context, field, plain string) (string, error) {
	var f form.Form
	f.Password(field, plain, p.k.Rules.Passwords)
	if f.Err() == nil && p.isBreached(ctx, plain) {
		f.Flaw = password.Breached
		f.Refuse(field, "has appeared in a data breach; choose another")
	}
	if err := f.Err(); err != nil {
		return "", err
	}
	hash, err := p.hasher.Hash(ctx, plain)
	return hash, hashFailure(err)
}

// isBreached says no while the service is down: an owner must still be able to replace a stolen password.
func (p *Passwords) isBreached(ctx context.Context, plain string) bool {
	if p.k.abuse.Breaches == nil {
		return false
	}
	// Passwords are compared as NFC, so either form would open the account.
	for _, spelling := range slices.Compact([]string{norm.NFC.String(plain), plain}) {
		breached, err := p.k.abuse.Breaches.Has(ctx, spelling)
		if err != nil {
			p.k.Log.WarnContext(ctx, "a new password was not checked for breaches", "error", err)
			return false
		}
		if breached {
			return true
		}
	}
	return false
}

// HashUnknown returns the hash of a password that nobody knows.
func (p *Passwords) HashUnknown(ctx context.Context) (string, error) {
	hash, err := p.hasher.Hash(ctx, account.RandomHex(16))
	return hash, hashFailure(err)
}

// Same compares a password with a hash, and counts no guess.
func (p *Passwords) Same(ctx context.Context, hash, plain string) (bool, error) {
	result, err := p.hasher.Check(ctx, hash, plain)
	return result.OK, hashFailure(err)
}
