package oauth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const (
	// MaxMetadata bounds what a client says of itself, in bytes.
	MaxMetadata = 10 << 10

	// unused is the alias of a stranger whom nobody has let in yet. The oldest of those make room for new ones.
	unused      = "unused"
	maxUnused   = 5000
	unusedLasts = 24 * time.Hour
	// usedLasts outlasts the grant that has just been given.
	usedLasts = account.LongestSession + 24*time.Hour
)

// metadata is the part of RFC 7591's that Portero reads.
type metadata struct {
	ID           string   `json:"client_id"`
	Name         string   `json:"client_name"`
	RedirectURIs []string `json:"redirect_uris"`
	Grants       []string `json:"grant_types"`
	Method       string   `json:"token_endpoint_auth_method"`
	IDAlgorithm  string   `json:"id_token_signed_response_alg"`
	Methods      []string `json:"token_endpoint_auth_methods_supported"`
}

const badMetadata = "invalid_client_metadata"

func readMetadata(text []byte) (m metadata, _ error) {
	if err := json.Unmarshal(text, &m); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
			return m, Refuse(badMetadata, "%s has the wrong type.", wrong.Field)
		}
		return m, Refuse(badMetadata, "The metadata must be a JSON object.")
	}
	if len(m.RedirectURIs) == 0 {
		return m, Refuse("invalid_redirect_uri", "redirect_uris is missing.")
	} else if problem := redirectsProblem(m.RedirectURIs); problem != "" {
		return m, Refuse("invalid_redirect_uri", "redirect_uris %s.", problem)
	}
	if len(m.Grants) > 0 && !slices.Contains(m.Grants, "authorization_code") {
		return m, Refuse(badMetadata, "grant_types must have authorization_code. Other grants are for the clients that an admin has added.")
	}
	var f form.Form
	visible := strings.Map(func(r rune) rune { // such a character could reorder the warning beside the name
		if unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, m.Name)
	m.Name = cmp.Or(f.Line("client_name", visible, false, account.MaxNameLength), HostOf(m.RedirectURIs[0]))
	if wrong := account.AsError(f.Err()); wrong != nil {
		return m, Refuse(badMetadata, "client_name %s.", wrong.Fields["client_name"])
	}
	return m, nil
}

func (s *Service) describe(client *account.Client, m metadata) {
	client.Name, client.RedirectURIs, client.IDAlgorithm = m.Name, m.RedirectURIs, s.rules.IDAlgorithmOf(account.Client{IDAlgorithm: m.IDAlgorithm})
}

// HostOf is how a person is told of a URI: by its host, or by the start of an app's.
func HostOf(uri string) string {
	target, err := url.Parse(uri)
	if err != nil {
		return ""
	} else if target.Scheme != "http" && target.Scheme != "https" {
		return uri[:min(len(uri), 100)]
	}
	return target.Hostname()
}

// Registration is a client that has just registered itself. Secret is empty for the Method "none".
type Registration struct {
	account.Client
	Method, Secret string
	At             time.Time
}

// Register takes the JSON of RFC 7591.
func (s *Service) Register(ctx context.Context, call *kernel.Call, text []byte) (made Registration, _ error) {
	if !s.rules.OpenRegistration {
		return made, Refuse(AccessDenied, "Registration is closed. Ask the operator for a client id.")
	}
	m, err := readMetadata(text)
	if err != nil {
		return made, err
	}
	stored := s.newClient(account.Client{Source: account.FromRegistration})
	s.describe(&stored.Value.Client, m)
	switch made.Method = cmp.Or(m.Method, "client_secret_basic"); made.Method {
	case "client_secret_basic", "client_secret_post":
		made.Secret = newSecret(&stored.Value.Client)
	case "none":
	default:
		return made, Refuse(badMetadata, "token_endpoint_auth_method must be none, client_secret_basic or client_secret_post.")
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionNewClient); err != nil {
		return made, err
	}
	made.Client, made.At = stored.Value.Client, s.k.Now()
	if err := s.makeRoom(ctx); err != nil {
		return made, err
	}
	return made, s.clients.Write(ctx, s.clients.Saving(s.asUnused(stored)))
}

func (s *Service) asUnused(stored kv.Item[storedClient]) kv.Item[storedClient] {
	stored.Parent, stored.Alias, stored.ExpiresAt = strangers, unused, s.k.Now().Add(unusedLasts)
	return stored
}

// makeRoom refuses nobody, or a flood would close registration for a day.
func (s *Service) makeRoom(ctx context.Context) error {
	query := kv.Query{Parent: strangers, Alias: unused, Order: kv.Rising, Limit: 50}
	if count, err := s.clients.Count(ctx, query); err != nil || count < maxUnused {
		return err
	}
	oldest, _, err := s.clients.Page(ctx, query)
	for _, one := range oldest {
		err = errors.Join(err, kernel.UnlessChanged(s.clients.Write(ctx, s.clients.Deleting(one.Key, one.Version))))
	}
	return err
}

// keep saves a stranger from the sweep, as somebody has let it in.
func (s *Service) keep(ctx context.Context, client account.Client) error {
	if !client.IsStranger() {
		return nil
	}
	return s.clients.Change(ctx, clientKey(client.ID), func(stored *kv.Item[storedClient]) (kv.Verdict, error) {
		if !stored.Exists {
			return kv.Leave, nil
		}
		stored.Alias, stored.ExpiresAt = "", s.k.Now().Add(usedLasts)
		return kv.Save, nil
	})
}

// clientByDocument returns the client whose id is the URL of its metadata.
func (s *Service) clientByDocument(ctx context.Context, call *kernel.Call, id string) (client account.Client, _ error) {
	known, err := s.clients.Get(ctx, clientKey(id))
	if err != nil || known.Value.FreshUntil.Time().After(s.k.Now()) {
		return known.Value.Client, err
	}
	if err := s.k.Limits.Admit(ctx, call, account.ActionNewClient); err != nil {
		return client, err
	}
	m, freshFor, err := s.fetchDocument(ctx, id)
	if err != nil {
		return client, Refuse(InvalidClient, "The client's metadata document cannot be used: %s.", err)
	}
	if err := s.makeRoom(ctx); err != nil {
		return client, err
	}
	err = s.clients.Change(ctx, known.Key, func(stored *kv.Item[storedClient]) (kv.Verdict, error) {
		if expired := stored.Version; !stored.Exists {
			*stored = s.asUnused(s.newClient(account.Client{ID: id, Source: account.FromDocument}))
			stored.Version = expired
		}
		s.describe(&stored.Value.Client, m)
		stored.Value.FreshUntil = kv.ToMillis(s.k.Now().Add(min(max(freshFor, time.Minute), 24*time.Hour)))
		client = stored.Value.Client
		return kv.Save, nil
	})
	return client, err
}

func (s *Service) fetchDocument(ctx context.Context, id string) (m metadata, freshFor time.Duration, _ error) {
	const longest = 500
	target, err := url.Parse(id)
	if err != nil || len(id) > longest || account.RedirectProblem(id) != "" || len(target.Path) < 2 || path.Clean(target.Path) != strings.TrimSuffix(target.Path, "/") {
		return m, 0, fmt.Errorf("its URL must have a plain path, no fragment and at most %d characters", longest)
	}
	got, err := s.outside.Fetch(ctx, id, MaxMetadata)
	if err != nil {
		return m, 0, err
	}
	switch m, err = readMetadata(got.Body); {
	case err != nil:
		err = errors.New(strings.TrimSuffix(AsError(err).Description, "."))
	case m.ID != id:
		err = errors.New("its client_id is not its own URL")
	case cmp.Or(m.Method, "none") != "none" && !slices.Contains(m.Methods, "none"):
		err = errors.New("its token_endpoint_auth_method must be none")
	}
	return m, got.FreshFor, err
}
