package model

import (
	"context"
	"errors"

	"github.com/portero/portero/internal/account/org"
	"github.com/portero/portero/internal/account/sso"
)

// Sso is nil for a member who may not manage it.
func (o Organization) Sso(ctx context.Context) (*sso.Overview, error) {
	overview, err := o.reader.Services.SSO.Overview(ctx, o.reader.Call, o.ID())
	if errors.Is(err, org.ErrLacks) {
		return nil, nil
	}
	return &overview, err
}
