package account

// Caller is what a request says of who is calling. Nothing in it has been checked.
type Caller struct {
	IP        string
	UserAgent string
	// Language is the most wanted of those that mail is written in, or empty.
	Language string
	// CaptchaToken is what a solved CAPTCHA gave the client.
	CaptchaToken string
	// Device is nil at an API that sets no such cookie.
	Device *DeviceCookie
	// Tokens are the session tokens presented. That of the latest login counts.
	Tokens []string
	// ExpectedUser, unless empty, is the only account that the call may run as.
	ExpectedUser ID
	// ServiceKey, at an API that takes one, comes in place of Tokens.
	ServiceKey string
	// Cookies are the tokens that a new session's cookies would overwrite.
	Cookies SessionTokens
}

// DeviceCookie is the random value by which a browser is known again. It grants nothing.
type DeviceCookie struct {
	Sent []string
	// Next, unless a login leaves it empty, is for the API to set.
	Next string
}

// Reauthentication holds exactly one proof.
type Reauthentication struct {
	Password, MailedCode *string
	Passkey              *PasskeyAnswer
	Provider             *ProviderCredential
	// FactorCode is a TOTP or a recovery code. Without it, an account that has a second factor gets a challenge.
	FactorCode string
}

// PasskeyAnswer is a ceremony's token, and the browser's response to it.
type PasskeyAnswer struct{ Token, Response string }

// SessionTokens are tokens that may name sessions.
type SessionTokens struct {
	Access, Refresh []string
	// Browser is set by the pages alone. It says who is calling, in place of Tokens.
	Browser string
}
