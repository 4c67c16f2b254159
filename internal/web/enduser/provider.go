package enduser

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/providers"
	"github.com/portero/portero/internal/web/enduser/view"
)

// providerTrip is a visit to a provider. Only the browser that began it can open the memo with its verifier.
type providerTrip struct {
	Name string `json:"n"`
	// From is the page that it began on, which says what it is for.
	From     string `json:"f"`
	Role     string `json:"r,omitempty"`
	Verifier string `json:"v"`
	// Email chooses an organisation's provider.
	Email string `json:"-"`
	// Code is set once the provider has answered, and Asks has the fields that the core has asked for since.
	Code string   `json:"c,omitempty"`
	Asks []string `json:"a,omitempty"`
}

func (v *visit) providers() []account.ProviderInfo {
	return slices.DeleteFunc(v.Core.Providers.List(), func(info account.ProviderInfo) bool { return !info.Redirects })
}

// labelOf serves a provider that is no longer set up, too.
func (v *visit) labelOf(name string) string {
	for _, info := range v.Core.Providers.List() {
		if info.Name == name {
			return info.Label
		}
	}
	if name == account.ProviderSSO {
		return v.say("sso_label")
	}
	return name
}

const providerChoice = "provider:"

func (v *visit) providerButton(name string) view.Button {
	return view.Button{Label: v.say("continue_with", v.labelOf(name)), Do: providerChoice + name, Kind: "provider-" + name, SkipsChecks: true}
}

func (v *visit) providerButtons() (buttons []view.Button) {
	for _, info := range v.providers() {
		if v.rules.Grants.Has(account.MayUseProviders) {
			buttons = append(buttons, v.providerButton(info.Name))
		}
	}
	return buttons
}

func (v *visit) chosenProvider() (name string, chosen bool) {
	return strings.CutPrefix(v.form.Get("do"), providerChoice)
}

// origin is where the cookies are, as on localhost beside 127.0.0.1.
func (v *visit) origin() string {
	if own := v.r.Header.Get("Origin"); v.rules.IsAllowedOrigin(own) {
		return own
	}
	return v.publicOrigin()
}

func (v *visit) toProvider(trip providerTrip) error {
	trip.Verifier = account.RandomHex(32)
	consent, err := v.Core.Providers.BeginRedirect(v.ctx, v.call(), providers.RedirectOrder{
		Provider: trip.Name, Email: trip.Email, RedirectURL: v.origin() + v.url("provider", v.trip.values(), memo{Provider: &trip}),
		CodeChallenge: account.ChallengeOf(trip.Verifier), Fresh: trip.From == "confirm",
	})
	return cmp.Or[error](err, redirect(consent))
}

// showProvider is where a provider's answer arrives. It has a form only if the core needs more.
func showProvider(v *visit) (view.Page, error) {
	trip := v.memo.Provider
	if trip == nil {
		return v.message(memo{Title: v.say("sign_in_title"), Problem: v.say("sign_in_unknown")}), nil
	}
	label := v.labelOf(trip.Name)
	switch failure := v.query.Get("error"); {
	case failure != "" && failure != "access_denied" && trip.Name == account.ProviderSSO:
		return view.Page{}, v.goTo(trip.From, memo{Problem: v.say("sso_failed")})
	case failure == "access_denied":
		return view.Page{}, v.goTo(trip.From, memo{Problem: v.say("provider_cancelled", label)})
	case failure != "":
		return view.Page{}, v.goTo(trip.From, memo{Problem: v.say("provider_failed", label)})
	case trip.Code == "":
		trip.Code = v.query.Get("code")
		return view.Page{}, submitProvider(v)
	}
	page := view.Page{Title: v.say("provider_title"), Buttons: v.primary("continue"), Links: []view.Button{v.link("login", "cancel")}}
	if slices.Contains(trip.Asks, "email") {
		page.Lead, page.Fields = v.say("provider_email", label), []view.Field{v.emailField("")}
	}
	if slices.Contains(trip.Asks, "password") {
		page.Lead, page.Fields = v.say("provider_password", label), append(page.Fields, v.passwordField("password", "password"))
	}
	if slices.Contains(trip.Asks, account.FieldCaptcha) {
		page.Captcha = v.captcha("register")
	}
	return page, nil
}

func submitProvider(v *visit) error {
	trip := v.memo.Provider
	if trip == nil {
		return v.goTo("provider", memo{})
	}
	err := v.useProvider(*trip)
	if to, ok := v.detour(err); ok {
		return to
	}
	var asked string
	switch refusal := account.AsError(err); {
	case errors.Is(err, providers.ErrNeedsEmail):
		asked = "email"
	case errors.Is(err, providers.ErrNeedsOwnProof):
		asked = "password"
	case refusal != nil && refusal.Fields[account.FieldCaptcha] != "":
		asked = account.FieldCaptcha
	}
	switch {
	case asked != "" && !slices.Contains(trip.Asks, asked):
		trip.Asks = append(trip.Asks, asked)
		return v.goTo("provider", v.memo.retry(v.typed()))
	case v.form != nil && !errors.Is(err, account.ErrDeadToken):
		return err
	}
	problem, _ := v.word(err)
	return v.goTo(trip.From, memo{Problem: problem})
}

func (v *visit) useProvider(trip providerTrip) error {
	call, credential := v.call(), account.ProviderCredential{Code: trip.Code, CodeVerifier: trip.Verifier}
	call.ExpectedUser = v.memo.User
	switch trip.From {
	case "confirm":
		return v.signedIn(v.Core.SignIn.Reauthenticate(v.ctx, call, account.Reauthentication{Provider: &credential}))
	case "add-provider":
		_, err := v.Core.Providers.Link(v.ctx, call, credential, "")
		if refusal := account.AsError(err); refusal != nil && refusal.Code == account.CodeFreshProof { // it has run out meanwhile
			return v.goTo(trip.From, memo{})
		}
		return cmp.Or(err, v.done("linked", v.labelOf(trip.Name)))
	}
	return v.signedIn(v.Core.Providers.Login(v.ctx, call, credential, providers.ProviderDetails{Email: v.form.Get("email"), Password: v.form.Get("password"), Role: trip.Role}))
}

func showAddProvider(v *visit) (view.Page, error) {
	if !slices.ContainsFunc(v.providers(), func(info account.ProviderInfo) bool { return info.Name == v.trip.id }) {
		return view.Page{}, providers.ErrIdentityNotFound
	}
	label := v.labelOf(v.trip.id)
	return view.Page{Title: v.say("add_provider_title", label), Lead: v.say("add_provider_lead", label), Buttons: v.primary("continue_with", label), Links: v.cancel()}, nil
}

func submitAddProvider(v *visit) error {
	return v.toProvider(providerTrip{Name: v.trip.id, From: v.name})
}

func showRemoveProvider(v *visit) (view.Page, error) {
	linked, err := mine(v, v.Core.Providers.Identities)
	for _, identity := range linked {
		if identity.ID == v.trip.id {
			return v.question("remove_provider", v.labelOf(identity.Provider)), nil
		}
	}
	return view.Page{}, cmp.Or(err, v.done("gone"))
}

func submitRemoveProvider(v *visit) error {
	return cmp.Or(v.Core.Providers.Unlink(v.ctx, v.call(), v.trip.id, ""), v.done("removed"))
}
