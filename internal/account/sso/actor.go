package sso

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// actor is an organisation's provider or directory, which acts in the role of whoever has set it up.
type actor struct {
	s *Service
	account.Organization
	role, method string
}

// mayHandle is the one rule for which accounts those two reach. The membership may not exist.
func (a actor) mayHandle(ctx context.Context, user account.User) (roster.Member, error) {
	member, err := a.s.roster.Members.Get(ctx, roster.Key(a.ID, user.ID))
	if err == nil && (user.IsAdmin() || member.Exists && !a.s.k.Rules.Organizations.Covers(a.role, member.Value.Role)) {
		err = ErrOutOfReach
	}
	return member, err
}

// accountFor finds or makes the account of an email at one of the organisation's domains.
func (a actor) accountFor(ctx context.Context, call *kernel.Call, said account.Identity) (account.User, error) {
	user, err := a.s.k.FindByEmail(ctx, said.Email)
	if err == nil && user.ID == "" {
		if user, err = a.create(ctx, call, said); !errors.Is(err, account.ErrEmailTaken) {
			return user, err
		}
		user, err = a.s.k.FindByEmail(ctx, said.Email) // a sign-up came in between
	}
	if err == nil {
		_, err = a.mayHandle(ctx, user)
	}
	if err != nil || user.EmailVerified || user.State().Blocks() {
		return user, err
	}
	arrival, err := a.s.newcomers.ReadArrival(ctx, user)
	if err != nil {
		return user, err
	}
	return a.s.newcomers.ChangeProved(ctx, call, user.ID, arrival, func(found *account.User, then *kernel.Consequences, markVerified func()) error {
		if found.Email != user.Email || found.Role != user.Role {
			return account.ErrBusy
		}
		if !found.EmailVerified {
			a.s.newcomers.TakeFromStranger(then, found, markVerified)
			then.Event(account.EventEmailVerified, *found, account.Details{"method": a.method})
		}
		return nil
	})
}

// create goes by the rules of a member's invitation, so SIGN_UP=invited does not stop it.
func (a actor) create(ctx context.Context, call *kernel.Call, said account.Identity) (account.User, error) {
	k := a.s.k
	mailbox, _, _ := strings.Cut(said.Email, "@")
	first, last := namesOf(said)
	user := a.s.newcomers.NewVerified(said.Email, account.Applicant{
		FirstName: cmp.Or(first, account.FitName(mailbox)), LastName: last, Role: k.Rules.Roles[0], Language: call.MailLanguage(),
	})
	if err := k.Rules.SignUp.AdmitDomain(user.Email); err != nil {
		return user, err
	}
	arrival, err := a.s.newcomers.ReadArrival(ctx, account.User{Email: user.Email})
	if err == nil {
		err = k.SigningUp(ctx, call, &user, a.method)
	}
	if err != nil {
		return user, err
	}
	return a.s.newcomers.CreateProved(ctx, call, user, a.method, arrival, func(*kernel.Consequences) {})
}

func namesOf(said account.Identity) (first, last string) {
	if first, last = account.FitName(said.GivenName), account.FitName(said.FamilyName); first == "" {
		first, last, _ = strings.Cut(cmp.Or(account.FitName(said.Name), last), " ")
	}
	return first, last
}

// rename writes what the organisation has changed, and leaves the rest as the person may have edited it.
func (a actor) rename(ctx context.Context, call *kernel.Call, seen account.User, was, said account.Identity) error {
	first, last := namesOf(said)
	formerFirst, formerLast := namesOf(was)
	renames := first != "" && (first != formerFirst || last != formerLast) && (first != seen.FirstName || last != seen.LastName)
	moves := said.Email != was.Email && said.Email != account.EmailKey(seen.Email)
	if !renames && !moves {
		return nil
	}
	if moves {
		if err := a.s.k.Rules.SignUp.AdmitDomain(said.Email); err != nil {
			return err
		}
		if err := a.s.newcomers.EraseAbandoned(ctx, call, seen.ID, said.Email, a.method); err != nil {
			return err
		}
	}
	_, err := a.s.k.ChangeUser(ctx, call, seen.ID, func(user *account.User, then *kernel.Consequences) error {
		if user.Email != seen.Email || user.Role != seen.Role {
			return account.ErrBusy
		}
		if renames {
			user.FirstName, user.LastName = first, last
		}
		details := account.Details{"method": a.method}
		if moves {
			user.Email, details["email"] = said.Email, said.Email
			then.EmailChanged(seen)
		}
		then.Event(account.EventUpdated, *user, details)
		return nil
	})
	return err
}

// seat makes an account a member, with the role of its groups: those of its last login, and the directory's.
// Without roles for groups it leaves a member's role alone, and an owner's always.
func (a actor) seat(ctx context.Context, call *kernel.Call, user account.User, member roster.Member) error {
	roles, err := a.s.rolesOf(ctx, a.ID)
	if err != nil || member.Exists && (len(roles.GroupRoles) == 0 || member.Value.Role == account.RoleOwner) {
		return err
	}
	groups, err := a.groupsOf(ctx, user.ID, roles)
	if err != nil {
		return err
	}
	role := roles.of(groups)
	if !a.s.k.Rules.Organizations.Covers(a.role, role) && member.Exists || role == member.Value.Role {
		return nil
	}
	return a.s.roster.Keeper.Place(ctx, call, a.Organization, a.role, user, role)
}

func (a actor) linksOf(ctx context.Context, user account.ID) ([]kv.Item[string], error) {
	links, err := a.s.links.Find(ctx, kv.Query{Owners: []account.ID{user}})
	return slices.DeleteFunc(links, func(link kv.Item[string]) bool { return link.Alias != string(a.ID) }), err
}

// groupsOf leaves out a directory's group that would give more than its secret holds.
func (a actor) groupsOf(ctx context.Context, user account.ID, roles Roles) ([]string, error) {
	if len(roles.GroupRoles) == 0 {
		return nil, nil
	}
	last, lastErr := a.s.visitors.Get(ctx, roster.Key(a.ID, user))
	links, err := a.linksOf(ctx, user)
	if err := cmp.Or(lastErr, err); err != nil || len(links) == 0 {
		return last.Value.Groups, err
	}
	names, writers := last.Value.Groups, map[string]string{}
	for _, link := range links {
		writers[roster.Key(a.ID, account.ID(link.Parent))] = link.Value
	}
	groups, err := a.s.groups.Find(ctx, kv.Query{Keys: slices.Collect(maps.Keys(writers))})
	for _, group := range groups {
		if both := []string{group.Value.DisplayName, group.Value.ExternalID}; a.s.k.Rules.Organizations.Covers(writers[group.Key], roles.of(both)) {
			names = append(names, both...)
		}
	}
	return names, err
}
