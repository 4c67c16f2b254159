package config

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config/yamlfile"
	"github.com/portero/portero/internal/credential/token"
)

var clientIDForm = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,63}$`)

// minClientSecret is enough for a random one. Nothing else limits the guesses at it.
const minClientSecret = 16

func (c *Config) readOAuth(section yamlfile.Value) {
	if !section.Given() || section.IsNull() {
		return
	}
	fields := section.Fields("scopes", "resources", "registration", "clients")
	if !c.Pages {
		section.Refuse("needs the login and consent pages; set PAGES=true")
	}
	registration := strings.ToLower(fields["registration"].Word())
	if fields["registration"].Given() && registration != "open" && registration != "closed" {
		fields["registration"].Refuse("must be open or closed")
	}
	c.OAuth = &account.OAuthRules{OpenRegistration: registration == "open", IDAlgorithms: []string{string(token.RS256)}}
	if c.Algorithm == token.ES256 {
		c.OAuth.IDAlgorithms = append(c.OAuth.IDAlgorithms, string(token.ES256))
	}
	for _, entry := range fields["scopes"].Entries() {
		if slices.Contains(slices.Concat(account.OpenIDScopes, account.UnservedScopes), entry.Key) {
			entry.Refuse("is built in")
		} else if !permissionForm.MatchString(entry.Key) {
			entry.Refuse("must be named like notes:read, by up to 64 lower-case letters, digits and _ . : -")
		}
		c.OAuth.Scopes = append(c.OAuth.Scopes, account.OAuthScope{Name: entry.Key, Description: entry.Word()})
	}
	if len(strings.Join(c.OAuth.ScopeNames(), " ")) > maxPermissionBytes {
		fields["scopes"].Refuse("has more than fit in a token: at most %d bytes of names", maxPermissionBytes)
	}
	for _, item := range fields["resources"].List() {
		resource := item.Word()
		if !strings.HasPrefix(account.ResourceKey(resource), "http") {
			item.Refuse("must be a URL such as https://api.example.com/mcp, with no query or fragment")
		} else if account.ResourceKey(resource) == account.ResourceKey(c.Audience) {
			item.Refuse("is JWT_AUDIENCE, so a service could take a client's token for a whole session; change one of them")
		}
		c.OAuth.Resources = append(c.OAuth.Resources, resource)
	}
	if c.Audience != "" && c.Audience == c.PublicURL {
		section.Refuse("cannot be used while JWT_AUDIENCE is PUBLIC_URL, which is the audience of a client's token")
	}
	if c.Audience == "" && c.Algorithm.IsPublic() {
		section.Refuse("needs a JWT_AUDIENCE, by which a service tells a session's token from a client's")
	}
	for _, entry := range fields["clients"].Entries() {
		c.OAuth.Clients = append(c.OAuth.Clients, c.clientIn(entry))
	}
}

func (c *Config) clientIn(entry yamlfile.Value) account.Client {
	fields := entry.Fields("name", "secret", "redirectUris", "postLogoutRedirectUris", "scopes", "trusted", "device", "idTokenAlgorithm")
	client := account.Client{
		ID: entry.Key, Source: account.FromSettings, Name: cmp.Or(fields["name"].Word(), entry.Key),
		RedirectURIs: redirectsIn(fields["redirectUris"]), LogoutURIs: redirectsIn(fields["postLogoutRedirectUris"]),
		Trusted: fields["trusted"].Bool(), Device: fields["device"].Bool(), IDAlgorithm: strings.ToUpper(fields["idTokenAlgorithm"].Word()),
	}
	if client.IDAlgorithm != "" && !slices.Contains(c.OAuth.IDAlgorithms, client.IDAlgorithm) {
		fields["idTokenAlgorithm"].Refuse("must be RS256, or ES256 if that is JWT_ALGORITHM")
	}
	if given := fields["secret"]; given.Given() {
		secret := given.Word()
		if len(secret) < minClientSecret && c.Production {
			given.Refuse("must have at least %d characters in production; make one with: openssl rand -hex 32", minClientSecret)
		}
		client.SecretDigest = account.Digest(secret)
	}
	if fields["scopes"].Given() {
		client.Scopes = []string{}
	}
	for _, item := range fields["scopes"].List() {
		if scope := item.Word(); slices.Contains(c.OAuth.ScopeNames(), scope) {
			client.Scopes = append(client.Scopes, scope)
		} else if !slices.Contains(account.OpenIDScopes, scope) {
			item.Refuse("is not one of oauth.scopes")
		}
	}
	switch _, isAccountID := account.ParseID(client.ID); {
	case !clientIDForm.MatchString(client.ID) || isAccountID:
		entry.Refuse("must be named by up to 64 letters, digits and _ . -, and unlike the id of an account")
	case client.ID == c.Audience:
		entry.Refuse("is named like JWT_AUDIENCE, so a service could take its ID token for a session; rename it")
	case client.IsUseless() && !entry.Refused():
		entry.Refuse("needs redirectUris, a secret or device: true")
	}
	return client
}

func redirectsIn(list yamlfile.Value) (uris []string) {
	for _, item := range list.List() {
		uri := item.Word()
		if problem := account.RedirectProblem(uri); problem != "" {
			item.Refuse("%s", problem)
		}
		uris = append(uris, uri)
	}
	return uris
}
