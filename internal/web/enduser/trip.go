package enduser

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"

	"github.com/portero/portero/internal/account"
)

// trip is where a visitor is going. Each page passes it on in its links.
type trip struct {
	// returnTo is the app's URL. With a challenge, that gets a code and the state.
	returnTo, challenge, state string
	// request is an OAuth client's, and comes before the app.
	request string
	// next is a page of ours that comes first, and id what it is about.
	next, id string
}

// maxReturnTo leaves room for it inside the URL that a provider returns to.
const maxReturnTo = 1000

var stateForm = regexp.MustCompile(`^[\w.~-]{0,512}$`)

// readTrip returns the phrase for what is wrong with it, or "".
func (v *visit) readTrip() string {
	t := trip{returnTo: account.Trim(v.query.Get("return_to")), id: cmp.Or(v.query.Get("id"), v.query.Get("user_code"))}
	if request := v.query.Get("request"); v.serves("consent") && stateForm.MatchString(request) {
		t.request = request
	}
	if strings.HasPrefix(t.returnTo, "/") && !strings.HasPrefix(t.returnTo, "//") {
		t.returnTo = originOf(cmp.Or(v.rules.FrontendURL, v.rules.Issuer)) + t.returnTo
	}
	if t.returnTo != "" && (len(t.returnTo) > maxReturnTo || !v.rules.MayReturnTo(t.returnTo)) {
		return "foreign_return"
	}
	if v.query.Has("code_challenge") {
		var isChallenge bool
		t.challenge, isChallenge = account.CleanChallenge(v.query.Get("code_challenge"))
		t.state = v.query.Get("state")
		isS256 := strings.EqualFold(cmp.Or(v.query.Get("code_challenge_method"), "S256"), "S256")
		if !isChallenge || !isS256 || !stateForm.MatchString(t.state) || !v.rules.MayTakeCode(t.returnTo) {
			return "bad_challenge"
		}
	}
	if next := v.query.Get("next"); v.table[next].ability != 0 {
		t.next = next
	}
	if !stateForm.MatchString(t.id) {
		t.id = ""
	}
	v.trip = t
	return ""
}

func originOf(text string) string {
	parsed, _ := url.Parse(text) // it has been checked
	return parsed.Scheme + "://" + parsed.Host
}

func (t trip) values() url.Values {
	values := url.Values{}
	for name, value := range map[string]string{"return_to": t.returnTo, "code_challenge": t.challenge, "state": t.state, "request": t.request, "next": t.next, "id": t.id} {
		if value != "" {
			values.Set(name, value)
		}
	}
	return values
}

// toApp drops the page that was to come first.
func (t trip) toApp() trip {
	t.next, t.id = "", ""
	return t
}

// redirect is an error, so that a page can end with one wherever it can fail.
type redirect string

func (r redirect) Error() string { return "a redirect" }

func (v *visit) url(name string, query url.Values, m memo) string {
	if sealed := v.sealMemo(m); sealed != "" {
		query.Set(memoParameter, sealed)
	}
	return strings.TrimSuffix(v.Site.Cookies.Prefix+pathOf(name)+"?"+query.Encode(), "?")
}

// goTo leads to a step on the way.
func (v *visit) goTo(name string, m memo) error { return redirect(v.url(name, v.trip.values(), m)) }

// goVia leads to a step, after which the visitor comes back here.
func (v *visit) goVia(name string, m memo) error {
	t := v.trip
	if v.table[v.name].ability != 0 && t.next == "" {
		t.next = v.name
	}
	return redirect(v.url(name, t.values(), m))
}

// done leads back to the account.
func (v *visit) done(phrase string, value ...string) error {
	return redirect(v.url("account", v.trip.toApp().values(), memo{Notice: v.say(phrase, value...)}))
}

// here is the URL of this page with another memo.
func (v *visit) here(m memo) string {
	query := v.trip.values()
	if token := v.query.Get("token"); token != "" {
		query.Set("token", token)
	}
	return v.url(v.name, query, m)
}

// tell shows a message in place of this page.
func (v *visit) tell(m memo) error { return redirect(v.url(v.name, v.trip.values(), m)) }

// withTrip lets a mailed link go on to the app, if it leads to this page of ours.
func (v *visit) withTrip(link, path string) string {
	if link != v.rules.Issuer+path || v.trip.returnTo == "" && v.trip.request == "" {
		return link
	}
	return link + "?" + v.trip.toApp().values().Encode()
}

// appURL leads to the app with no code. It may be empty.
func (v *visit) appURL() string {
	switch t := v.trip; {
	case t.challenge == "":
		return cmp.Or(t.returnTo, v.rules.FrontendURL)
	case v.rules.IsAppScheme(t.returnTo):
		return t.returnTo
	}
	return strings.TrimSuffix(v.trip.returnTo, account.CallbackOfApp[1:])
}

// goOn takes somebody who is signed in to where they were going.
func (v *visit) goOn() error {
	t := v.trip
	if next := t.next; next != "" {
		t.next = ""
		return redirect(v.url(next, t.values(), memo{}))
	}
	if t.request != "" {
		return v.goTo("consent", memo{})
	}
	call := v.call()
	if _, err := v.Core.Authorize(v.ctx, call, account.UseApps); err != nil {
		return err
	}
	if t.challenge == "" {
		return redirect(cmp.Or(v.appURL(), v.url("account", t.values(), memo{})))
	}
	code, err := v.Core.SignIn.HandOver(v.ctx, call, t.returnTo, t.challenge)
	if err != nil {
		return err
	}
	outcome := url.Values{"code": {code}}
	if t.state != "" {
		outcome.Set("state", t.state)
	}
	return redirect(t.returnTo + "?" + outcome.Encode())
}

// signedIn ends any use case that gives tokens. The login page knows where to go from there.
func (v *visit) signedIn(grant account.Grant, err error) error {
	if err != nil {
		return err
	}
	v.Site.SetSession(v.w, grant)
	return v.goTo("login", memo{InLogin: true})
}
