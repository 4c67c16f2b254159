package oauth

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

var (
	errNoClient       = &account.Error{Code: account.CodeNotFound, Message: "There is no such stored client. One of portero.yaml is changed there."}
	errNotOwnClient   = &account.Error{Code: account.CodeForbidden, Message: "This client has described itself, so it can only be deleted."}
	errPublicClient   = &account.Error{Code: account.CodeForbidden, Message: "This client is public, so it has no secret."}
	errTooManyClients = &account.Error{Code: account.CodeForbidden, Message: "There are as many clients as there can be. Delete one first."}
)

const maxOwnClients = 100

// ClientOrder is what an admin says of a client. Nil Scopes allow all.
type ClientOrder struct {
	Name                             string
	RedirectURIs, LogoutURIs, Scopes []string
	Trusted, Device                  bool
}

// Clients returns those of the settings, and then the admins', newest first.
func (s *Service) Clients(ctx context.Context, call *kernel.Call) ([]account.Client, error) {
	if _, err := s.k.Authorize(ctx, call, account.ManageKeys); err != nil || s.rules == nil {
		return nil, err
	}
	stored, err := s.clients.Find(ctx, kv.Query{Parent: ownClients, Order: kv.Falling})
	clients := slices.Clone(s.rules.Clients)
	for _, one := range stored {
		clients = append(clients, one.Value.Client)
	}
	return clients, err
}

// Strangers returns a page of the clients that have described themselves, newest first.
func (s *Service) Strangers(ctx context.Context, call *kernel.Call, page account.Page) (list account.List[account.Client], _ error) {
	if _, err := s.k.Authorize(ctx, call, account.ManageKeys); err != nil {
		return list, err
	}
	stored, list, err := kernel.PageOf[account.Client](ctx, s.k, s.clients, kv.Query{Parent: strangers, Order: kv.Falling}, page)
	for _, one := range stored {
		list.Rows = append(list.Rows, one.Value.Client)
	}
	return list, err
}

// CreateClient returns the secret of a confidential one, which is stored only as a digest.
func (s *Service) CreateClient(ctx context.Context, call *kernel.Call, order ClientOrder, isConfidential bool, plain string) (_ account.Client, secret string, _ error) {
	stored := s.newClient(account.Client{Source: account.FromAdmin})
	client := &stored.Value.Client
	if isConfidential {
		secret = newSecret(client)
	}
	if err := s.proveToSave(ctx, call, plain); err != nil {
		return account.Client{}, "", err
	}
	if err := s.fill(client, order); err != nil {
		return account.Client{}, "", err
	}
	if count, err := s.clients.Count(ctx, kv.Query{Parent: ownClients}); err != nil || count >= maxOwnClients {
		return account.Client{}, "", cmp.Or[error](err, errTooManyClients)
	}
	s.noteSaver(call, &stored.Value)
	return *client, secret, s.k.WriteRecord(ctx, call, s.clients.Saving(stored), func(then *kernel.Consequences) { saved(then, *client, "created") })
}

// UpdateClient replaces all that an order has.
func (s *Service) UpdateClient(ctx context.Context, call *kernel.Call, id string, order ClientOrder, plain string) (account.Client, error) {
	return s.changeClient(ctx, call, id, plain, "updated", func(client *account.Client) error { return s.fill(client, order) })
}

// RenewSecret ends a client's secret at once. Its grants stay.
func (s *Service) RenewSecret(ctx context.Context, call *kernel.Call, id, plain string) (client account.Client, secret string, err error) {
	client, err = s.changeClient(ctx, call, id, plain, "new secret", func(client *account.Client) error {
		if client.IsPublic() {
			return errPublicClient
		}
		secret = newSecret(client)
		return nil
	})
	return client, secret, err
}

// proveToSave is as for a service key: a trusted client gets a token from everybody who follows its link.
func (s *Service) proveToSave(ctx context.Context, call *kernel.Call, plain string) error {
	if _, err := s.authorize(ctx, call, account.ManageKeys); err != nil {
		return err
	}
	_, err := s.k.RequireProof(ctx, call, account.ManageKeys, plain)
	return err
}

func (s *Service) changeClient(ctx context.Context, call *kernel.Call, id, plain, what string, change func(*account.Client) error) (changed account.Client, _ error) {
	if err := s.proveToSave(ctx, call, plain); err != nil {
		return changed, err
	}
	err := kernel.ChangeRecord(ctx, s.k, call, s.clients, clientKey(account.Trim(id)), func(stored *kv.Item[storedClient], then *kernel.Consequences) (kv.Verdict, error) {
		if !stored.Exists {
			return kv.Leave, errNoClient
		} else if stored.Value.IsStranger() {
			return kv.Leave, errNotOwnClient
		}
		if err := change(&stored.Value.Client); err != nil {
			return kv.Leave, err
		}
		s.noteSaver(call, &stored.Value)
		changed = stored.Value.Client
		saved(then, changed, what)
		return kv.Save, nil
	})
	return changed, err
}

func (s *Service) fill(client *account.Client, order ClientOrder) error {
	var f form.Form
	redirects := func(field string, given []string) (uris []string) {
		for _, uri := range given {
			uris = append(uris, account.Trim(uri))
		}
		if problem := redirectsProblem(uris); problem != "" {
			f.Refuse(field, "%s", problem)
		}
		return uris
	}
	client.Name, client.Trusted, client.Device = f.Line("name", order.Name, true, account.MaxNameLength), order.Trusted, order.Device
	client.RedirectURIs, client.LogoutURIs = redirects("redirectUris", order.RedirectURIs), redirects("postLogoutRedirectUris", order.LogoutURIs)
	if client.Scopes = nil; order.Scopes != nil {
		client.Scopes = s.ownScopes(&f, order.Scopes)
	}
	if client.IsUseless() {
		f.Refuse("redirectUris", "is required, unless the client has a secret or the device flow")
	}
	return f.Err()
}

func (s *Service) noteSaver(call *kernel.Call, stored *storedClient) {
	if stored.SavedAt == nil || stored.Suspended {
		stored.SavedAt = map[account.ID]kv.Millis{}
	}
	stored.Suspended, stored.SavedAt[call.Actor().User.ID] = false, kv.ToMillis(s.k.Now())
}

// suspendClients ends the grants too, but keeps the settings: most often the admin has only forgotten a password.
func (s *Service) suspendClients(then *kernel.Consequences, admin account.User) (names []string) {
	own, _ := kernel.Need(then, "clients", func(ctx context.Context) ([]kv.Item[storedClient], error) {
		return s.clients.Find(ctx, kv.Query{Parent: ownClients})
	})
	for _, stored := range own {
		if client := &stored.Value; !client.Suspended && s.k.Now().Sub(client.SavedAt[admin.ID].Time()) <= kernel.RecentWayIn {
			then.Revoke(clientBasis(client.Client))
			client.Suspended, client.Serial = true, account.NewID(s.k.Now())
			then.Write(s.clients.Replacing(stored))
			then.Event(account.EventClientSaved, account.User{}, account.Details{"clientId": client.ID, "name": client.Name, "change": "suspended"})
			names = append(names, "OAuth client ("+client.Name+")")
		}
	}
	return names
}

// saved tells the admins, as the one who did it may be a thief.
func saved(then *kernel.Consequences, client account.Client, what string) {
	then.Event(account.EventClientSaved, account.User{}, account.Details{
		"clientId": client.ID, "name": client.Name, "change": what, "trusted": strconv.FormatBool(client.Trusted), "redirectUris": strings.Join(client.RedirectURIs, " "),
	})
	then.TellAdmins(account.MailClientSaved, "", func(mail *account.Mail) { mail.Admin, mail.Key = then.Call.Actor().User.Email, client.Name })
}

// DeleteClient ends all its grants.
func (s *Service) DeleteClient(ctx context.Context, call *kernel.Call, id string) error {
	if _, err := s.k.Authorize(ctx, call, account.ManageKeys); err != nil {
		return err
	}
	return kernel.ChangeRecord(ctx, s.k, call, s.clients, clientKey(account.Trim(id)), func(stored *kv.Item[storedClient], then *kernel.Consequences) (kv.Verdict, error) {
		if !stored.Exists {
			return kv.Leave, errNoClient
		}
		then.Revoke(clientBasis(stored.Value.Client))
		then.Event(account.EventClientDeleted, account.User{}, account.Details{"clientId": stored.Value.ID, "name": stored.Value.Name})
		return kv.Discard, nil
	})
}
