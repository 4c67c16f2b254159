package cli

import (
	"cmp"
	"crypto/rand"
	"maps"
	"os"
	"regexp"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/config"
	"github.com/portero/portero/internal/credential/password"
)

// Each ${NAME} becomes the line that sets it, or else its commented example.
// No comment follows a value, since docker run --env-file would take it for part of that value.
const dotEnvTemplate = `# Portero's settings. The environment wins over them. Keep this file out of git.
${APP_NAME}
# APP_LOGO_URL=https://example.com/logo.png
# APP_COLOR='#2563eb'

# Your front end may call Portero. Portero's pages lead on to it, and mails link to its /login.
${FRONTEND_URL}
# Portero serves the page for resetting a password, until you give the URL of your own here.
PASSWORD_RESET_URL=portero

# Sign-up. FIRST_ADMIN_EMAIL is mailed an invitation to be an admin, while there is none.
${FIRST_ADMIN_EMAIL}
# SIGN_UP=invited
# SIGN_UP_DOMAINS=example.com
PASSWORD_MIXED=false

# New passwords. With a minimum above 8, the list of common ones has fewer than the 3,000 that OWASP ASVS asks for.
PASSWORD_MIN_LENGTH=8
PASSWORD_BLOCK_COMMON=true
# Words that a password may not be built on. Add your company's and your products' names, with commas.
${PASSWORD_BLOCK_WORDS}
# Asks api.pwnedpasswords.com, which learns five digits of a hash. Turn it on for production.
# PASSWORD_BLOCK_BREACHED=true

# A CAPTCHA on sign-up and recovery: turnstile, hcaptcha or recaptcha. Your front end must show it.
# CAPTCHA=turnstile
# CAPTCHA_SITE_KEY=KEY
# CAPTCHA_SECRET=SECRET

# Mails an account about a login from a device that it has not used.
# NEW_DEVICE_MAIL=true

# Anybody may choose one of ROLES. Only an admin gives one of ASSIGNED_ROLES.
ROLES=user
# ASSIGNED_ROLES=editor,support
# PUBLIC_PROFILES=true

# Your backend checks tokens with the keys at /.well-known/jwks.json, and expects this audience.
JWT_ALGORITHM=ES256
${JWT_AUDIENCE}
${JWT_SECRET}

# Sensitive changes need fresh proof, a suspension ends sessions, and more. See docs/security.md.
STRICT_SECURITY=true
# REQUIRE_SECOND_FACTOR=admin

# Data is kept in SQLite, in data/, unless MONGODB_URI or MYSQL_URL is set.
${MONGODB_URI}
MONGODB_LAYOUT=portero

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
	"PASSWORD_BLOCK_WORDS": "acme",
}

const configTemplate = `# yaml-language-server: $schema=./portero.schema.json

# Your app's own fields of an account. To use an example, remove its "# ".
# A type is string, url, number, boolean, date or json. "${NAME}" takes a value from the environment or .env.
attributes:
  # avatarUrl: { type: url, label: Avatar, read: public }
  # birthday: { type: date, min: 1900-01-01 }
  # newsletter: { type: boolean, default: false }
  # plan: { type: string, enum: [free, pro], default: free, write: admin, claim: true }
  # note: { type: string, maxLength: 500, read: admin }

# Sign-in by other services. Register PUBLIC_URL/auth/callback/NAME with each.
providers:
  # github: { clientId: abc, clientSecret: "${GITHUB_SECRET}" }
`

// dotEnvFor returns the .env file for checked answers, with a new secret.
func dotEnvFor(answers map[string]string) (string, error) {
	values := maps.Clone(answers)
	values["JWT_AUDIENCE"], values["JWT_SECRET"] = audienceOf(answers["APP_NAME"]), rand.Text()+rand.Text()
	if word, usable := password.CleanWord(answers["APP_NAME"]); usable {
		values["PASSWORD_BLOCK_WORDS"] = word
	}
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

var plainWord = regexp.MustCompile(`[a-z0-9]+`)

// audienceOf turns "Team Notes" into team-notes.
func audienceOf(name string) string {
	const longest = 60
	words := strings.Join(plainWord.FindAllString(account.Fold(name), -1), "-")
	return cmp.Or(strings.TrimSuffix(words[:min(len(words), longest)], "-"), "app")
}
