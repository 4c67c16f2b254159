package oauth

import (
	"context"
	"crypto/subtle"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

// storedClient is in a record whose rank is its first serial.
type storedClient struct {
	account.Client
	// SavedAt is by admin.
	SavedAt map[account.ID]kv.Millis `json:"savedAt,omitempty"`
	// FreshUntil is when a metadata document must be fetched again.
	FreshUntil kv.Millis `json:"freshUntil,omitempty"`
}

// The parents of those records.
const (
	ownClients = "own"
	strangers  = "strangers"
)

func clientKey(id string) string { return keyOf("client", id) }

func clientBasis(c account.Client) kernel.Basis {
	return kernel.Basis{Name: []string{"client", c.ID, string(c.Serial)}}
}

// findClient returns the zero Client if there is none.
func (s *Service) findClient(ctx context.Context, id string) (account.Client, error) {
	if at := slices.IndexFunc(s.rules.Clients, func(c account.Client) bool { return c.ID == id }); at >= 0 {
		return s.rules.Clients[at], nil
	}
	stored, err := s.clients.Get(ctx, clientKey(id))
	if !s.counts(stored.Value.Client) {
		return account.Client{}, err
	}
	return stored.Value.Client, err
}

// counts puts strangers out while registration is closed.
func (s *Service) counts(c account.Client) bool {
	return !c.Suspended && (!c.IsStranger() || s.rules.OpenRegistration)
}

// findClients is findClient for many, by their ids.
func (s *Service) findClients(ctx context.Context, ids []string) (map[string]account.Client, error) {
	found := map[string]account.Client{}
	for some := range slices.Chunk(slices.Compact(slices.Sorted(slices.Values(ids))), 500) {
		for i, id := range some {
			some[i] = clientKey(id)
		}
		stored, err := s.clients.Find(ctx, kv.Query{Keys: some})
		if err != nil {
			return nil, err
		}
		for _, one := range stored {
			if s.counts(one.Value.Client) {
				found[one.Value.ID] = one.Value.Client
			}
		}
	}
	for _, client := range s.rules.Clients {
		found[client.ID] = client
	}
	return found, nil
}

func unknownClient(id string) error {
	if id == "" {
		return Refuse(InvalidClient, "client_id is missing.")
	}
	return Refuse(InvalidClient, "There is no client '%.80s', or it is suspended.", id)
}

// Caller is a client that has been authenticated, or a public one that has named itself.
type Caller struct{ client account.Client }

// Authenticate takes "" for the secret of a public client.
func (s *Service) Authenticate(ctx context.Context, id, secret string) (Caller, error) {
	client, err := s.findClient(ctx, account.Trim(id))
	switch secret = account.Trim(secret); {
	case err != nil:
	case client.ID == "":
		err = unknownClient(id)
	case client.IsPublic() && secret != "":
		err = Refuse(InvalidClient, "This client is public, and must send no secret.")
	case !client.IsPublic() && secret == "":
		err = Refuse(InvalidClient, "This client must send its secret.")
	case !client.IsPublic() && subtle.ConstantTimeCompare([]byte(account.Digest(secret)), []byte(client.SecretDigest)) != 1:
		err = Refuse(InvalidClient, "The client's secret is wrong.")
	default:
		return Caller{client}, nil
	}
	return Caller{}, err
}

// newSecret gives a client one, and returns it.
func newSecret(client *account.Client) string {
	secret := "portero_cs_" + account.RandomHex(32)
	client.SecretDigest = account.Digest(secret)
	return secret
}

// newClient returns the item that stores one. Without an id, it gets a random one.
func (s *Service) newClient(client account.Client) kv.Item[storedClient] {
	if client.ID == "" {
		client.ID = "app_" + account.RandomHex(16)
	}
	client.Serial = account.NewID(s.k.Now())
	return kv.Item[storedClient]{Record: kv.Record{Key: clientKey(client.ID), Parent: ownClients, Rank: string(client.Serial)}, Value: storedClient{Client: client}}
}

const maxRedirects = 20

// redirectsProblem says what is wrong with a client's list, or nothing.
func redirectsProblem(uris []string) string {
	if len(uris) > maxRedirects {
		return "must be at most 20"
	}
	for _, uri := range uris {
		if problem := account.RedirectProblem(uri); problem != "" {
			return problem
		}
	}
	return ""
}
