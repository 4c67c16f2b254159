package kernel

import (
	"cmp"
	"context"

	"github.com/portero/portero/internal/account"
)

// SSORequiredOf returns the organisation whose provider is an account's only way in, or "". An email with no account serves too.
func (k *Kernel) SSORequiredOf(ctx context.Context, user account.User) (account.ID, error) {
	for _, hooks := range k.hooks {
		if hooks.RequiresSSO != nil {
			return hooks.RequiresSSO(ctx, user)
		}
	}
	return "", nil
}

// RefuseUnlessSSO is the one rule for which methods such an account has left.
func (k *Kernel) RefuseUnlessSSO(ctx context.Context, user account.User, method string) error {
	id, err := k.SSORequiredOf(ctx, user)
	if err == nil && id != "" && method != account.SSOMethod(id) && method != account.MethodSCIM && method != account.MethodSSORecovery {
		return account.ErrSSORequired
	}
	return err
}

// MailUnlessSSO runs send, which mails a way in. It answers alike for a whole domain, though it mails those who are spared.
func (k *Kernel) MailUnlessSSO(ctx context.Context, email string, send func() error) error {
	refusal := k.RefuseUnlessSSO(ctx, account.User{Email: email}, "")
	if refusal == nil {
		return send()
	}
	user, err := k.FindByEmail(ctx, account.EmailKey(email))
	if user.ID != "" && k.RefuseUnlessSSO(ctx, user, "") == nil {
		err = send()
	}
	return cmp.Or(err, refusal)
}
