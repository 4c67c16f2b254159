package model

import (
	"context"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/self"
)

func (u User) Attributes(ctx context.Context) (JSON, error) {
	attributes, err := shareOf(ctx, u, &u.group.attributes, u.group.services.Self.Attributes)
	if err != nil {
		return "", err
	}
	return showAttributes(ctx, attributes)
}

// NewAttributeDefinitions shows the declared attributes.
func NewAttributeDefinitions(declared attribute.Schema) []AttributeDefinition {
	return each(declared, func(d attribute.Definition) AttributeDefinition {
		return AttributeDefinition{
			Name: d.Name, Label: Nullable(d.Label), Type: string(d.Type), Enum: d.Enum, Min: Nullable(JSON(d.Min)), Max: Nullable(JSON(d.Max)),
			MinLength: Nullable(d.MinLength), MaxLength: Nullable(d.MaxLength), Default: Nullable(JSON(d.Default)),
			Write: string(d.Write), Read: string(d.Read), Claim: d.Claim,
		}
	})
}

// PublicProfile is the schema's type.
type PublicProfile struct {
	ID, Name   string
	Username   *string
	attributes attribute.Object
}

func (PublicProfile) IsEntity() {}

func (p PublicProfile) Attributes(ctx context.Context) (JSON, error) {
	return showAttributes(ctx, p.attributes)
}

// NewPublicProfiles keeps nil for an account that cannot be shown.
func NewPublicProfiles(profiles []*self.PublicProfile) []*PublicProfile {
	return each(profiles, func(p *self.PublicProfile) *PublicProfile {
		if p == nil {
			return nil
		}
		return &PublicProfile{ID: string(p.ID), Name: p.Name, Username: Nullable(p.Username), attributes: p.Attributes}
	})
}

// Invitation is the schema's type.
type Invitation struct{ account.Invitation }

func (i Invitation) ID() string { return string(i.Invitation.ID) }

func (i Invitation) OrganizationName() *string { return Nullable(i.Organization) }

func (i Invitation) Attributes(ctx context.Context) (JSON, error) {
	return showAttributes(ctx, i.Invitation.Attributes)
}
