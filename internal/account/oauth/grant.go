package oauth

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// The purposes of the secrets that a grant's key is made from.
const (
	codePurpose     = "code"
	devicePurpose   = "device"
	personalPurpose = "personal"
)

// storedGrant is one authorization, from its code to its last refresh token, or a personal token.
// Its record has no owner if a client acts alone.
type storedGrant struct {
	terms
	Delegation kernel.Delegation `json:"delegation,omitzero"`
	Consent    account.ID        `json:"consent,omitempty"`
	Seat       seat              `json:"seat,omitzero"`
	CreatedAt  kv.Millis         `json:"createdAt"`
	Code       *codeTerms        `json:"code,omitempty"`
	// Refresh is nil until the code is redeemed.
	Refresh  *kernel.RefreshChain `json:"refresh,omitempty"`
	Personal *personal            `json:"personal,omitempty"`
}

// seat ties a grant to one membership, so that it does not come back with somebody who joins again.
type seat struct {
	Organization account.ID `json:"organization"`
	Membership   string     `json:"membership"`
	// Method is that of the login, which counts if the organisation comes to require single sign-on.
	Method string `json:"method,omitempty"`
}

// ErrNotMember refuses the organisation that a grant was to be for.
var ErrNotMember = account.BadField("organizationId", "must be an organisation that you are in")

func (s *Service) seatOf(ctx context.Context, call *kernel.Call, me account.User, organization string) (seat, error) {
	id, isID := account.ParseID(organization)
	if account.Trim(organization) == "" {
		return seat{}, nil
	} else if !isID || !s.k.Rules.Organizations.On() {
		return seat{}, ErrNotMember
	}
	stored, member, err := s.members.Seat(ctx, id, me.ID)
	if !member.Exists {
		return seat{}, cmp.Or[error](err, ErrNotMember)
	}
	return seat{id, member.Rank, call.Actor().Session.Method}, cmp.Or(err, s.members.CheckLogin(ctx, call, stored, me))
}

func grantBasis(key string) kernel.Basis { return kernel.Basis{Name: []string{"grant", key}} }

// details are those of an event. name may be empty.
func (g storedGrant) details(key, name string) account.Details {
	details := account.Details{
		"clientId": g.Client, "name": name, "scope": strings.Join(g.Scopes, " "), "resource": g.Resource, account.DetailOrganization: string(g.Seat.Organization),
	}
	if g.Personal != nil {
		details["personalTokenId"], details["name"] = key, g.Personal.Name
	}
	maps.DeleteFunc(details, func(_, value string) bool { return value == "" })
	return details
}

// live is a grant that counts just now.
type live struct {
	kv.Item[storedGrant]
	// client is zero for a personal token, principal nil for a client that acts alone, and member nil without a seat.
	client    account.Client
	principal *kernel.Principal
	member    *account.Membership
	bases     []kernel.Basis
}

// errEnded does not say why, since a ban is no business of the client's.
var errEnded = &Error{InvalidGrant, "The grant has expired or was revoked, or its account may not use it now."}

// resume is the one rule for whether a grant counts. Nothing that ends it needs to find it, since this reads all that it rests on.
func (s *Service) resume(ctx context.Context, grant kv.Item[storedGrant], client account.Client) (l live, _ error) {
	l, g := live{Item: grant, client: client, bases: []kernel.Basis{grantBasis(grant.Key)}}, grant.Value
	if !grant.Exists || g.Personal == nil && !g.areOf(client) {
		return l, errEnded
	}
	if g.Personal == nil {
		l.bases = append(l.bases, clientBasis(client))
	}
	if grant.Owner == "" {
		return l, nil
	}
	var (
		consent      kv.Item[storedConsent]
		organization roster.Organization
		member       roster.Member
	)
	reads := []together.Step{together.Into(&l.principal, func(ctx context.Context) (*kernel.Principal, error) {
		return s.k.Resume(ctx, grant.Owner, g.Delegation, cmp.Or(g.Client, account.PersonalClient))
	})}
	if g.Personal == nil {
		l.bases = append(l.bases, consentBasis(g.Consent))
		reads = append(reads, together.Into(&consent, func(ctx context.Context) (kv.Item[storedConsent], error) {
			return s.consents.Get(ctx, consentKey(grant.Owner, g.Client))
		}))
	}
	if g.Seat.Organization != "" && s.k.Rules.Organizations.On() {
		reads = append(reads, func(ctx context.Context) (err error) {
			organization, member, err = s.members.Seat(ctx, g.Seat.Organization, grant.Owner)
			return err
		})
	}
	if err := together.Run(ctx, reads...); err != nil && (account.AsError(err) == nil || account.AsError(err).Code == account.CodeUnavailable) {
		return l, err
	} else if err != nil || consent.Value.Serial != g.Consent || member.Rank != g.Seat.Membership {
		return l, errEnded
	}
	if member.Exists {
		if err := s.members.CheckMethod(ctx, organization, l.principal.User, g.Seat.Method); errors.Is(err, account.ErrSSORequired) {
			return l, errEnded
		} else if err != nil {
			return l, err
		}
		l.member = new(roster.ShowMember(member, roster.Show(organization), l.principal.User))
		l.bases = append(l.bases, roster.BasisOf(organization), roster.BasisOfMember(member))
	}
	return l, nil
}

// ending follows the removal of a grant. user is zero if there is none.
func ending(then *kernel.Consequences, grant kv.Item[storedGrant], user account.User, cause string) {
	then.Revoke(grantBasis(grant.Key))
	if user.ID != "" {
		details := grant.Value.details(grant.Key, "")
		details["cause"] = cause
		then.Event(account.EventGrantEnded, user, details)
	}
}

// warn tells an account's owner of what has been let in, by its name.
func warn(then *kernel.Consequences, user account.User, kind account.MailKind, name string) {
	if mail := then.Notice(user, kind); then.MayWarn(user) {
		mail.Key = name
		then.Mail(mail)
	}
}
