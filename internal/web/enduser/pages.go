// Package enduser serves the ready-made pages that an app's own users see. Like any API, they only translate.
package enduser

import (
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/credential/keyring"
	"github.com/portero/portero/internal/web"
	"github.com/portero/portero/internal/web/enduser/view"
)

// The paths that mails link to.
const (
	LoginPath       = "/auth/login"
	LinkPath        = "/auth/link"
	SSORecoveryPath = "/auth/sso-recovery"
	ResetPath       = "/reset-password"
	InvitationPath  = "/accept-invitation"
)

// page is one of them. Both of its functions may return a redirect in place of an error, and submit always does.
type page struct {
	// operation is the one of the schema that it stands for, which a described app may not grant.
	operation string
	// ability, unless zero, is what a visitor must be signed in with. With provesFirst, the form comes after fresh proof.
	ability     account.Ability
	provesFirst bool
	show        func(*visit) (view.Page, error)
	submit      func(*visit) error
}

// table has each page by its name, which is also its path below /auth.
func table() map[string]page {
	all := map[string]page{
		"login":         {"login", 0, false, showLogin, submitLogin},
		"code":          {"requestLoginCode", 0, false, showCode, submitCode},
		"login-code":    {"loginWithCode", 0, false, showLoginCode, submitLoginCode},
		"link":          {"loginWithCode", 0, false, showLink, submitLink},
		"second-factor": {"completeLogin", 0, false, showSecondFactor, submitSecondFactor},
		"provider":      {"loginWithProvider", 0, false, showProvider, submitProvider},
		"logout":        {"logout", 0, false, showLogout, submitLogout},
		"status":        {"me", account.SeeSelf, false, showStatus, nil},
		"reactivate":    {"reactivateAccount", account.Reactivate, false, showReactivate, submitReactivate},

		"signup":     {"register", 0, false, showSignUp, submitSignUp},
		"verify":     {"verifyEmail", 0, false, showVerify, submitVerify},
		"resend":     {"resendVerification", 0, false, showResend, submitResend},
		"invitation": {"acceptInvitation", 0, false, showInvitation, submitInvitation},
		"forgot":     {"requestPasswordReset", 0, false, showForgot, submitForgot},
		"reset":      {"resetPassword", 0, false, showReset, submitReset},

		"confirm":      {"reauthenticate", account.SeeSelf, false, showConfirm, submitConfirm},
		"confirm-code": {"reauthenticate", account.SeeSelf, false, showConfirmCode, submitConfirmCode},

		"account":       {"me", account.UseApps, false, showAccount, nil},
		"profile":       {"updateProfile", account.Manage, false, showProfile, submitProfile},
		"email":         {"requestEmailChange", account.Manage, true, showEmail, submitEmail},
		"email-code":    {"confirmEmailChange", account.Manage, false, showEmailCode, submitEmailCode},
		"password":      {"changePassword", account.Manage, false, showPassword, submitPassword},
		"remove-device": {"revokeSession", account.Manage, false, showRemoveDevice, submitRemoveDevice},
		"data":          {"exportMyData", account.Manage, false, showData, submitData},
		"delete":        {"eraseAccount", account.Leave, true, showDelete, submitDelete},

		"authenticator":        {"enrollTotp", account.Enroll, true, showAuthenticator, submitAuthenticator},
		"remove-authenticator": {"disableTotp", account.Manage, true, showRemoveAuthenticator, submitRemoveAuthenticator},
		"new-codes":            {"regenerateRecoveryCodes", account.Manage, true, showNewCodes, submitNewCodes},
		"recovery-codes":       {"me", account.SeeSelf, false, showRecoveryCodes, nil},
		"passkey":              {"addPasskey", account.Manage, true, showPasskey, submitPasskey},
		"remove-passkey":       {"removePasskey", account.Manage, true, showRemovePasskey, submitRemovePasskey},
		"add-provider":         {"linkIdentity", account.Manage, true, showAddProvider, submitAddProvider},
		"remove-provider":      {"unlinkIdentity", account.Manage, true, showRemoveProvider, submitRemoveProvider},

		"impersonate": {"adminImpersonate", account.Impersonate, false, showImpersonate, submitImpersonate},
	}
	maps.Copy(all, organizationTable())
	maps.Copy(all, oauthTable())
	return all
}

// messageName is that of any page that only tells something.
const messageName = "message"

// Names lists the pages that can have a template of their own.
func Names() []string { return append(slices.Sorted(maps.Keys(table())), messageName) }

// pathOf keeps two pages where mailed links have always led.
func pathOf(name string) string {
	switch name {
	case "reset":
		return ResetPath
	case "invitation":
		return InvitationPath
	}
	return "/auth/" + name
}

// Options are what the pages are made from.
type Options struct {
	Core *core.Services
	Flow *account.Flow
	Site web.Site
	Keys *keyring.Ring
	Log  *slog.Logger
	// All serves every page. Without it, Reset and Invitation say which of those two are served.
	All, Reset, Invitation bool
	HasConsole             bool
	// These may be empty. The colours are #rrggbb.
	LogoURL, Color, TextOnColor string
	PasskeyDomain               string
	// Captcha is nil unless one is demanded.
	Captcha   *view.Captcha
	Templates *view.Templates
	// Language chooses a request's, and Phrase words a phrase in it.
	Language func(*http.Request) string
	Phrase   func(language, name, value string) (string, error)
	// OwnData lays a person's data out as exportMyData does.
	OwnData func(account.OwnData) (string, error)
}

// Pages serves them.
type Pages struct {
	Options
	table, organizationPages, oauthPages map[string]page
	sameOrigin                           *http.CrossOriginProtection
	repeats                              *repeats
	style, script                        asset
}

// New returns the Pages.
func New(o Options) *Pages {
	p := &Pages{Options: o, table: table(), organizationPages: organizationTable(), oauthPages: oauthTable(), sameOrigin: http.NewCrossOriginProtection(), repeats: newRepeats()}
	// For an old browser behind a proxy that changes the Host. The settings have checked the URL.
	_ = p.sameOrigin.AddTrustedOrigin(p.publicOrigin())
	p.style, p.script = p.assets()
	return p
}

func (p *Pages) publicOrigin() string {
	return strings.TrimSuffix(p.Core.Rules().Issuer, p.Site.Cookies.Prefix)
}

func (p *Pages) serves(name string) bool {
	switch name {
	case "reset":
		return p.Reset
	case "invitation":
		return p.Invitation
	}
	_, needsOrganizations := p.organizationPages[name]
	_, needsOAuth := p.oauthPages[name]
	return p.All && (!needsOrganizations || p.Core.Rules().Organizations.On()) && (!needsOAuth || p.Core.Rules().OAuth != nil)
}

// Mount adds the routes of the pages that are served, and of their files.
func (p *Pages) Mount(mux *http.ServeMux) {
	mux.Handle("GET "+p.style.path, p.style)
	mux.Handle("GET "+p.script.path, p.script)
	for name := range p.table {
		if !p.serves(name) {
			continue
		}
		for _, method := range []string{"GET ", "POST "} {
			for _, end := range []string{"", "/{$}"} {
				mux.HandleFunc(method+pathOf(name)+end, func(w http.ResponseWriter, r *http.Request) { p.newVisit(r, name).answer(w).send(w) })
			}
		}
	}
}

// SignInFailed is where a sign-in with a provider ends if it cannot go back to the app.
func (p *Pages) SignInFailed(w http.ResponseWriter, r *http.Request, isUnknown bool) {
	v, status, phrase := p.newVisit(r, messageName), http.StatusServiceUnavailable, "failed"
	if isUnknown {
		status, phrase = http.StatusBadRequest, "sign_in_unknown"
	}
	v.render(status, v.message(memo{Title: v.say("sign_in_title"), Problem: v.say(phrase)})).send(w)
}
