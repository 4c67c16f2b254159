package abuse

import (
	"cmp"
	"context"
	"crypto/sha1"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const (
	pwnedURL     = "https://api.pwnedpasswords.com"
	pwnedTimeout = 3 * time.Second
	// maxRangeBytes is about ten times the size of a usual range.
	maxRangeBytes = 1 << 20
	prefixLength  = 5
	suffixLength  = 2*sha1.Size - prefixLength
)

// PwnedPasswords looks passwords up by the range API, which learns only five hex digits of their SHA-1.
type PwnedPasswords struct {
	baseURL string
	client  *http.Client
}

// NewPwnedPasswords uses the public service if baseURL is empty.
func NewPwnedPasswords(baseURL string) *PwnedPasswords {
	return &PwnedPasswords{cmp.Or(baseURL, pwnedURL), newClient(pwnedTimeout)}
}

// Has reports whether a password has been seen in a breach.
func (p *PwnedPasswords) Has(ctx context.Context, plain string) (bool, error) {
	hash := fmt.Sprintf("%X", sha1.Sum([]byte(plain)))
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.baseURL+"/range/"+hash[:prefixLength], nil)
	if err != nil {
		return false, errors.New("the URL of Pwned Passwords is not valid")
	}
	request.Header.Set("Add-Padding", "true") // or the answer's size would tell an onlooker the prefix
	status, body, err := ask(p.client, request, maxRangeBytes)
	switch {
	case err != nil:
		return false, fmt.Errorf("asking Pwned Passwords: %w", err)
	case status != http.StatusOK:
		return false, fmt.Errorf("asking Pwned Passwords: status %d", status)
	}
	return rangeHas(string(body), hash[prefixLength:])
}

var errNoRange = errors.New("the answer of Pwned Passwords is not a list of hashes and counts")

// rangeHas reads lines of the form SUFFIX:COUNT. Those with a count of 0 are padding.
func rangeHas(body, suffix string) (bool, error) {
	rows, malformed := 0, false
	for row := range strings.FieldsSeq(strings.TrimPrefix(body, "\uFEFF")) {
		rows++
		listed, number, _ := strings.Cut(row, ":")
		if count, err := strconv.ParseUint(number, 10, 64); err != nil || len(listed) != suffixLength {
			malformed = true
		} else if count > 0 && strings.EqualFold(listed, suffix) {
			return true, nil
		}
	}
	if malformed || rows == 0 {
		return false, errNoRange
	}
	return false, nil
}
