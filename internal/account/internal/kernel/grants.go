package kernel

import (
	"context"
	"slices"

	"github.com/portero/portero/internal/account"
)

// PermitOperation comes before each operation of Portero's own API. The use case still authorizes its caller.
func (k *Kernel) PermitOperation(ctx context.Context, call *Call, operation string) error {
	if k.Rules.Grants == nil || slices.Contains(account.OpenOperations, operation) ||
		k.Rules.Organizations.On() && slices.Contains(account.OrganizationOperations, operation) ||
		k.Rules.OAuth != nil && slices.Contains(account.OAuthOperations, operation) {
		return nil
	}
	var power account.Power
	for candidate, operations := range account.Powers {
		if slices.Contains(operations, operation) {
			power = candidate
		}
	}
	switch {
	case power == "":
		_, err := k.Authorize(ctx, call, account.Inspect)
		return err
	case k.Rules.Grants.Has(power):
		return nil
	case slices.Contains(account.PublicPowers, power), power == account.MayVerify && len(call.Tokens) == 0 && call.Cookies.Browser == "":
		return account.NotGranted(power)
	}
	me, err := k.Authorize(ctx, call, account.SeeSelf)
	if err != nil || (power == account.MayUseTOTP || power == account.MayVerify) && k.Rules.NeedsFactor(me) { // TOTP needs a verified email
		return err
	}
	return k.Rules.PermitPower(me, power)
}
