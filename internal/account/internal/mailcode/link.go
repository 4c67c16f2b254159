package mailcode

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
)

// A link is its code in another form, so using either ends both.
const linkPurpose = "code link"

func (s *Service) linkFor(call *kernel.Call, order Order, code string) string {
	if !order.WithLink || call.Flow.Mail.CodeURL == "" {
		return ""
	}
	plain, _ := json.Marshal([]string{string(order.Purpose), cmp.Or(order.User.TypedEmail, order.Email), code}) // text cannot fail
	return kernel.WithToken(call.Flow.Mail.CodeURL, s.k.Keys.Seal(linkPurpose, plain))
}

// ReadLink returns the code of a link while that is live. It uses nothing up.
func (s *Service) ReadLink(ctx context.Context, token string) (account.MailedCode, error) {
	var parts [3]string
	if plain, err := s.k.Keys.Open(linkPurpose, account.Trim(token)); err != nil || json.Unmarshal(plain, &parts) != nil {
		return account.MailedCode{}, account.ErrDeadToken
	}
	sent := account.MailedCode{Purpose: account.CodePurpose(parts[0]), Email: parts[1], Code: parts[2]}
	live, err := s.Table.Get(ctx, Slot{sent.Purpose, account.EmailKey(sent.Email)}.Key())
	if err != nil || !live.Value.ExpiresAt.Time().After(s.k.Now()) || !s.k.Keys.Matches(live.Value.Tag, live.Key, sent.Code) {
		return account.MailedCode{}, cmp.Or[error](err, account.ErrDeadToken)
	}
	return sent, nil
}
