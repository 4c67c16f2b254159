package sso

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/internal/roster"
	"github.com/portero/portero/internal/account/kv"
)

const maxText, maxEmails = 256, 10

// Person is what a directory says of somebody, by SCIM's names. Their ID is their account's.
type Person struct {
	Entry
	UserName    string `json:"userName"`
	DisplayName string `json:"displayName,omitempty"`
	Name        struct {
		GivenName  string `json:"givenName,omitempty"`
		FamilyName string `json:"familyName,omitempty"`
	} `json:"name,omitzero"`
	Emails []Email `json:"emails,omitempty"`
	// Active is nil unless the directory has said, which counts as true.
	Active *bool `json:"active,omitempty"`
}

// Email is one of a Person's.
type Email struct {
	Value   string `json:"value,omitempty"`
	Type    string `json:"type,omitempty"`
	Primary *bool  `json:"primary,omitempty"`
}

// storedPerson is in a record that the account owns. One who was deleted stays inactive, under the parent formerOf,
// so that no login brings them back.
type storedPerson = Person

func formerOf(organization string) string { return "former:" + organization }

func (p Person) isActive() bool { return p.Active == nil || *p.Active }

func showPerson(stored kv.Item[storedPerson]) Person {
	stored.Value.ID = stored.Owner
	return stored.Value
}

func (p *Person) clean() error {
	var f form.Form
	p.UserName = f.Line("userName", p.UserName, true, maxText)
	for field, text := range map[string]*string{"externalId": &p.ExternalID, "displayName": &p.DisplayName, "givenName": &p.Name.GivenName, "familyName": &p.Name.FamilyName} {
		*text = f.Line(field, *text, false, maxText)
	}
	if len(p.Emails) > maxEmails {
		f.Refuse("emails", "must have at most %d addresses", maxEmails)
	}
	for i, email := range p.Emails {
		p.Emails[i].Value, p.Emails[i].Type = f.Line("emails", email.Value, false, maxText), f.Line("emails", email.Type, false, maxText)
	}
	return f.Err()
}

// identityOf has the first email at a verified domain: the primary one, the userName, or another. It may be empty.
func (d *Directory) identityOf(ctx context.Context, p Person) (account.Identity, error) {
	said, candidates := account.Identity{GivenName: p.Name.GivenName, FamilyName: p.Name.FamilyName, Name: p.DisplayName}, []string{p.UserName}
	for _, email := range p.Emails {
		if candidates = append(candidates, email.Value); email.Primary != nil && *email.Primary {
			candidates = slices.Insert(candidates, 0, email.Value)
		}
	}
	for _, candidate := range candidates {
		if email, isEmail := account.CleanEmail(candidate); isEmail && !account.ChangesMailbox(candidate) {
			if isOwn, err := d.hasDomainOf(ctx, email); isOwn || err != nil {
				said.Email = email
				return said, err
			}
		}
	}
	return said, nil
}

func (d *Directory) hasDomainOf(ctx context.Context, email string) (bool, error) {
	stored, err := d.s.domains.Get(ctx, account.Digest(domainOf(email)))
	return stored.Parent == string(d.ID), err
}

func foreign(p Person) error {
	return account.BadField("userName", "or an email must be at a verified domain of the organisation, which "+p.UserName+" is not")
}

// People returns a page of them, and how many there are.
func (d *Directory) People(ctx context.Context, want Search[Person]) ([]Person, int, error) {
	return search(ctx, d, d.s.people, showPerson, want)
}

// AddPerson takes over the account of their email, or makes it.
func (d *Directory) AddPerson(ctx context.Context, p Person) (Person, error) {
	if err := p.clean(); err != nil {
		return p, err
	}
	said, err := d.identityOf(ctx, p)
	if err != nil || said.Email == "" {
		return p, cmp.Or(err, foreign(p))
	}
	if err := d.checkUserName(ctx, p, ""); err != nil {
		return p, err
	}
	user, err := d.accountFor(ctx, d.call, said)
	if err != nil {
		return p, err
	}
	return d.change(ctx, user, func(stored kv.Item[storedPerson]) (Person, error) {
		if stored.Parent == string(d.ID) {
			return p, ErrListed
		}
		return p, nil
	})
}

// checkUserName comes before an account is written. The person's own write settles a race.
func (d *Directory) checkUserName(ctx context.Context, p Person, own account.ID) error {
	holders, _, err := d.People(ctx, Search[Person]{Name: p.UserName, Count: 1})
	if len(holders) > 0 && holders[0].ID != own {
		return ErrListed
	}
	return err
}

// ChangePerson stores what change makes of them. That may run more than once.
func (d *Directory) ChangePerson(ctx context.Context, id string, change func(Person) (Person, error)) (Person, error) {
	seen, err := d.s.people.Get(ctx, d.key(id))
	if seen.Parent != string(d.ID) {
		return Person{}, cmp.Or[error](err, ErrNotListed)
	}
	user, err := d.s.k.FindUser(ctx, account.UserKey{ID: seen.Owner})
	if user.ID == "" {
		return Person{}, cmp.Or[error](err, ErrNotListed)
	}
	return d.change(ctx, user, func(stored kv.Item[storedPerson]) (Person, error) {
		if stored.Parent != string(d.ID) {
			return Person{}, ErrNotListed
		}
		p, err := change(showPerson(stored))
		return p, cmp.Or(err, p.clean())
	})
}

// change writes the person last, so that a client which tries again after a failure finds the work undone.
func (d *Directory) change(ctx context.Context, user account.User, decide func(kv.Item[storedPerson]) (Person, error)) (p Person, err error) {
	key := roster.Key(d.ID, user.ID)
	err = d.s.k.WithLease(ctx, "person "+key, func(ctx context.Context) error {
		stored, err := d.s.people.Get(ctx, key)
		if err != nil {
			return err
		}
		before := stored.Value
		before.Emails = slices.Clone(before.Emails)
		if p, err = decide(stored); err != nil {
			return err
		}
		if p.UserName != before.UserName && stored.Exists {
			err = d.checkUserName(ctx, p, user.ID)
		}
		if err == nil {
			err = d.settle(ctx, user, before, p)
		}
		if err != nil {
			return err
		}
		d.list(&stored.Record, &p.Entry, user.ID, p.UserName, before.Entry)
		stored.Owner, stored.Value = user.ID, p
		return d.s.people.Write(ctx, d.s.people.Saving(stored))
	})
	if err == nil && !p.isActive() { // a login may have seated them in between
		err = d.s.roster.Keeper.Place(ctx, d.call, d.Organization, d.role, user, "")
	}
	return p, orListed(err)
}

// settle brings the membership and the account in line with a person.
func (d *Directory) settle(ctx context.Context, user account.User, before, p Person) error {
	member, err := d.mayHandle(ctx, user)
	if errors.Is(err, ErrOutOfReach) && !p.isActive() { // an admin of Portero's keeps their account, and still leaves
		return d.s.roster.Keeper.Place(ctx, d.call, d.Organization, d.role, user, "")
	}
	was, wasErr := d.identityOf(ctx, before)
	said, saidErr := d.identityOf(ctx, p)
	isOwn, ownErr := d.hasDomainOf(ctx, user.Email) // if not, the account is no longer the organisation's to change
	if err := cmp.Or(err, wasErr, saidErr, ownErr); err != nil {
		return err
	}
	if !p.isActive() { // whatever else is wrong with the request: Entra changes the userName of somebody whom it deletes
		return d.putOut(ctx, user, isOwn && before.isActive())
	}
	if said.Email == "" || !isOwn && !member.Exists {
		return foreign(p)
	}
	if isOwn {
		if !before.isActive() { // nothing was followed meanwhile
			was = account.Identity{}
		}
		if err := d.rename(ctx, d.call, user, was, said); err != nil {
			return err
		}
	}
	if member.Exists && before.UserName != "" || user.Status == account.Deleted {
		return nil
	}
	return d.seat(ctx, d.call, user, member)
}

func (d *Directory) putOut(ctx context.Context, user account.User, endsSessions bool) error {
	if err := d.s.roster.Keeper.Place(ctx, d.call, d.Organization, d.role, user, ""); err != nil || !endsSessions {
		return err
	}
	_, err := d.s.k.ChangeUser(ctx, d.call, user.ID, func(user *account.User, then *kernel.Consequences) error {
		user.EndSessions(d.s.k.Now(), "")
		then.Event(account.EventSessionEnded, *user, account.Details{"cause": "deactivated", account.DetailOrganization: string(d.ID)})
		return nil
	})
	return err
}

// RemovePerson deactivates them, and takes them off the lists. The account stays: it may be in other organisations.
func (d *Directory) RemovePerson(ctx context.Context, id string) error {
	p, err := d.ChangePerson(ctx, id, func(p Person) (Person, error) {
		p.Active = new(false)
		return p, nil
	})
	if err != nil {
		return err
	}
	links, err := d.linksOf(ctx, p.ID)
	if err != nil {
		return err
	}
	former := kv.Item[storedPerson]{Record: kv.Record{Key: d.key(id), Owner: p.ID, Parent: formerOf(string(d.ID))}, Value: Person{Active: p.Active}}
	return d.s.k.WriteRecord(ctx, d.call, d.s.people.Replacing(former), func(then *kernel.Consequences) {
		for _, link := range links {
			then.Write(d.s.links.Deleting(link.Key, 0))
		}
	})
}
