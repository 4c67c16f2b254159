package account

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// MaxReturnURL is the longest URL that a browser is sent back to.
const MaxReturnURL = 2000

// CallbackOfApp is where an app's own server takes a session's code.
const CallbackOfApp = "/portero/callback"

var ownCallback = regexp.MustCompile(`(?i)/auth/(callback/[^/]+|google/callback)$`)

// MayReturnTo reports whether a URL is one of the app's. It refuses what a browser could read as another host than Go does.
func (r Rules) MayReturnTo(text string) bool {
	isAmbiguous := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\\' }
	if len(text) > MaxReturnURL || strings.ContainsFunc(text, isAmbiguous) {
		return false
	}
	target, err := url.Parse(text)
	if err != nil || target.User != nil {
		return false
	}
	// Given a state, a callback of ours would send the code on to another provider.
	if target.Query().Has("state") && ownCallback.MatchString(path.Clean(target.Path)) {
		return false
	}
	return r.IsAppScheme(text) || r.IsAllowedOrigin(text)
}

// IsAppScheme reports a URL that opens a native app.
func (r Rules) IsAppScheme(text string) bool {
	scheme, _, found := strings.Cut(text, ":")
	return found && slices.Contains(r.AppSchemes, strings.ToLower(scheme))
}

// MayTakeCode is stricter than MayReturnTo. Whoever writes a link chooses its PKCE challenge too, so a page that
// passes its query on, as an open redirect does, would give them the session of anybody who follows that link.
func (r Rules) MayTakeCode(text string) bool {
	if !r.MayReturnTo(text) || strings.ContainsAny(text, "?#") {
		return false
	}
	target, _ := url.Parse(text) // MayReturnTo has
	home, frontend := strings.TrimRight(strings.TrimSuffix(text, CallbackOfApp), "/"), strings.TrimRight(r.FrontendURL, "/#")
	isRoot := slices.Contains([]string{"", "/", CallbackOfApp}, target.EscapedPath())
	return isRoot || r.IsAppScheme(text) || home == frontend || strings.HasSuffix(text, CallbackOfApp) && strings.HasPrefix(frontend, home+"/")
}

var challengeForm = regexp.MustCompile(`^[A-Za-z0-9_-]{43}$`)

// CleanChallenge reads a PKCE challenge of the method S256.
func CleanChallenge(text string) (string, bool) {
	text = strings.TrimSuffix(Trim(text), "=")
	return text, challengeForm.MatchString(text)
}

// ChallengeOf returns the PKCE challenge of a verifier.
func ChallengeOf(verifier string) string {
	hashed := sha256.Sum256([]byte(Trim(verifier)))
	return base64.RawURLEncoding.EncodeToString(hashed[:])
}

// MeetsChallenge reports whether a challenge was made from a verifier.
func MeetsChallenge(challenge, verifier string) bool {
	return subtle.ConstantTimeCompare([]byte(ChallengeOf(verifier)), []byte(challenge)) == 1
}
