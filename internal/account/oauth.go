package account

import (
	"context"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The scopes of OpenID Connect. All others are the app's.
const (
	ScopeOpenID  = "openid"
	ScopeProfile = "profile"
	ScopeEmail   = "email"
	ScopeOffline = "offline_access"
)

var (
	// OpenIDScopes lists them. UnservedScopes are the standard's too: a client may ask for them, and does not get them.
	OpenIDScopes   = []string{ScopeOpenID, ScopeProfile, ScopeEmail, ScopeOffline}
	UnservedScopes = []string{"address", "phone"}
	// ClientClaims are those that only the tokens of OAuth clients have.
	ClientClaims = []string{"client_id", "scope", "nonce", "azp", "at_hash", "c_hash", "acr", "given_name", "family_name", "preferred_username", "updated_at"}
	// OAuthOperations are those of Portero's own API that need no power, once it is an OAuth server.
	OAuthOperations = []string{"createPersonalToken", "revokePersonalToken", "revokeConnectedApp"}
)

// PersonalTokenPrefix tells a personal token from others, for verifiers and for secret scanners.
const PersonalTokenPrefix = "portero_pat_"

// PersonalClient stands for the client of a personal token. No other can have that id.
const PersonalClient = "portero:personal-token"

// OAuthScope is something that a client may be allowed to do in the app.
type OAuthScope struct{ Name, Description string }

// OAuthRules are the settings of the OAuth server.
type OAuthRules struct {
	Scopes []OAuthScope
	// Resources are the URLs that a token can be for.
	Resources        []string
	OpenRegistration bool
	// IDAlgorithms can sign an ID token. The first is the default.
	IDAlgorithms []string
	// Clients are those of the settings. Others are stored.
	Clients []Client
}

// IDAlgorithmOf returns the one that signs a client's ID tokens.
func (r *OAuthRules) IDAlgorithmOf(c Client) string {
	return r.IDAlgorithms[max(0, slices.Index(r.IDAlgorithms, c.IDAlgorithm))]
}

// ScopeNames lists the app's own.
func (r *OAuthRules) ScopeNames() []string {
	names := make([]string, len(r.Scopes))
	for i, scope := range r.Scopes {
		names[i] = scope.Name
	}
	return names
}

// ClientSource says who has described a client.
type ClientSource string

// The sources. Nobody has checked what the last two say.
const (
	FromSettings     ClientSource = "SETTINGS"
	FromAdmin        ClientSource = "ADMIN"
	FromRegistration ClientSource = "REGISTRATION"
	FromDocument     ClientSource = "METADATA_DOCUMENT"
)

// Client is an app that asks for tokens.
type Client struct {
	ID     string       `json:"id"`
	Source ClientSource `json:"source"`
	// Serial tells a stored client from an earlier one with its ID.
	Serial ID     `json:"serial,omitempty"`
	Name   string `json:"name"`
	// SecretDigest is empty for a public client.
	SecretDigest string   `json:"secret,omitempty"`
	RedirectURIs []string `json:"redirectUris,omitempty"`
	LogoutURIs   []string `json:"logoutUris,omitempty"`
	// Scopes, unless nil, are the only ones of the app's that it may ask for.
	Scopes []string `json:"scopes"`
	// IDAlgorithm is the one that it has asked for, if any.
	IDAlgorithm string `json:"idAlgorithm,omitempty"`
	// Trusted skips the consent page, and Device allows the device flow.
	Trusted bool `json:"trusted,omitempty"`
	Device  bool `json:"device,omitempty"`
	// Suspended holds until an admin saves it again.
	Suspended bool `json:"suspended,omitempty"`
}

// IsStranger reports a client that has described itself.
func (c Client) IsStranger() bool { return c.Source == FromRegistration || c.Source == FromDocument }

// IsPublic reports a client that has no secret.
func (c Client) IsPublic() bool { return c.SecretDigest == "" }

// ActsAlone reports whether it may have a token for no account. One that signs people in gets that only if it is trusted.
func (c Client) ActsAlone() bool {
	return !c.IsPublic() && !c.IsStranger() && (c.Trusted || len(c.RedirectURIs) == 0 && !c.Device)
}

// IsUseless reports a client that could never get a token.
func (c Client) IsUseless() bool { return c.IsPublic() && len(c.RedirectURIs) == 0 && !c.Device }

// MayReturnTo compares exactly, but for the port on loopback, which a native app learns only when it runs (RFC 8252).
func (c Client) MayReturnTo(uri string) bool {
	withoutPort := func(uri string) string { return loopbackPort.ReplaceAllString(uri, "$1$2") }
	return RedirectProblem(uri) == "" && slices.ContainsFunc(c.RedirectURIs, func(own string) bool { return withoutPort(own) == withoutPort(uri) })
}

var (
	loopbackPort = regexp.MustCompile(`^(http://(?:127\.0\.0\.1|\[::1\]|localhost)):\d{1,5}([/?]|$)`)
	plainURI     = regexp.MustCompile(`^[a-z][a-z0-9+.-]*:[!$-;=?-\[\]_a-z~]+$`)
	// browserSchemes show or run something in the browser itself, or name no app.
	browserSchemes = []string{"javascript", "vbscript", "data", "blob", "file", "filesystem", "about", "view-source", "ftp", "ws", "wss", "urn", "intent", "mailto", "tel", "sms"}
)

// IsOnDevice reports a URI that some app on the person's own device receives. Any app there could.
func IsOnDevice(uri string) bool {
	target, err := url.Parse(uri)
	if err != nil {
		return false
	}
	ip, _ := netip.ParseAddr(target.Hostname())
	return target.Scheme != "http" && target.Scheme != "https" || ip.IsLoopback() || target.Hostname() == "localhost" || strings.HasSuffix(target.Hostname(), ".localhost")
}

// RedirectProblem says why no browser may be sent to a client's URI, or nothing.
func RedirectProblem(uri string) string {
	target, err := url.Parse(uri)
	switch {
	case len(uri) > MaxReturnURL:
		return "must have at most 2000 characters"
	case err != nil || !plainURI.MatchString(uri) || target.User != nil:
		return "must be a whole URL in ASCII, with no space, user name or fragment"
	case slices.Contains(browserSchemes, target.Scheme), strings.HasPrefix(target.Scheme, "http") && target.Hostname() == "":
		return "must lead to a site or to an app"
	case target.Scheme == "http" && !IsOnDevice(uri):
		return "must be https, unless it is on loopback"
	case strings.Contains(target.Host, "*"):
		return "must be exact, with no *"
	}
	return ""
}

// ResourceKey is what the spellings of one resource share. It is empty for text that names none.
func ResourceKey(text string) string {
	target, err := url.Parse(Trim(text))
	if err != nil || target.Scheme == "" || target.Hostname() == "" || target.User != nil || target.RawQuery != "" || strings.Contains(text, "#") {
		return ""
	}
	host := strings.TrimSuffix(strings.ToLower(target.Host), map[string]string{"http": ":80", "https": ":443"}[target.Scheme])
	return target.Scheme + "://" + host + strings.TrimRight(target.EscapedPath(), "/")
}

// ConnectedApp is a client that an account has let in.
type ConnectedApp struct {
	ClientID string `json:"clientId"`
	Name     string `json:"name"`
	// Hosts are where a client that has named itself gets its codes.
	Hosts     []string  `json:"hosts,omitempty"`
	Scopes    []string  `json:"scopes"`
	CreatedAt time.Time `json:"createdAt"`
}

// PersonalToken is what is kept of one. A zero LastUsedAt is never.
type PersonalToken struct {
	ID     ID       `json:"id"`
	Name   string   `json:"name"`
	Scopes []string `json:"scopes"`
	// Hint is the secret's last characters.
	Hint           string    `json:"hint"`
	OrganizationID ID        `json:"organizationId,omitempty"`
	CreatedAt      time.Time `json:"createdAt"`
	ExpiresAt      time.Time `json:"expiresAt"`
	LastUsedAt     time.Time `json:"lastUsedAt,omitzero"`
}

// Fetcher gets a document from a URL that a stranger has given. Its error is fit to show them.
type Fetcher interface {
	Fetch(ctx context.Context, url string, mostBytes int) (Fetched, error)
}

// Fetched is such a document, and how long its server lets it be used.
type Fetched struct {
	Body     []byte
	FreshFor time.Duration
}
