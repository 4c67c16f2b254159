package oauth

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/kernel"
)

const logoutPurpose = "client logout"

// hint is what an ID token says of a login.
type hint struct {
	Client     string     `json:"c,omitempty"`
	Subject    account.ID `json:"u,omitempty"`
	LoggedInAt int64      `json:"t,omitempty"`
}

// readHint takes "" for any client.
func (s *Service) readHint(token, client string) (hint, error) {
	claims := s.k.ReadID(account.Trim(token))
	audience, _ := claims["aud"].(string)
	subject, _ := claims["sub"].(string)
	loggedIn, _ := claims["auth_time"].(float64)
	if subject == "" || cmp.Or(client, audience) != audience {
		return hint{}, Refuse(InvalidRequest, "id_token_hint is not an ID token that this server has given to this client.")
	}
	return hint{audience, account.ID(subject), int64(loggedIn)}, nil
}

// Logout is a client's request for one. Each field may be empty.
type Logout struct{ ClientID, IDTokenHint, RedirectURI, State string }

type sealedLogout struct {
	Hint     hint
	Response Response
}

// BeginLogout checks a request, and seals it for the page.
func (s *Service) BeginLogout(ctx context.Context, r Logout) (_ string, err error) {
	sealed := sealedLogout{Response: Response{RedirectURI: r.RedirectURI, State: r.State}}
	if r.IDTokenHint != "" {
		if sealed.Hint, err = s.readHint(r.IDTokenHint, r.ClientID); err != nil {
			return "", err
		}
	}
	if r.RedirectURI != "" {
		id := cmp.Or(r.ClientID, sealed.Hint.Client)
		switch client, err := s.findClient(ctx, id); {
		case err != nil || client.ID == "":
			return "", cmp.Or(err, unknownClient(id))
		case !slices.Contains(client.LogoutURIs, r.RedirectURI):
			return "", Refuse(InvalidRequest, "'%.200s' is not one of this client's postLogoutRedirectUris. They are compared exactly.", r.RedirectURI)
		}
	}
	text, err := json.Marshal(sealed)
	return s.k.Keys.Seal(logoutPurpose, text), err
}

// ReviewLogout returns where to go afterwards. The person need not be asked if a client of the operator's has shown an ID token of this very login.
func (s *Service) ReviewLogout(ctx context.Context, call *kernel.Call, token string) (after Response, mustAsk bool) {
	var sealed sealedLogout
	if text, err := s.k.Keys.Open(logoutPurpose, token); err != nil || json.Unmarshal(text, &sealed) != nil {
		return after, true
	}
	me, err := s.k.Authorize(ctx, call, account.Delegate)
	client, _ := s.findClient(ctx, sealed.Hint.Client) // without it, the person is asked
	return sealed.Response, err != nil || client.ID == "" || client.IsStranger() || me.ID != sealed.Hint.Subject || call.Actor().LoggedInAt().Unix() != sealed.Hint.LoggedInAt
}
