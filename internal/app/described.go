package app

import (
	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/credential/token"
)

// shareWithBackend has hashes and refresh tokens take the form that a described backend can read.
func (c *Core) shareWithBackend() (shared account.SharedRefresh, err error) {
	described := c.Config.Lead().Described
	if described == nil {
		return shared, nil
	}
	if hash := described.Storage.PBKDF2; hash != nil {
		c.hasher.ShareWithBackend(&hash.PBKDF2, hash.SaltBytes)
	} else {
		c.hasher.ShareWithBackend(nil, 0)
	}
	refresh := described.Token.Refresh
	if refresh == nil {
		return shared, nil
	}
	options := token.Options{Secret: refresh.Secret, Shape: refresh.Claims, Refresh: true}
	if refresh.Secret == "" {
		options.Secret, options.PreviousSecrets = c.Config.Secret, c.Config.PreviousSecrets
	}
	shared.Shape, shared.OnlyOurs = refresh.Claims, !c.Config.LegacyTokens
	shared.Tokens, err = token.New(options)
	return shared, err
}
