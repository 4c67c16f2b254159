package sso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

// The failures of a login.
var (
	ErrNoSSO       = account.BadField("email", "has no single sign-on")
	ErrOutOfReach  = &account.Error{Code: account.CodeForbidden, Message: "The organisation's provider or directory cannot act on this account, as it holds more than whoever has set that up."}
	ErrDeactivated = &account.Error{Code: account.CodeForbidden, Message: "Your organisation has deactivated your access."}
)

// logins is the part of a trip to a provider that differs for an organisation's. A trip's name is the organisation's SSOName,
// the connection's revision, and for a test the tester's role, joined by colons.
type logins struct{ *Service }

func readTrip(name string) (organization account.ID, revision, tester string) {
	parts := append(strings.SplitN(name, ":", 4), "", "")
	return account.OrganizationOfSSO(name), parts[2], parts[3]
}

func (s logins) Begin(ctx context.Context, call *kernel.Call, email, tested string, request account.ProviderRequest) (name, consentURL string, _ error) {
	var at roster.Seat
	var err error
	if tested != "" {
		at, err = s.enterToChange(ctx, call, tested)
	} else {
		var f form.Form
		if email = f.Email("email", email); f.Err() != nil {
			return "", "", f.Err()
		}
		at.Stored, err = s.holderOf(ctx, email)
	}
	if err != nil || !at.Stored.Exists {
		return "", "", cmp.Or[error](err, ErrNoSSO)
	}
	id := account.ID(at.Stored.Key)
	provider, stored, err := s.connect(ctx, id)
	if errors.Is(err, ErrNoConnection) && tested == "" {
		return "", "", ErrNoSSO
	} else if err != nil {
		return "", "", err
	}
	name, request.CallbackURL = strings.Join([]string{account.SSOName(id), stored.Revision, at.Role}, ":"), s.k.Rules.SSOCallbackURL(id)
	if consentURL, err = provider.ConsentURL(ctx, request); err != nil {
		err = cmp.Or(s.noteTest(ctx, name, account.Identity{}, err), err)
	}
	return name, consentURL, err
}

func (s logins) Redeem(ctx context.Context, name string, request account.ProviderRequest, answer account.ProviderAnswer, refusal error) (said account.Identity, _ error) {
	id, revision, _ := readTrip(name)
	provider, stored, err := s.connect(ctx, id)
	if err != nil || stored.Revision != revision {
		return said, cmp.Or(err, errors.New("the connection has changed since the login began"))
	}
	if err = refusal; err == nil {
		request.CallbackURL = s.k.Rules.SSOCallbackURL(id)
		said, err = provider.Redeem(ctx, request, answer)
	}
	if err == nil {
		err = s.checkEmail(ctx, id, said)
	}
	return said, cmp.Or(s.noteTest(ctx, name, said, err), err)
}

// Serves reports an email that has a provider. Anybody can learn that by trying to log in.
func (s *Service) Serves(ctx context.Context, email string) bool {
	if !s.k.Rules.Organizations.On() {
		return false
	}
	holder, _ := s.holderOf(ctx, email)
	if !holder.Exists {
		return false
	}
	stored, _ := s.connections.Get(ctx, holder.Key) // a failure only hides a button
	return stored.Exists
}

// checkEmail is why one organisation's provider opens nothing of another's.
func (s *Service) checkEmail(ctx context.Context, organization account.ID, said account.Identity) error {
	email, isEmail := account.CleanEmail(said.Email)
	if !isEmail {
		return errors.New("the provider gave no email address: have it send a claim or attribute named email")
	}
	switch holder, err := s.holderOf(ctx, email); {
	case err != nil:
		return err
	case holder.Key != string(organization):
		return fmt.Errorf("the provider named %s, and %s is not a verified domain of the organisation", email, domainOf(email))
	case !said.TrustedEmail || account.ChangesMailbox(said.Email):
		return fmt.Errorf("the provider does not vouch for %s", email)
	}
	return nil
}

// noteTest does nothing unless the trip is one. By passing it, the tester answers for the provider too.
func (s *Service) noteTest(ctx context.Context, name string, said account.Identity, failure error) error {
	id, revision, tester := readTrip(name)
	if tester == "" {
		return nil
	}
	test := &Test{At: s.k.Now()}
	if failure != nil {
		test.Problem = causeOf(failure)
	} else {
		test.Email, test.Groups = account.EmailKey(said.Email), said.Groups[:min(len(said.Groups), 20)]
	}
	return s.connections.Change(ctx, string(id), func(stored *kv.Item[storedConnection]) (kv.Verdict, error) {
		if stored.Value.Revision != revision {
			return kv.Leave, nil
		}
		if stored.Value.LastTest = test; failure == nil && s.k.Rules.Organizations.Covers(tester, stored.Value.Role) {
			stored.Value.Role = tester
		}
		return kv.Save, nil
	})
}

// recheck holds a code to what is so now, and returns the connection as the actor that it is.
func (s *Service) recheck(ctx context.Context, name string, said account.Identity) (by actor, _ error) {
	id, revision, tester := readTrip(name)
	stored, storedErr := s.connections.Get(ctx, string(id))
	holder, err := s.holderOf(ctx, said.Email)
	if err := cmp.Or(storedErr, err); err != nil || tester != "" || stored.Value.Revision != revision || holder.Key != string(id) {
		return by, cmp.Or[error](err, account.ErrDeadToken)
	}
	return actor{s, roster.Show(holder), stored.Value.Role, account.SSOMethod(id)}, nil
}

func (s logins) Owner(ctx context.Context, name string, said account.Identity) (account.User, error) {
	by, err := s.recheck(ctx, name, said)
	if err != nil {
		return account.User{}, err
	}
	user, err := s.k.FindByEmail(ctx, said.Email)
	if err == nil && user.ID != "" {
		_, err = by.mayHandle(ctx, user)
	}
	return user, err
}

func (s logins) Admit(ctx context.Context, call *kernel.Call, name string, said account.Identity) (account.User, error) {
	by, err := s.recheck(ctx, name, said)
	if err != nil {
		return account.User{}, err
	}
	_, revision, _ := readTrip(name)
	var alias string
	if said.Subject != "" {
		alias = account.Digest(revision + "\n" + said.Subject)
		if err := by.follow(ctx, call, alias, said); err != nil {
			return account.User{}, err
		}
	}
	user, err := by.accountFor(ctx, call, said)
	if err != nil || user.State().Blocks() { // the session is refused with the reason
		return user, err
	}
	member, memberErr := by.mayHandle(ctx, user)
	listed, err := s.people.Get(ctx, roster.Key(by.ID, user.ID))
	if err := cmp.Or(memberErr, err); err != nil || listed.Exists && !listed.Value.isActive() && !member.Exists {
		return account.User{}, cmp.Or[error](err, ErrDeactivated)
	}
	seen := kv.Item[visitor]{Record: kv.Record{Key: listed.Key, Parent: string(by.ID), Owner: user.ID, Alias: alias}, Value: visitor{said.Groups}}
	if err := s.visitors.Write(ctx, s.visitors.Replacing(seen)); err != nil {
		return account.User{}, err
	}
	return user, by.seat(ctx, call, user, member)
}

// visitor is in a record whose alias stands for the provider's lasting id of the person, if it gives one.
type visitor struct {
	Groups []string `json:"groups,omitempty"`
}

// follow moves an account to the new address of its person, who would otherwise get a second one that no directory knows.
func (a actor) follow(ctx context.Context, call *kernel.Call, alias string, said account.Identity) error {
	holder, err := a.s.k.FindByEmail(ctx, said.Email)
	if err != nil || holder.ID != "" && !holder.AwaitsFirstCode() {
		return err
	}
	known, err := a.s.visitors.Find(ctx, kv.Query{Alias: alias})
	if len(known) != 1 || known[0].Parent != string(a.ID) {
		return err
	}
	user, userErr := a.s.k.FindUser(ctx, account.UserKey{ID: known[0].Owner})
	domain, err := a.s.holderOf(ctx, user.Email)
	if err := cmp.Or(userErr, err); err != nil || domain.Key != string(a.ID) {
		return err
	}
	if _, err := a.mayHandle(ctx, user); err != nil {
		return err
	}
	return a.rename(ctx, call, user, account.Identity{}, account.Identity{Email: said.Email})
}
