package mail

import (
	"errors"
	"strings"
)

// secrets are what must stay out of the log, and of the cause that admins see.
func (m Message) secrets() []string {
	// A shorter word is part of a plain link, such as the one to the login page.
	const shortestToken = 32
	secrets := []string{m.Link, m.Code}
	if token := linkToken(m.Link); len(token) >= shortestToken {
		secrets = append(secrets, token)
	}
	return secrets
}

func without(text string, secrets []string) string {
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[hidden]")
		}
	}
	return text
}

// hideSecrets keeps the code and link out of an error, as a mail server may quote what it refuses.
func hideSecrets(err error, message Message) error {
	if err == nil {
		return nil
	}
	text := without(err.Error(), message.secrets())
	if text == err.Error() {
		return err
	}
	hidden := failure{outcome: deferred}
	if known, ok := errors.AsType[*failure](err); ok {
		hidden = *known
	}
	hidden.error = errors.New(text)
	return &hidden
}
