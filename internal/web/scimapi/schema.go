package scimapi

import (
	"github.com/elimity-com/scim"
	"github.com/elimity-com/scim/optional"
	"github.com/elimity-com/scim/schema"
)

const defaultCount, maxCount = 100, 1000

func text(name string) schema.SimpleParams {
	return schema.SimpleStringParams(schema.StringParams{Name: name})
}

func flag(name string) schema.SimpleParams {
	return schema.SimpleBooleanParams(schema.BooleanParams{Name: name})
}

func uniqueName(name string) schema.CoreAttribute {
	return schema.SimpleCoreAttribute(schema.SimpleStringParams(schema.StringParams{Name: name, Required: true, Uniqueness: schema.AttributeUniquenessServer()}))
}

// rfc fills what the library would send as an empty URL.
func rfc(number string) optional.String {
	return optional.NewString("https://www.rfc-editor.org/rfc/rfc" + number)
}

// The schemas have what Portero keeps. A client may send more, which is ignored.
var (
	userSchema = schema.Schema{ID: schema.UserSchema, Name: optional.NewString("User"), Attributes: []schema.CoreAttribute{
		uniqueName("userName"),
		schema.SimpleCoreAttribute(text("displayName")),
		schema.SimpleCoreAttribute(flag("active")),
		schema.ComplexCoreAttribute(schema.ComplexParams{Name: "name", SubAttributes: []schema.SimpleParams{text("givenName"), text("familyName")}}),
		schema.ComplexCoreAttribute(schema.ComplexParams{Name: "emails", MultiValued: true, SubAttributes: []schema.SimpleParams{text("value"), text("type"), flag("primary")}}),
	}}
	groupSchema = schema.Schema{ID: schema.GroupSchema, Name: optional.NewString("Group"), Attributes: []schema.CoreAttribute{
		uniqueName("displayName"),
		schema.ComplexCoreAttribute(schema.ComplexParams{Name: "members", MultiValued: true, SubAttributes: []schema.SimpleParams{
			text("value"),
			schema.SimpleReferenceParams(schema.ReferenceParams{Name: "$ref", ReferenceTypes: []schema.AttributeReferenceType{"User"}}),
		}}),
	}}

	resourceTypes = []scim.ResourceType{
		{ID: optional.NewString("User"), Name: "User", Endpoint: "/Users", Schema: userSchema},
		{ID: optional.NewString("Group"), Name: "Group", Endpoint: "/Groups", Schema: groupSchema},
	}
	serviceProviderConfig = scim.ServiceProviderConfig{
		MaxResults: maxCount, SupportFiltering: true, SupportPatch: true, DocumentationURI: rfc("7644"),
		AuthenticationSchemes: []scim.AuthenticationScheme{{
			Type: scim.AuthenticationTypeOauthBearerToken, Name: "Bearer token", Description: "The organisation's SCIM secret.", Primary: true,
			SpecURI: rfc("6750"), DocumentationURI: rfc("6750"),
		}},
	}
)

// withCommon adds id, externalId and meta.
func withCommon(s schema.Schema) schema.Schema {
	s.Attributes = append(schema.CommonAttributes(), s.Attributes...)
	return s
}
