package oauth

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"math/big"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
	"github.com/portero/portero/internal/account/kv"
)

const (
	// DeviceLasts is how long a person has to answer, and PollEvery how often the device may ask.
	DeviceLasts = 10 * time.Minute
	PollEvery   = 5 * time.Second

	// A user code has 34 bits, and no vowel to spell a word with (RFC 8628).
	userCodeLetters = "BCDFGHJKLMNPQRSTVWXZ"
	userCodeLength  = 8
)

// ErrWrongUserCode counts as a wrong guess.
var ErrWrongUserCode = &account.Error{Code: account.CodeInvalidCode, Message: "No device is waiting with this code."}

// deviceState is of a request whose key is made from the device code, and whose unique key is the user code.
type deviceState struct {
	PolledAt kv.Millis `json:"polledAt,omitempty"`
	IsDenied bool      `json:"denied,omitempty"`
}

// BeginDevice returns the code that the device keeps, and the one that it shows.
func (s *Service) BeginDevice(ctx context.Context, call *kernel.Call, by Caller, wish Wish) (deviceCode, userCode string, _ error) {
	if !by.client.Device {
		return "", "", Refuse("unauthorized_client", "This client may not use the device flow. The operator can give it device: true.")
	}
	t, err := s.termsOf(by.client, wish)
	if err == nil {
		err = s.k.Limits.Admit(ctx, call, account.ActionAuthorize)
	}
	if err != nil {
		return "", "", err
	}
	deviceCode, ends := account.RandomHex(32), s.k.Now().Add(DeviceLasts)
	for err = kv.ErrTaken; errors.Is(err, kv.ErrTaken); {
		userCode = newUserCode()
		record := kv.Record{Key: keyOf(devicePurpose, deviceCode), Unique: userCode, ExpiresAt: ends.Add(DeviceLasts)} // so that a late poll is told why
		err = s.requests.PutIfAbsent(ctx, record, storedRequest{terms: t, EndsAt: kv.ToMillis(ends), Device: &deviceState{}})
	}
	return deviceCode, userCode, err
}

func newUserCode() string {
	letters := make([]byte, userCodeLength)
	for i := range letters {
		at, _ := rand.Int(rand.Reader, big.NewInt(int64(len(userCodeLetters)))) // documented never to fail
		letters[i] = userCodeLetters[at.Int64()]
	}
	return cleanUserCode(string(letters))
}

// cleanUserCode takes any case and separators. It returns "" for what cannot be a code.
func cleanUserCode(typed string) string {
	letters := strings.ToUpper(strings.Join(strings.FieldsFunc(width.Fold.String(typed), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), ""))
	if len(letters) != userCodeLength || strings.Trim(letters, userCodeLetters) != "" {
		return ""
	}
	return letters[:userCodeLength/2] + "-" + letters[userCodeLength/2:]
}

// FindDevice returns the id of the request that has a user code, which the caller may then answer. Wrong ones count against the account and the IP address.
func (s *Service) FindDevice(ctx context.Context, call *kernel.Call, typed string) (string, error) {
	me, err := s.k.Authorize(ctx, call, account.Delegate)
	code := cleanUserCode(typed)
	if err != nil || code == "" {
		return "", cmp.Or[error](err, ErrWrongUserCode)
	}
	return kernel.Guess(ctx, s.k.Limits, call, account.ActionVerify, func(overLimit error) (string, error) {
		if overLimit != nil {
			return "", overLimit
		}
		taken, err := s.k.Limits.Take(ctx, s.k.Limits.WrongCodes, "device:"+string(me.ID))
		if err != nil {
			return "", err
		}
		found, err := s.requests.Find(ctx, kv.Query{Unique: code})
		if len(found) == 0 {
			return "", cmp.Or[error](err, ErrWrongUserCode)
		}
		s.k.Limits.GiveBack(ctx, taken)
		return found[0].Key, s.requests.Change(ctx, found[0].Key, func(request *kv.Item[storedRequest]) (kv.Verdict, error) {
			if request.Value.Subject = me.ID; !request.Exists {
				return kv.Leave, ErrNoRequest
			}
			return kv.Save, nil
		})
	})
}

// Poll gives a device its tokens, once somebody has allowed it.
func (s *Service) Poll(ctx context.Context, call *kernel.Call, by Caller, deviceCode string, resources []string) (Tokens, error) {
	key := keyOf(devicePurpose, account.Trim(deviceCode))
	request, err := s.requests.Get(ctx, key) // first, as it goes only once the grant is there
	if err != nil {
		return Tokens{}, err
	}
	grant, err := s.grants.Get(ctx, key)
	switch {
	case err != nil:
	case grant.Value.areOf(by.client) && grant.Value.Refresh == nil:
		return s.renew(ctx, call, by, grant, Wish{Resources: resources}, "")
	case grant.Exists || !request.Value.areOf(by.client):
		err = Refuse(InvalidGrant, "The device code is wrong, used or another client's.")
	default:
		err = s.requests.ChangeFrom(ctx, request, s.wait, func(w kv.Write) error { return s.requests.Write(ctx, w) })
	}
	return Tokens{}, err
}

// wait says why there are no tokens yet.
func (s *Service) wait(request *kv.Item[storedRequest]) (kv.Verdict, error) {
	pending := Refuse("authorization_pending", "Nobody has answered yet.")
	switch now, device := s.k.Now(), request.Value.Device; {
	case device == nil: // it has just been allowed
		return kv.Leave, pending
	case device.IsDenied:
		return kv.Leave, errDenied
	case !request.Value.EndsAt.Time().After(now):
		return kv.Leave, Refuse("expired_token", "Nobody has answered in time. Start again.")
	case now.Sub(device.PolledAt.Time()) < PollEvery-time.Second: // a request may have been slow on its way
		return kv.Leave, Refuse("slow_down", "Ask at most every %d seconds.", int(PollEvery.Seconds()))
	default:
		device.PolledAt = kv.ToMillis(now)
		return kv.Save, pending
	}
}
