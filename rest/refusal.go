package rest

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/credential/password"
	"github.com/portero/portero/internal/web"
)

// Table maps the core's failures to a dialect's answers.
type Table map[*account.Error]Answer

// Envelope puts a message in a dialect's error body.
type Envelope func(status int, text string) Answer

// Refuse answers a failure from the first table that has it. What no table has is a rule of Portero's that
// the old backend did not know: it is worded here, in the route's envelope. failure is for anything unexpected.
func (r *Request) Refuse(err error, envelope Envelope, failure Answer, tables ...Table) Answer {
	known := r.Disclose(err)
	if known == nil {
		return failure
	}
	for _, table := range tables {
		for candidate, answer := range table {
			if errors.Is(err, candidate) {
				return answer
			}
		}
	}
	for candidate, text := range ownRefusals {
		if errors.Is(err, candidate) {
			return envelope(statuses[known.Code], text)
		}
	}
	if known.Code == account.CodeRefused { // the app has worded it
		return envelope(http.StatusForbidden, known.Message)
	}
	if known.Code == account.CodeBadInput {
		return envelope(http.StatusBadRequest, r.badInput(known))
	}
	r.Log.ErrorContext(r.Ctx, "a refusal has no answer in this dialect", "error", err)
	return failure
}

// Disclose returns what a client may know of a failure, or nil if nothing, and tells it when to try again.
func (r *Request) Disclose(err error) *account.Error {
	known := web.Disclose(r.Ctx, r.Log, err)
	if known != nil && known.RetryAfter > 0 {
		r.W.Header().Set("Retry-After", strconv.Itoa(web.Seconds(known.RetryAfter)))
	}
	return known
}

var ownRefusals = map[*account.Error]string{
	account.ErrLastAdmin:        "No se puede eliminar, suspender ni cambiar de rol al último administrador activo.",
	account.ErrLastOwner:        "Esta cuenta es la única propietaria de una organización. Nombra otra, o elimina la organización.",
	account.ErrSSORequired:      "Tu organización exige el inicio de sesión único.",
	account.ErrImpersonating:    "Un administrador que actúa como otra persona no puede hacer esto.",
	account.ErrScopedToken:      "Este token es solo para una organización.",
	account.ErrHookFailed:       "No se pudo completar la solicitud. Intenta de nuevo en unos segundos.",
	account.ErrNotSuperadmin:    "Solo un superadministrador puede modificar a un superadministrador.",
	account.ErrOwnCredentials:   "Para cambiar tu propia contraseña, usa tu perfil: allí se pide la actual.",
	account.ErrInvitedOnly:      "El registro es solo por invitación.",
	account.ErrOtherDomain:      "Los correos de este dominio necesitan una invitación.",
	account.ErrUnprovedEmail:    "Regístrate con tu correo y una contraseña.",
	account.ErrStaleLogin:       "Inicia sesión nuevamente para hacer este cambio.",
	account.ErrWrongPassword:    "Tus credenciales acaban de cambiar. Inicia sesión nuevamente.",
	account.ErrSecondFactor:     "Esta cuenta usa un segundo factor, que esta aplicación no admite.",
	account.ErrFactorRequired:   "Esta cuenta debe iniciar sesión con un segundo factor.",
	account.ErrSlowed:           "Demasiados intentos fallidos para esta cuenta. Intenta de nuevo más tarde.",
	account.ErrRateLimited:      "Demasiadas solicitudes desde esta dirección. Intenta de nuevo más tarde.",
	account.ErrTooOften:         "Demasiados cambios en esta cuenta. Intenta de nuevo más tarde.",
	account.ErrMailCapped:       "Se enviaron demasiados códigos a este correo. Intenta de nuevo más tarde.",
	account.ErrCaptchaDown:      "No se pudo comprobar el CAPTCHA. Intenta de nuevo en unos segundos.",
	account.ErrBusy:             "El servidor está ocupado. Intenta de nuevo en unos segundos.",
	account.ErrStoreDown:        "Base de datos no disponible temporalmente. Intenta nuevamente en unos segundos.",
	account.ErrUnverified:       "Debes verificar tu correo electrónico antes de iniciar sesión.",
	account.ErrAwaitingApproval: "Tu cuenta está pendiente de aprobación.",
	account.ErrSelfSuspended:    "Tu cuenta está suspendida.",
	account.ErrBanned:           "Tu cuenta fue suspendida por un administrador.",
	account.ErrRejected:         "Tu cuenta ha sido rechazada. Contacta al administrador.",
	account.ErrDeleted:          "Esta cuenta ha sido eliminada.",
}

var statuses = map[account.Code]int{
	account.CodeLastAdmin: http.StatusForbidden, account.CodeLastOwner: http.StatusForbidden, account.CodeSSORequired: http.StatusForbidden,
	account.CodeForbidden:        http.StatusForbidden,
	account.CodeEmailNotVerified: http.StatusForbidden, account.CodeAccountBlocked: http.StatusForbidden,
	account.CodeSecondFactor: http.StatusForbidden, account.CodeInvalidCredentials: http.StatusForbidden,
	account.CodeFreshProof: http.StatusForbidden, account.CodeRateLimited: http.StatusTooManyRequests, account.CodeUnavailable: http.StatusServiceUnavailable,
}

var fieldProblems = map[string]string{
	"email":               "Correo electrónico no válido",
	"role":                "Rol no válido",
	"firstName":           "El nombre debe ser una línea de 1 a 100 caracteres",
	account.FieldLastName: "El apellido debe ser una línea de 1 a 100 caracteres",
	account.FieldPhone:    "El teléfono debe ser una línea de hasta 50 caracteres",
	account.FieldAge:      "Edad inválida",
	account.FieldCaptcha:  "El CAPTCHA falta o no es válido. Resuélvelo de nuevo",
}

func (r *Request) badInput(known *account.Error) string {
	for _, field := range slices.Sorted(maps.Keys(known.Fields)) {
		if text, worded := fieldProblems[field]; worded {
			return text
		}
	}
	return r.PasswordProblem(known.PasswordFlaw)
}

// PasswordProblem words why the policy refuses a password.
func (r *Request) PasswordProblem(flaw password.Flaw) string {
	switch flaw {
	case password.TooShort:
		return fmt.Sprintf("La contraseña debe tener al menos %d caracteres", r.Core.Rules().Passwords.MinLength)
	case password.TooLong:
		return fmt.Sprintf("La contraseña no puede superar los %d caracteres", password.MaxLength)
	case password.NotMixed:
		return "La contraseña debe tener una mayúscula, una minúscula y un número"
	case password.Common:
		return "La contraseña es demasiado común. Elige otra más difícil de adivinar"
	case password.SiteWord:
		return "La contraseña se basa en una palabra propia de este sitio, como su nombre. Elige otras palabras"
	case password.Breached:
		return "La contraseña apareció en una filtración de datos. Elige otra"
	case password.BadCharacter:
		return "La contraseña tiene un carácter no permitido"
	}
	return MistypedText
}

// Texts for bad requests that the old backends have no wording for.
const (
	MistypedText   = "Los datos enviados no son válidos"
	BrokenBodyText = "El cuerpo de la solicitud no es un objeto JSON válido"
	TooLargeText   = "La solicitud es demasiado grande"
)

// RefuseBody answers the error of ReadBody.
func RefuseBody(err error, envelope Envelope) Answer {
	if errors.Is(err, web.ErrTooLarge) {
		return envelope(http.StatusRequestEntityTooLarge, TooLargeText)
	}
	return envelope(http.StatusBadRequest, BrokenBodyText)
}
