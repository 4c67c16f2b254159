package takeover

import (
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/credential/password"
)

// Blackterz is a fitness app on MySQL, with integer ids and no verification.
var Blackterz = &App{
	Name: "blackterz", OtherName: "FitnessApp", Roles: []string{plainRole}, Passwords: password.Policy{MinLength: 6}, BcryptCost: 10,
	NoAdmins: true, ResetPath: "/reset-password.html",
	MySQL: &Table{
		Name: "usuarios", ID: "id", FullName: "nombre", Email: "email", Password: "password", Active: "activo", CreatedAt: "created_at",
		Personal: []string{"avatar_url", "nivel_experiencia", "peso_actual", "estatura_cm", "sexo"},
	},
	Flow: account.Flow{
		SignUp: account.SignUpFlow{Style: account.ActiveAtOnce, CodeLifetime: 10 * time.Minute, CodeCooldown: time.Minute},
		Session: account.SessionFlow{
			Admits: []account.Standing{account.StandingActive}, TokenLifetime: week, NeedsNumber: true,
			Claims: account.ClaimSet{"usuario_id": account.UserNumber, "nombre": account.UserFullName, "email": account.UserEmail},
		},
		Limits: account.LimitFlow{Requests: sharedLimit("blackterz", 10)},
		Mail: account.MailFlow{Brand: "Blackterz", Language: "es", Subjects: map[account.MailKind]string{
			account.MailResetLink: "Recuperá tu contraseña — FitnessApp",
		}},
	},
}
