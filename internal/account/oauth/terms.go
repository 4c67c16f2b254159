package oauth

import (
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
)

// Wish is what a client asks a token to be good for, as it has written that.
type Wish struct{ Scopes, Resources []string }

// terms are what a request or a grant is about. A personal token has no Client.
type terms struct {
	Client       string     `json:"client,omitempty"`
	ClientSerial account.ID `json:"clientSerial,omitempty"`
	Scopes       []string   `json:"scopes,omitempty"`
	// Resource is spelled as in the settings. Without one, the audience is the issuer.
	Resource string `json:"resource,omitempty"`
}

func (t terms) has(scope string) bool { return slices.Contains(t.Scopes, scope) }

func (t terms) areOf(client account.Client) bool {
	return client.ID != "" && t.Client == client.ID && t.ClientSerial == client.Serial
}

func (s *Service) termsOf(client account.Client, wish Wish) (t terms, err error) {
	t = terms{Client: client.ID, ClientSerial: client.Serial}
	allowed := s.scopesOf(client)
	for _, scope := range splitScopes(wish.Scopes) {
		switch {
		case slices.Contains(allowed, scope):
			t.Scopes = append(t.Scopes, scope)
		case slices.Contains(s.rules.ScopeNames(), scope):
			return t, Refuse("invalid_scope", "This client may not ask for the scope %s.", scope)
		default:
			return t, Refuse("invalid_scope", "There is no scope '%.80s'. This client may ask for: %s.", scope, strings.Join(allowed, " "))
		}
	}
	t.Resource, err = s.resourceOf(wish.Resources)
	return t, err
}

// scopesOf lists what a client may ask for.
func (s *Service) scopesOf(client account.Client) []string {
	if client.Scopes == nil {
		return slices.Concat(account.OpenIDScopes, s.rules.ScopeNames())
	}
	return slices.Concat(account.OpenIDScopes, both(s.rules.ScopeNames(), client.Scopes))
}

// splitScopes takes any case, and commas too. It returns each that may be served once.
func splitScopes(given []string) (scopes []string) {
	seen := map[string]bool{}
	for scope := range strings.FieldsSeq(strings.ToLower(strings.ReplaceAll(strings.Join(given, " "), ",", " "))) {
		if !seen[scope] && !slices.Contains(account.UnservedScopes, scope) {
			scopes, seen[scope] = append(scopes, scope), true
		}
	}
	return scopes
}

// both returns those of a list that another has too.
func both(list, other []string) []string {
	return slices.DeleteFunc(append([]string{}, list...), func(one string) bool { return !slices.Contains(other, one) })
}

func covers(held, wanted []string) bool { return len(both(wanted, held)) == len(wanted) }

// ownScopes cleans a field that lists some of the app's.
func (s *Service) ownScopes(f *form.Form, given []string) []string {
	known, scopes := s.rules.ScopeNames(), append([]string{}, splitScopes(given)...)
	if !covers(known, scopes) || len(given) > 0 && len(scopes) == 0 {
		f.Refuse("scopes", "must be among those of oauth.scopes: %s", strings.Join(known, ", "))
	}
	return scopes
}

func (s *Service) resourceOf(given []string) (resource string, _ error) {
	for _, one := range given {
		at := slices.IndexFunc(s.rules.Resources, func(own string) bool { return account.ResourceKey(own) == account.ResourceKey(one) })
		switch {
		case account.Trim(one) == "":
		case at < 0:
			return "", Refuse("invalid_target", "The resource '%.200s' is not one of this server's oauth.resources.", one)
		case resource != "" && resource != s.rules.Resources[at]:
			return "", Refuse("invalid_target", "A token is for one resource. Ask for each by itself.")
		default:
			resource = s.rules.Resources[at]
		}
	}
	return resource, nil
}

// narrow returns the terms of one token of a grant. A scope that the client has lost since is left out.
func (s *Service) narrow(t terms, client account.Client, wish Wish) (terms, error) {
	resource, err := s.resourceOf(wish.Resources)
	if err != nil {
		return t, err
	} else if resource != "" && resource != t.Resource {
		return t, Refuse("invalid_target", "The grant is not for that resource. Name it in the authorization request too.")
	}
	if wanted := splitScopes(wish.Scopes); !covers(t.Scopes, wanted) {
		return t, Refuse("invalid_scope", "The grant has only these scopes: %s.", strings.Join(t.Scopes, " "))
	} else if len(wanted) > 0 {
		t.Scopes = wanted
	}
	t.Scopes = both(t.Scopes, s.scopesOf(client))
	return t, nil
}
