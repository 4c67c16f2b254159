// Package roster is how organisations and their members are stored, for their use cases and for export files.
package roster

import (
	"context"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
	"github.com/portero/portero/internal/account/together"
)

// All is the parent of every organisation.
const All = "all"

// StoredOrganization is in a record keyed by its id, whose unique key is its slug.
type StoredOrganization struct {
	Name      string    `json:"name"`
	CreatedAt kv.Millis `json:"createdAt"`
	// RequiresSSO leaves the accounts of its domains no way in but its provider.
	RequiresSSO bool `json:"requiresSso,omitempty"`
	// Version rises with each change that ends its tokens.
	Version int64 `json:"version,omitempty"`
}

// StoredMember is in a record that its account owns. The parent is the organisation, and the rank the membership's id.
type StoredMember struct {
	Role string `json:"role"`
	// Version rises with each change of the role.
	Version int64 `json:"version,omitempty"`
}

type (
	Organization = kv.Item[StoredOrganization]
	Member       = kv.Item[StoredMember]
)

// Tables hold both.
type Tables struct {
	Organizations kv.Table[StoredOrganization]
	Members       kv.Table[StoredMember]
	// Keeper and Belongings are set by the features that have them.
	Keeper Keeper
	// Belongings returns the writes that remove some of what else a deleted organisation has left.
	Belongings func(ctx context.Context, organization string) ([]kv.Write, error)

	k *kernel.Kernel
}

// Seat is a caller's place in an organisation.
type Seat struct {
	account.Organization
	Stored Organization
	Role   string
}

// Keeper is the rules of organisations, for the other features that act on one.
type Keeper interface {
	// Enter authorizes a caller. It also takes the session of an owner's recovery.
	Enter(ctx context.Context, call *kernel.Call, idOrSlug, permission string, writes bool) (Seat, error)
	// Place gives an account a role, or with "" removes it, as somebody in the role as could.
	Place(ctx context.Context, call *kernel.Call, in account.Organization, as string, user account.User, role string) error
}

// New returns the Tables.
func New(k *kernel.Kernel) *Tables {
	return &Tables{Organizations: kernel.NewTable[StoredOrganization](k, "organization"), Members: kernel.NewTable[StoredMember](k, "member"), k: k}
}

// Key is that of a member's record.
func Key(organization, user account.ID) string { return string(organization) + ":" + string(user) }

// NewOrganization returns the item that stores one.
func NewOrganization(o account.Organization) Organization {
	return Organization{Record: kv.Record{Key: string(o.ID), Unique: o.Slug, Parent: All}, Value: StoredOrganization{Name: o.Name, CreatedAt: kv.ToMillis(o.CreatedAt)}}
}

// Show reverses NewOrganization.
func Show(o Organization) account.Organization {
	return account.Organization{ID: account.ID(o.Key), Slug: o.Unique, Name: o.Value.Name, CreatedAt: o.Value.CreatedAt.Time()}
}

// NewMember returns the item that stores one.
func NewMember(m account.Membership) Member {
	member := Member{Record: kv.Record{Key: Key(m.Organization.ID, m.UserID), Owner: m.UserID, Parent: string(m.Organization.ID), Rank: string(m.ID)}}
	SetRole(&member, m.Role)
	return member
}

// SetRole keeps the alias by which an organisation's owners are found, which is its id.
func SetRole(member *Member, role string) {
	member.Value.Role, member.Alias = role, ""
	if role == account.RoleOwner {
		member.Alias = member.Parent
	}
}

// ShowMember takes the member's account.
func ShowMember(member Member, of account.Organization, user account.User) account.Membership {
	return account.Membership{ID: account.ID(member.Rank), Organization: of, Role: member.Value.Role, UserID: member.Owner, Name: user.FullName(), Email: user.Email}
}

// WithOrganizations shows members of accounts. It leaves out those of a deleted organisation, which a sweep has yet to remove.
func (t *Tables) WithOrganizations(ctx context.Context, members []Member, userOf func(account.ID) account.User) (all []account.Membership, _ error) {
	for some := range slices.Chunk(members, 500) {
		ids := make([]string, len(some))
		for i, member := range some {
			ids[i] = member.Parent
		}
		found, err := t.Organizations.Find(ctx, kv.Query{Keys: ids})
		if err != nil {
			return nil, err
		}
		for _, member := range some {
			if at := slices.IndexFunc(found, func(o Organization) bool { return o.Key == member.Parent }); at >= 0 {
				all = append(all, ShowMember(member, Show(found[at]), userOf(member.Owner)))
			}
		}
	}
	return all, nil
}

// Seat reads an organisation and an account's place in it. The member does not exist unless both do.
func (t *Tables) Seat(ctx context.Context, organization, user account.ID) (o Organization, member Member, _ error) {
	err := together.Run(ctx,
		together.Into(&o, func(ctx context.Context) (Organization, error) { return t.Organizations.Get(ctx, string(organization)) }),
		together.Into(&member, func(ctx context.Context) (Member, error) { return t.Members.Get(ctx, Key(organization, user)) }),
	)
	if !o.Exists {
		member = Member{}
	}
	return o, member, err
}

// Of returns all the memberships of an account.
func (t *Tables) Of(ctx context.Context, user account.User) ([]account.Membership, error) {
	members, err := t.Members.Find(ctx, kv.Query{Owners: []account.ID{user.ID}, Order: kv.Rising})
	if err != nil {
		return nil, err
	}
	return t.WithOrganizations(ctx, members, func(account.ID) account.User { return user })
}

// AccountsOf returns those of members, by id.
func (t *Tables) AccountsOf(ctx context.Context, members []Member) (map[account.ID]account.User, error) {
	if len(members) == 0 {
		return nil, nil
	}
	ids := make([]account.ID, len(members))
	for i, member := range members {
		ids[i] = member.Owner
	}
	found, err := t.k.View.Users.FindAny(ctx, account.UserKeys{IDs: ids})
	users := make(map[account.ID]account.User, len(found))
	for _, user := range found {
		users[user.ID] = user.At(t.k.Now())
	}
	return users, err
}

// CheckLogin fails if an organisation needs single sign-on of the caller, whose session began otherwise.
func (t *Tables) CheckLogin(ctx context.Context, call *kernel.Call, o Organization, me account.User) error {
	if call.Impersonator() != "" {
		return nil
	}
	return t.CheckMethod(ctx, o, me, call.Actor().Session.Method)
}

// CheckMethod is CheckLogin for what a session has left behind.
func (t *Tables) CheckMethod(ctx context.Context, o Organization, user account.User, method string) error {
	if !o.Value.RequiresSSO || method == account.SSOMethod(account.ID(o.Key)) {
		return nil
	}
	if strings.HasPrefix(method, account.SSOMethod("")) { // a guest too: it takes no other organisation's word
		return account.ErrSSORequired
	}
	id, err := t.k.SSORequiredOf(ctx, user)
	if string(id) == o.Key {
		return account.ErrSSORequired
	}
	return err
}

// BasisOf and BasisOfMember are what a token for an organisation rests on.
func BasisOf(o Organization) kernel.Basis {
	return kernel.Basis{Name: []string{"organization", o.Key}, Version: o.Value.Version}
}

func BasisOfMember(member Member) kernel.Basis {
	return kernel.Basis{Name: []string{"member", member.Key, member.Rank}, Version: member.Value.Version}
}
