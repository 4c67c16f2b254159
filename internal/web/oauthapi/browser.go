package oauthapi

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/portero/portero/internal/account/oauth"
)

// authorize only stores the request. The pages take it from there, as their cookie does not come with another site's POST.
func (a *API) authorize(w http.ResponseWriter, r *http.Request) {
	form, err := readForm(w, r)
	if err != nil {
		a.Pages.RefuseClient(w, r, err, "")
		return
	}
	ctx := a.begin(w, r)
	switch id, refusal, err := a.Core.OAuth.Begin(ctx, exchangeOf(ctx).call, requestOf(form)); {
	case err != nil:
		a.Pages.RefuseClient(w, r, err, "")
	case refusal == nil:
		http.Redirect(w, r, a.Pages.ConsentURL(id), http.StatusSeeOther)
	case refusal.NeedsClick:
		a.Pages.RefuseClient(w, r, refusal.Failure, URLOf(*refusal, a.issuer))
	default:
		http.Redirect(w, r, URLOf(*refusal, a.issuer), http.StatusSeeOther)
	}
}

func requestOf(form url.Values) oauth.Request {
	request := oauth.Request{
		Wish:     oauth.Wish{Scopes: form["scope"], Resources: form["resource"]},
		ClientID: form.Get("client_id"), RedirectURI: form.Get("redirect_uri"), State: form.Get("state"), Nonce: form.Get("nonce"),
		Challenge: form.Get("code_challenge"), ChallengeMethod: form.Get("code_challenge_method"),
		Prompt: strings.Fields(form.Get("prompt")), LoginHint: form.Get("login_hint"), IDTokenHint: form.Get("id_token_hint"),
	}
	seconds, notSeconds := strconv.ParseUint(form.Get("max_age"), 10, 63)
	if notSeconds == nil {
		request.MaxAge = new(uint(seconds))
	}
	var badPrompt error
	switch request.MaxAge, badPrompt = op.ValidateAuthReqPrompt(request.Prompt, request.MaxAge); {
	case form.Has("request"):
		request.Flaw = oauth.Refuse("request_not_supported", "Request objects are not supported. Send plain parameters.")
	case form.Has("request_uri"):
		request.Flaw = oauth.Refuse("request_uri_not_supported", "Request objects are not supported. Send plain parameters.")
	case !form.Has("response_type"):
		request.Flaw = oauth.Refuse(oauth.InvalidRequest, "response_type is missing.")
	case form.Get("response_type") != string(oidc.ResponseTypeCode):
		request.Flaw = oauth.Refuse("unsupported_response_type", "response_type must be code. There is no implicit or hybrid flow.")
	case form.Has("response_mode") && form.Get("response_mode") != string(oidc.ResponseModeQuery):
		request.Flaw = oauth.Refuse(oauth.InvalidRequest, "response_mode must be query.")
	case badPrompt != nil:
		request.Flaw = oauth.Refuse(oauth.InvalidRequest, "prompt=none must stand alone.")
	case form.Has("max_age") && notSeconds != nil:
		request.Flaw = oauth.Refuse(oauth.InvalidRequest, "max_age must be a whole number of seconds.")
	}
	return request
}

// URLOf returns where a response leads. It has iss unless issuer is empty.
func URLOf(response oauth.Response, issuer string) string {
	var parameters any = struct {
		Code  string `schema:"code,omitempty"`
		State string `schema:"state,omitempty"`
	}{response.Code, response.State}
	if response.Failure != nil {
		failure := wireError(response.Failure)
		failure.State, parameters = response.State, failure
	}
	// It fails only for a URI that cannot be parsed, which no client has.
	target, _ := op.AuthResponseURLWithIssuer(response.RedirectURI, oidc.ResponseTypeCode, oidc.ResponseModeQuery, parameters, oidc.NewEncoder(), issuer)
	return target
}

func (a *API) logOut(w http.ResponseWriter, r *http.Request) {
	form, err := readForm(w, r)
	var sealed string
	if err == nil {
		sealed, err = a.Core.OAuth.BeginLogout(a.begin(w, r), oauth.Logout{
			ClientID: form.Get("client_id"), IDTokenHint: form.Get("id_token_hint"), RedirectURI: form.Get("post_logout_redirect_uri"), State: form.Get("state"),
		})
	}
	if err != nil {
		a.Pages.RefuseClient(w, r, err, "")
		return
	}
	http.Redirect(w, r, a.Pages.LogoutURL(sealed), http.StatusSeeOther)
}
