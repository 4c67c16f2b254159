package enduser

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
)

const (
	memoParameter = "s"
	memoLifetime  = time.Hour
	// maxURL is what proxies take in a header by default. A mistake that needs more is shown with no redirect.
	maxURL = 3000
)

// memo is what a page is told by the one before. It travels in the URL, so that Back, a reload and each of
// two tabs find their own, and it is sealed for one browser. It never holds a password.
type memo struct {
	ExpiresAt int64      `json:"x,omitempty"`
	User      account.ID `json:"u,omitempty"`

	// With a Title, it takes the place of the page.
	Title   string `json:"t,omitempty"`
	Notice  string `json:"n,omitempty"`
	Problem string `json:"p,omitempty"`
	Reason  string `json:"r,omitempty"`
	// IsSignedIn and IsAdmin choose the links of such a message.
	IsSignedIn bool `json:"i,omitempty"`
	IsAdmin    bool `json:"a,omitempty"`

	// Typed and Problems are by field.
	Typed    map[string]string `json:"v,omitempty"`
	Problems map[string]string `json:"f,omitempty"`

	// The rest belongs to single steps.
	Email     string        `json:"e,omitempty"`
	Challenge string        `json:"c,omitempty"`
	Codes     []string      `json:"k,omitempty"`
	Provider  *providerTrip `json:"o,omitempty"`
	// Asks is what a page is to ask about before it does it.
	Asks string `json:"q,omitempty"`
	// InLogin says that the person is on their way from a login to the app.
	InLogin bool `json:"l,omitempty"`
}

func (v *visit) memoPurpose() string { return "page memo:" + v.visitor }

func (v *visit) sealMemo(m memo) string {
	if text, _ := json.Marshal(m); string(text) == "{}" { // its types cannot fail
		return ""
	}
	if m.User = v.me.ID; m.ExpiresAt == 0 {
		m.ExpiresAt = v.Site.Cookies.Now().Add(memoLifetime).Unix()
	}
	text, _ := json.Marshal(m)
	return v.Keys.Seal(v.memoPurpose(), text)
}

// openMemo returns an empty one for any that is old, damaged or another browser's.
func (v *visit) openMemo(sealed string) (m memo) {
	text, err := v.Keys.Open(v.memoPurpose(), sealed)
	if err != nil || json.Unmarshal(text, &m) != nil || m.ExpiresAt <= v.Site.Cookies.Now().Unix() {
		return memo{}
	}
	return m
}

// retry keeps the step, and forgets what was said about the last try at it.
func (m memo) retry(typed map[string]string) memo {
	return memo{Email: m.Email, Challenge: m.Challenge, Provider: m.Provider, InLogin: m.InLogin, Typed: typed}
}

var keptFields = []string{"email", "newEmail", "firstName", "lastName", "phone", "age", "username", "role", "name", "slug", "reason", "days", "organizationId",
	"domain", "issuer", "clientId", "metadataUrl", "group"}

// typed returns what is worth keeping of a form. Only fields that are known to be no secret are.
func (v *visit) typed() map[string]string {
	typed := map[string]string{}
	for name := range v.form {
		attribute, isAttribute := strings.CutPrefix(name, attributePrefix)
		if _, isDeclared := v.rules.Attributes.Find(attribute); isAttribute && isDeclared || slices.Contains(keptFields, name) || strings.HasPrefix(name, scopePrefix) {
			typed[name] = v.form.Get(name)
		}
	}
	if v.form.Get("password") != "" {
		typed["password"] = "" // only that there was one
	}
	return typed
}
