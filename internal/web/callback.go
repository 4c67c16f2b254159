package web

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/core"
	"github.com/portero/portero/internal/account/providers"
)

// maxCallbackBytes has room for the largest assertion, in base64 and escaped.
const maxCallbackBytes = 2 * account.MaxAssertion

// ProviderCallback takes a browser back from a provider, by GET or by a posted form, and sends it on to the app.
// failed answers where there is no telling which page of the app that is.
func (s Site) ProviderCallback(
	provider func(*http.Request) string, services *core.Services, flow *account.Flow, log *slog.Logger, failed func(w http.ResponseWriter, r *http.Request, isUnknown bool),
) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxCallbackBytes)
		if _, isTooLarge := errors.AsType[*http.MaxBytesError](r.ParseForm()); isTooLarge { // what else cannot be read has no state
			http.Error(w, "The provider's answer is too large.", http.StatusRequestEntityTooLarge)
			return
		}
		form := r.Form
		page, err := services.Providers.FinishRedirect(Detach(r), s.NewCall(r, flow, nil), providers.Callback{
			Provider: provider(r), State: cmp.Or(form.Get("state"), form.Get("RelayState")), Error: form.Get("error"), Cause: cmp.Or(form.Get("error_code"), form.Get("error_description")),
			ProviderAnswer: account.ProviderAnswer{Code: cmp.Or(form.Get("code"), form.Get("SAMLResponse")), Issuer: form.Get("iss"), User: form.Get("user")},
		})
		if err == nil {
			w.Header().Set("Location", page)
			w.WriteHeader(http.StatusSeeOther)
			return
		}
		_ = Disclose(r.Context(), log, err) // it logs; a browser gets one of two fixed answers
		failed(w, r, errors.Is(err, providers.ErrUnknownState))
	})
}
