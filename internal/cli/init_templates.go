package cli

import (
	"crypto/rand"
	"maps"
	"os"

	"github.com/portero/portero/internal/config"
)

// Each ${NAME} becomes the line that sets it, or else its commented example.
// No comment follows a value, since docker run --env-file would take it for part of that value.
const dotEnvTemplate = `# Portero's settings. The environment wins over them. Keep this file out of git.
${APP_NAME}
# APP_LOGO_URL=https://example.com/logo.png
# APP_COLOR="#2563eb"

# Your front end may call Portero. Portero's pages lead on to it.
${FRONTEND_URL}
# With screens of your own, turn Portero's off. Mails then link to your /login.
# PAGES=off
# Portero serves the page for resetting a password, until you give the URL of your own.
# PASSWORD_RESET_URL=http://localhost:5173/reset-password

# Sign-up. FIRST_ADMIN_EMAIL is mailed an invitation to be an admin, while there is none.
${FIRST_ADMIN_EMAIL}
# SIGN_UP=invited
# LOGIN_BY_CODE=true
# SIGN_UP_DOMAINS=example.com
# A password may not be built on APP_NAME, nor on these words.
# PASSWORD_BLOCK_WORDS=acme,roadrunner
# Asks api.pwnedpasswords.com, which learns five digits of a hash. Turn it on for production.
# PASSWORD_BLOCK_BREACHED=true

# A CAPTCHA on sign-up and recovery: turnstile, hcaptcha or recaptcha.
# CAPTCHA=turnstile
# CAPTCHA_SITE_KEY=KEY
# CAPTCHA_SECRET=SECRET

# Mails an account about a login from a device that it has not used.
# NEW_DEVICE_MAIL=true

# Anybody may choose one of ROLES. Only an admin gives one of ASSIGNED_ROLES.
# ROLES=user
# ASSIGNED_ROLES=editor,support
# PUBLIC_PROFILES=true

# Signs tokens and encrypts second factors. Keep a copy with your backups.
${JWT_SECRET}

# REQUIRE_SECOND_FACTOR=admin

# Data is kept in SQLite, in data/, unless MONGODB_URI or MYSQL_URL is set.
${MONGODB_URI}

# Mail is printed in the terminal until MAIL_URL or SMTP_URL is set.
# MAIL_URL=resend://KEY
# SMTP_URL=smtps://user:password@smtp.example.com
# MAIL_FROM=accounts@example.com

# Production needs mail, and the URL at which clients reach Portero.
# APP_ENV=production
# PUBLIC_URL=https://accounts.example.com

# A new app needs none of the REST APIs that stand in for old backends.
REST_DIALECTS=none
`

var examples = map[string]string{
	"FRONTEND_URL": "http://localhost:5173", "FIRST_ADMIN_EMAIL": "you@example.com", "MONGODB_URI": "mongodb://localhost:27017/app",
}

const configTemplate = `# yaml-language-server: $schema=./portero.schema.json

# Your app's own fields of an account. To use an example, remove its "# ".
# A type is string, url, number, boolean, date or json. "${NAME}" takes a value from the environment or .env.
attributes:
  # avatarUrl: { type: url, label: Link to your picture, read: public }
  # birthday: { type: date, label: Birthday, min: 1900-01-01 }
  # newsletter: { type: boolean, label: Send me news, default: false }
  # plan: { type: string, enum: [free, pro], default: free, write: admin, claim: true }
  # note: { type: string, maxLength: 500, read: admin }

# Sign-in by other services. Register PUBLIC_URL/auth/callback/NAME with each.
providers:
  # github: { clientId: abc, clientSecret: "${GITHUB_SECRET}" }

# Teams, with roles and permissions in each.
# organizations: {}
`

// dotEnvFor returns the .env file for checked answers, with a new secret.
func dotEnvFor(answers map[string]string) (string, error) {
	values := maps.Clone(answers)
	values["JWT_SECRET"] = rand.Text() + rand.Text()
	text := os.Expand(dotEnvTemplate, func(name string) string {
		if values[name] == "" {
			return "# " + name + "=" + examples[name]
		}
		line, _ := config.DotEnvLine(name, values[name])
		return line
	})
	env, err := config.DotEnv(text)
	if err == nil {
		_, err = config.Parse(env)
	}
	return text, err
}
