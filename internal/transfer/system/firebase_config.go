package system

import (
	"errors"
	"regexp"
	"strings"

	"github.com/portero/portero/internal/credential/password"
)

// ParseFirebaseConfig reads hash parameters as Firebase's console shows them, or as its API's JSON. No error quotes them.
func ParseFirebaseConfig(text string) (*password.Firebase, error) {
	text = strings.ReplaceAll(text, "\x00", "") // the other half of UTF-16
	values := map[string]string{}
	for _, pair := range regexp.MustCompile(`(\w+)["']?\s*[:=][ \t\x{a0}]*["']?([\w+/=-]+)`).FindAllStringSubmatch(text, -1) {
		values[strings.TrimPrefix(Key(pair[1]), "base64")] = pair[2]
	}
	project := &password.Firebase{
		SignerKey: fromBase64(values["signerkey"]), SaltSeparator: fromBase64(values["saltseparator"]),
		Rounds: number(values["rounds"]), MemCost: max(number(values["memcost"]), number(values["memorycost"])),
	}
	if algorithm := values["algorithm"]; algorithm != "" && !strings.EqualFold(algorithm, "scrypt") {
		return nil, errors.New("its algorithm is not SCRYPT")
	}
	if err := project.Check(); err != nil {
		return nil, err
	}
	if len(project.SaltSeparator) == 0 {
		return nil, errors.New("the salt separator is missing")
	}
	return project, nil
}
