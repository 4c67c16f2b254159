package described

import (
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/self"
	"github.com/portero/portero/internal/takeover"
)

func me(r *request) error { return r.goOn(account.Grant{User: r.me}, nil) }

// goOn is granted for a use case that may have left the caller's session as it was.
func (r *request) goOn(grant account.Grant, err error) error {
	if err == nil && r.route.Session && grant.Token == "" {
		grant, err = r.Core.Sessions.CurrentGrant(r.Ctx, r.Call)
	}
	return r.granted(grant, err)
}

func updateMe(r *request) error {
	current := r.route.Input(takeover.InCurrentPassword)
	return r.goOn(r.Core.Self.Edit(r.Ctx, r.Call, self.OwnEdit{
		Profile: r.profile(), Email: optional[string](r, takeover.InEmail), Password: optional[string](r, takeover.InPassword),
		CurrentPassword: r.text(takeover.InCurrentPassword), EmailNeedsPassword: current != nil && !current.Optional && !current.Refused,
	}))
}

func deleteMe(r *request) error {
	if r.has(takeover.InCurrentPassword) {
		return r.left(r.Core.Self.Erase(r.Ctx, r.Call, r.text(takeover.InCurrentPassword)))
	}
	return r.left(r.Core.Self.EraseAtDialect(r.Ctx, r.Call))
}

func deactivateMe(r *request) error { return r.left(r.Core.Self.Delete(r.Ctx, r.Call)) }

func (r *request) left(err error) error {
	r.user = r.me
	if err == nil {
		r.clearCookies()
	}
	return err
}
