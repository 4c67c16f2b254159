package invite

import (
	"cmp"
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/newcomer"
	"github.com/portero/portero/internal/account/kv"
)

const (
	// lingers keeps an expired one listed, so that it can be sent again.
	lingers        = 30 * 24 * time.Hour
	maxInvitations = 10_000
	// allInvitations is the parent of each, under which its id ranks it.
	allInvitations = "all"
	// firstAdminResend keeps a server that restarts often from mailing at each start.
	firstAdminResend = time.Hour
)

func (s *Service) invitationOf(stored newcomer.InvitationItem, reader attribute.Access) account.Invitation {
	i := stored.Value
	return account.Invitation{
		ID: stored.Owner, Email: i.Email, Role: i.Role, Attributes: s.k.Rules.Attributes.Show(i.Attributes, reader), CreatedAt: i.CreatedAt.Time(), ExpiresAt: i.ExpiresAt(),
	}
}

// Order says whom to invite. Attributes is a JSON object, or empty.
type Order struct{ Email, Role, Attributes string }

// Invite mails an invitation, which replaces the email's earlier one.
func (s *Service) Invite(ctx context.Context, call *kernel.Call, order Order) (sent account.Invitation, _ error) {
	if _, err := s.k.Authorize(ctx, call, account.Administer); err != nil {
		return sent, err
	}
	var f form.Form
	schema := s.k.Rules.Attributes
	next := newcomer.StoredInvitation{
		Email: f.Email("email", order.Email), Role: f.RoleOrFirst(order.Role, s.k.Rules.AllRoles()),
		Attributes: f.Patched(schema, "", f.Attributes(schema, order.Attributes, attribute.Admin)), CreatedAt: kv.ToMillis(s.k.Now()),
	}
	if err := cmp.Or(f.Err(), call.Actor().MayHandle(next.Role)); err != nil {
		return sent, err
	}
	if err := cmp.Or(s.k.ProveToAppoint(ctx, call, next.Role, ""), s.k.CheckMailable(ctx, "email", next.Email)); err != nil {
		return sent, err
	}
	err := s.newcomers.WithInvitation(ctx, account.Digest(next.Email), func(ctx context.Context, stored newcomer.InvitationItem) (err error) {
		if err := call.Actor().MayHandle(stored.Value.Role); err != nil {
			return err
		}
		if !stored.Exists {
			if count, err := s.newcomers.Invitations.Count(ctx, kv.Query{Parent: allInvitations}); err != nil || count >= maxInvitations {
				return cmp.Or[error](err, account.ErrTooManyInvitations)
			}
		}
		stored.Value = next
		sent, err = s.sendInvitation(ctx, call, stored)
		return err
	})
	return sent, err
}

// sendInvitation stores an invitation with a new token and a new week, and mails it.
func (s *Service) sendInvitation(ctx context.Context, call *kernel.Call, stored newcomer.InvitationItem) (account.Invitation, error) {
	now, invitation, language, inviter := s.k.Now(), &stored.Value, "", ""
	if call.Actor() != nil {
		holder, err := s.k.FindByEmail(ctx, invitation.Email)
		if err != nil || holder.ID != "" && !holder.AwaitsFirstCode() {
			return account.Invitation{}, cmp.Or[error](err, account.ErrEmailTaken)
		}
		invitation.SentBy, inviter, language = call.Actor().User.ID, call.Actor().User.FullName(), holder.Language
	}
	taken, err := s.k.Limits.Take(ctx, s.k.Limits.MailedInvitations, invitation.Email)
	if err != nil {
		return account.Invitation{}, err
	}
	invitation.SentAt, invitation.Ended = kv.ToMillis(now), false
	stored.Owner, stored.ExpiresAt = cmp.Or(stored.Owner, account.NewID(now)), invitation.ExpiresAt().Add(lingers)
	stored.Parent, stored.Rank = allInvitations, string(stored.Owner)
	if err := s.newcomers.MailInvitation(ctx, call, stored, language, inviter); err != nil {
		s.k.Limits.GiveBack(ctx, taken)
		return account.Invitation{}, err
	}
	return s.invitationOf(stored, attribute.Admin), nil
}

// changeInvitation runs work on the invitation of an id, for an admin who could have sent it.
func (s *Service) changeInvitation(ctx context.Context, call *kernel.Call, rawID string, work func(context.Context, newcomer.InvitationItem) error) error {
	if _, err := s.k.Authorize(ctx, call, account.Administer); err != nil {
		return err
	}
	id, wellFormed := account.ParseID(rawID)
	if !wellFormed {
		return account.ErrInvitationNotFound
	}
	found, err := s.newcomers.Invitations.Find(ctx, kv.Query{Owners: []account.ID{id}})
	if err != nil || len(found) == 0 {
		return cmp.Or[error](err, account.ErrInvitationNotFound)
	}
	return s.newcomers.WithInvitation(ctx, found[0].Key, func(ctx context.Context, stored newcomer.InvitationItem) error {
		if stored.Owner != id {
			return account.ErrInvitationNotFound
		}
		if err := call.Actor().MayHandle(stored.Value.Role); err != nil {
			return err
		}
		return work(ctx, stored)
	})
}

// Resend mails a new link, which ends the earlier one and starts the seven days again.
func (s *Service) Resend(ctx context.Context, call *kernel.Call, id string) (sent account.Invitation, err error) {
	err = s.changeInvitation(ctx, call, id, func(ctx context.Context, stored newcomer.InvitationItem) (err error) {
		if err = s.k.ProveToAppoint(ctx, call, stored.Value.Role, ""); err == nil {
			sent, err = s.sendInvitation(ctx, call, stored)
		}
		return err
	})
	return sent, err
}

// Revoke ends an invitation.
func (s *Service) Revoke(ctx context.Context, call *kernel.Call, id string) error {
	return s.changeInvitation(ctx, call, id, func(ctx context.Context, stored newcomer.InvitationItem) error {
		return s.k.WriteRecord(ctx, call, s.newcomers.Invitations.Deleting(stored.Key, 0), func(then *kernel.Consequences) {
			newcomer.LogInvitation(then, account.EventInvitationRevoked, stored)
		})
	})
}

// List returns a page of those not yet accepted, newest first, whether more follow, and how many there are.
func (s *Service) List(ctx context.Context, call *kernel.Call, page account.Page) (list account.List[account.Invitation], _ error) {
	if _, err := s.k.Authorize(ctx, call, account.Inspect); err != nil {
		return list, err
	}
	stored, list, err := kernel.PageOf[account.Invitation](ctx, s.k, s.newcomers.Invitations, kv.Query{Parent: allInvitations, Order: kv.Falling}, page)
	for _, one := range stored {
		list.Rows = append(list.Rows, s.invitationOf(one, attribute.Admin))
	}
	return list, err
}

// InviteFirstAdmin queues an invitation to Rules.SignUp.FirstAdmin, and reports false if it has just had one. The caller has found
// no active admin; accepting checks that again. It is for the server's start; no API may offer it.
func (s *Service) InviteFirstAdmin(ctx context.Context, call *kernel.Call) (queued bool, err error) {
	email := s.k.Rules.SignUp.FirstAdmin
	err = s.newcomers.WithInvitation(ctx, account.Digest(email), func(ctx context.Context, stored newcomer.InvitationItem) error {
		if stored.Exists && stored.Value.SentBy == "" && s.k.Now().Sub(stored.Value.SentAt.Time()) < firstAdminResend {
			return nil
		}
		stored.Value = newcomer.StoredInvitation{Email: email, Role: account.RoleAdmin, CreatedAt: kv.ToMillis(s.k.Now())}
		_, err := s.sendInvitation(ctx, call, stored)
		queued = err == nil
		return err
	})
	return queued, err
}
