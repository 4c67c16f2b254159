package account

import (
	"fmt"
	"strings"
)

// An attempt's name is 24 hex digits: a nonce, a tag of the address, and a tag of the generation,
// which changes whenever the address is registered again with another password. It protects whoever
// presents it and grants nothing, so short tags are enough. The nonce hides whether two attempts match.
const (
	attemptNonceEnd   = 8
	attemptAddressEnd = 14
	attemptLength     = 24
)

func generationOf(user User) string { return fmt.Sprint(user.ID, ":", user.CredentialVersion) }

func (s *Service) nameAttempt(email, generation string) string {
	nonce := randomHex(attemptNonceEnd / 2)
	return nonce + s.keys.Tag("attempt", nonce, email)[:attemptAddressEnd-attemptNonceEnd] +
		s.keys.Tag("attempt", nonce, email, generation)[:attemptLength-attemptAddressEnd]
}

// wasReplaced reports whether some of these attempts are at this address, and none at its current generation.
func (s *Service) wasReplaced(attempts []string, email, generation string) bool {
	replaced := false
	for _, attempt := range attempts {
		if attempt = strings.ToLower(trim(attempt)); len(attempt) != attemptLength {
			continue
		}
		nonce := attempt[:attemptNonceEnd]
		if !s.keys.Matches(attempt[attemptNonceEnd:attemptAddressEnd], "attempt", nonce, email) {
			continue
		}
		if s.keys.Matches(attempt[attemptAddressEnd:], "attempt", nonce, email, generation) {
			return false
		}
		replaced = true
	}
	return replaced
}
