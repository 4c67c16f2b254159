package blackterz

import (
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/rest"
)

func ok(status int, text string, data rest.Object) rest.Answer {
	body := rest.Object{"status": "ok", "message": text}
	if data != nil {
		body["data"] = data
	}
	return rest.Answer{Status: status, Body: body}
}

func failed(status int, text string) rest.Answer {
	return rest.Answer{Status: status, Body: rest.Object{"status": "error", "message": text}}
}

func yes(text string) rest.Answer {
	return rest.Answer{Status: 200, Body: rest.Object{"ok": true, "mensaje": text}}
}

func no(status int, text string) rest.Answer {
	return rest.Answer{Status: status, Body: rest.Object{"ok": false, "mensaje": text}}
}

func newPasswordLacks(what string) rest.Answer {
	return failed(400, "La nueva contraseña debe tener al menos "+what)
}

var (
	registerFields = failed(400, "Los campos nombre, email y password son requeridos")
	loginFields    = failed(400, "Los campos email y password son requeridos")
	forgotFields   = no(400, "El email es obligatorio")
	resetFields    = no(400, "Token y nueva contraseña son obligatorios")
	badToken       = failed(401, "Token inválido")

	everywhere = ifNotActive(badToken, rest.Table{
		account.ErrRateLimited:   no(429, "Demasiados intentos. Esperá 15 minutos e intentá de nuevo."),
		account.ErrNoToken:       failed(401, "Token de acceso requerido"),
		account.ErrExpiredToken:  failed(401, "Token expirado. Iniciá sesión nuevamente"),
		account.ErrBadToken:      badToken,
		account.ErrOrphanedToken: badToken,
	})

	loginRefusals = ifNotActive(failed(403, "Esta cuenta ha sido desactivada"), rest.Table{
		account.ErrWrongPassword: failed(401, "Credenciales inválidas"),
		account.ErrNoPassword:    failed(401, "Credenciales inválidas"),
	})
)

// ifNotActive gives every other state one answer: the app has one flag for them all.
func ifNotActive(answer rest.Answer, table rest.Table) rest.Table {
	for _, state := range []*account.Error{
		account.ErrUnverified, account.ErrAwaitingApproval, account.ErrSelfSuspended, account.ErrBanned, account.ErrRejected, account.ErrDeleted,
	} {
		table[state] = answer
	}
	return table
}

func userOf(user account.User) rest.Object {
	return rest.Object{"id": user.Number, "nombre": user.FullName(), "email": user.Email}
}
