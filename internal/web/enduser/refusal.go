package enduser

import (
	"cmp"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/impersonate"
	"github.com/portero/portero/internal/account/mfa"
	"github.com/portero/portero/internal/account/oauth"
	"github.com/portero/portero/internal/account/org"
	"github.com/portero/portero/internal/account/passkeys"
	"github.com/portero/portero/internal/account/providers"
	"github.com/portero/portero/internal/account/signin"
	"github.com/portero/portero/internal/account/sso"
	"github.com/portero/portero/internal/credential/password"
	"github.com/portero/portero/internal/web"
)

// detour returns where to go for an error that is a step, and no mistake.
func (v *visit) detour(err error) (redirect, bool) {
	if refusal := account.AsError(err); refusal != nil && v.All {
		err = cmp.Or(v.stepFor(refusal), err)
	}
	return errors.AsType[redirect](err)
}

func (v *visit) stepFor(refusal *account.Error) error {
	switch {
	case errors.Is(refusal, account.ErrOtherUser):
		return redirect(v.url("account", v.trip.toApp().values(), memo{Problem: v.say("other_user")}))
	case refusal.Code == account.CodeUnauthenticated:
		return v.goVia("login", memo{})
	case refusal.Code == account.CodeFreshProof:
		return v.goVia("confirm", memo{})
	case refusal.Code == account.CodeSSORequired && v.offersSSO() && !slices.Contains([]string{"email", "email-code"}, v.name):
		return v.goVia("sso-login", memo{Email: cmp.Or(v.me.Email, v.form.Get("email")), Notice: v.say("sso_required")})
	case refusal.Challenge != "":
		return v.goTo("second-factor", memo{Challenge: refusal.Challenge})
	case errors.Is(refusal, account.ErrFactorRequired):
		return redirect(v.url("authenticator", v.trip.toApp().values(), memo{}))
	case errors.Is(refusal, account.ErrAwaitingApproval), errors.Is(refusal, account.ErrSelfSuspended):
		return redirect(v.url("status", v.trip.toApp().values(), memo{}))
	case refusal.Code == account.CodeAccountBlocked:
		return v.tell(v.blocked(refusal))
	case errors.Is(refusal, account.ErrUnverified) && v.me.ID != "":
		return v.goVia("resend", memo{Email: v.me.Email, Notice: v.say("unverified")})
	case errors.Is(refusal, account.ErrUnverified) && v.name != "verify":
		return v.toVerify(refusal)
	}
	return nil
}

func (v *visit) blocked(refusal *account.Error) memo {
	user := cmp.Or(refusal.User, &account.User{})
	told := memo{Title: v.say("suspended_title"), Problem: v.say("banned")}
	switch {
	case errors.Is(refusal, account.ErrDeleted):
		told = memo{Title: v.say("closed_title"), Problem: v.say("closed")}
	case errors.Is(refusal, account.ErrRejected):
		told = memo{Title: v.say("rejected_title"), Problem: v.say("rejected")}
	case !user.SuspendedUntil.IsZero():
		told.Problem = v.say("banned_until", user.SuspendedUntil.UTC().Format("2006-01-02 15:04 UTC"))
	}
	if user.StatusReason != "" {
		told.Reason = v.say("reason", user.StatusReason)
	}
	return told
}

// refusalPhrases words what the core refuses. The first that matches counts, and then codePhrases.
var refusalPhrases = []struct {
	refusal error
	phrase  string
}{
	{account.ErrNotMyPassword, "wrong_password"}, {passkeys.ErrBadPasskey, "passkey_failed"}, {providers.ErrNotMyIdentity, "not_my_identity"},
	{account.ErrReplaced, "replaced"}, {account.ErrVerifySignedIn, "verify_signed_in"}, {account.ErrMailCapped, "too_many_mails"},
	{account.ErrInvitedOnly, "invited_only"}, {account.ErrOtherDomain, "other_domain"}, {account.ErrUnprovedEmail, "unproved_email"},
	{account.ErrLastWayIn, "last_way_in"}, {account.ErrLastAdmin, "last_admin"}, {mfa.ErrFactorStays, "factor_stays"},
	{account.ErrImpersonating, "not_while_impersonating"}, {impersonate.ErrAdmin, "not_impersonable"}, {impersonate.ErrNotActive, "not_impersonable"},
	{impersonate.ErrNeedsFactor, "impersonator_needs_factor"}, {org.ErrNotFound, "no_organization"}, {org.ErrLacks, "role_lacks"}, {org.ErrAbove, "role_lacks"},
	{sso.ErrSetAbove, "role_lacks"}, {sso.ErrOutOfReach, "sso_out_of_reach"}, {sso.ErrDeactivated, "sso_deactivated"}, {sso.ErrUntested, "sso_untested"},
	{oauth.ErrNoRequest, "request_expired"}, {oauth.ErrTooManyApps, "too_many_apps"}, {oauth.ErrTooManyTokens, "too_many_tokens"},
	{providers.ErrIdentityTaken, "identity_taken"}, {providers.ErrOneGoogle, "too_many_ways"}, {providers.ErrOtherIdentity, "other_identity"},
	{providers.ErrNeedsOwnProof, "needs_own_proof"}, {providers.ErrGoogleUnverified, "unproved_email"},
	{providers.ErrTooManyIdentities, "too_many_ways"}, {passkeys.ErrTooManyPasskeys, "too_many_ways"}, {signin.ErrNoCodeByMail, "unverified"},
}

var codePhrases = map[account.Code]string{
	account.CodeInvalidCredentials: "wrong_login", account.CodeInvalidCode: "wrong_code", account.CodeInvalidToken: "expired",
	account.CodeEmailTaken: "email_taken", account.CodeRateLimited: "too_many", account.CodeNotFound: "gone",
	account.CodeLastOwner: "last_owner", account.CodeRefused: "not_allowed", account.CodeSSORequired: "sso_required",
	account.CodeForbidden: "not_allowed", account.CodeAccountBlocked: "not_allowed", account.CodeEmailNotVerified: "unverified",
}

// word returns the sentence for a failure, and logs it.
func (v *visit) word(err error) (string, *account.Error) {
	refusal := cmp.Or(web.Disclose(v.ctx, v.Log, err), &account.Error{Code: account.CodeInternal})
	if errors.Is(refusal, account.ErrCooldown) {
		return v.say("cooldown", strconv.Itoa(web.Seconds(refusal.RetryAfter))), refusal
	}
	if refusal.Code == account.CodeRefused && refusal.Message != account.ErrRefused.Message { // the app has worded it
		return refusal.Message, refusal
	}
	for _, known := range refusalPhrases {
		if errors.Is(refusal, known.refusal) {
			return v.say(known.phrase), refusal
		}
	}
	return v.say(cmp.Or(codePhrases[refusal.Code], "failed")), refusal
}

// explain is for a page that cannot be shown.
func (v *visit) explain(err error) (_ memo, status int) {
	sentence, refusal := v.word(err)
	statuses := map[account.Code]int{
		account.CodeUnavailable: http.StatusServiceUnavailable, account.CodeInternal: http.StatusInternalServerError,
		account.CodeRateLimited: http.StatusTooManyRequests, account.CodeNotFound: http.StatusNotFound,
	}
	return memo{Title: v.say("refused_title"), Problem: sentence}, cmp.Or(statuses[refusal.Code], http.StatusForbidden)
}

// mistake is for a form that must be tried again.
func (v *visit) mistake(err error) memo {
	m := v.memo.retry(v.typed())
	sentence, refusal := v.word(err)
	switch {
	case len(refusal.Fields) > 0:
		m.Problems = map[string]string{}
		for field, problem := range refusal.Fields {
			m.Problems[field] = v.wordField(field, problem, refusal.PasswordFlaw)
		}
	case errors.Is(refusal, oauth.ErrWrongUserCode):
		m.Problems = map[string]string{"code": v.say("wrong_device_code")}
	case refusal.Code == account.CodeInvalidCode && (m.Challenge != "" || v.name == "authenticator"):
		m.Problems = map[string]string{"code": v.say("wrong_app_code")}
	case refusal.Code == account.CodeInvalidCode:
		m.Problems = map[string]string{"code": sentence}
	case errors.Is(refusal, account.ErrNotMyPassword):
		m.Problems = map[string]string{"password": sentence}
	default:
		m.Problem = sentence
	}
	return m
}

var flawPhrases = map[password.Flaw]string{password.Common: "common_password", password.SiteWord: "site_password", password.Breached: "breached_password"}

// fieldPhrases know a field's problem by the core's English, and take any limit from that.
var fieldPhrases = []struct {
	problem *regexp.Regexp
	phrase  string
}{
	{regexp.MustCompile(`^is required`), "required"},
	{regexp.MustCompile(`^has no single sign-on`), "no_sso"},
	{regexp.MustCompile(`^is taken`), "username_taken"},
	{regexp.MustCompile(`^is a member's`), "is_member"},
	{regexp.MustCompile(`^must be 1 to 64`), "bad_slug"},
	{regexp.MustCompile(`^is the account's address`), "same_email"},
	{regexp.MustCompile(`^must be an address`), "bad_email"},
	{regexp.MustCompile(`^cannot be mailed`), "unmailable"},
	{regexp.MustCompile(`^must be 2 to 40`), "bad_username"},
	{regexp.MustCompile(`^must be a URL`), "bad_url"},
	{regexp.MustCompile(`^must be a day`), "bad_date"},
	{regexp.MustCompile(`^must be a number$`), "bad_number"},
	{regexp.MustCompile(`^must be from 1 to (\d+)`), "bad_age"},
	{regexp.MustCompile(`^must have at most (\d+) characters`), "too_long"},
	{regexp.MustCompile(`^must have at least (\d+) characters`), "too_short"},
	{regexp.MustCompile(`^must be at most (.+)`), "too_high"},
	{regexp.MustCompile(`^must be at least (.+)`), "too_low"},
	{regexp.MustCompile(`must have at most \d+ bytes`), "large_form"},
}

func (v *visit) wordField(field, problem string, flaw password.Flaw) string {
	switch {
	case field == account.FieldCaptcha:
		return v.say("captcha")
	case slices.Contains(ssoFields, field) && !strings.HasPrefix(problem, "is required"): // it names a provider's own words, which are English
		return v.say("sso_problem", problem)
	case field == "scopes":
		return v.say("choose_scope")
	case field == "slug" && problem == org.ErrSlugTaken.Fields[field]:
		return v.say("slug_taken")
	case (field == "password" || field == "newPassword") && flaw != password.None && flaw != password.TooLong:
		return v.say(cmp.Or(flawPhrases[flaw], "bad_password"))
	}
	for _, known := range fieldPhrases {
		if found := known.problem.FindStringSubmatch(problem); found != nil {
			return v.say(known.phrase, found[1:]...)
		}
	}
	return v.say("bad_field")
}
