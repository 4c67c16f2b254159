package provider

import (
	"testing"

	"github.com/crewjam/saml"
)

func FuzzMetadataThatIsTakenHasAProvider(f *testing.F) {
	f.Add([]byte(`<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="a"><IDPSSODescriptor><KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">` +
		`<X509Data><X509Certificate>AA==</X509Certificate></X509Data></KeyInfo></KeyDescriptor><SingleSignOnService xmlns="urn:oasis:names:tc:SAML:2.0:metadata" Binding="` +
		saml.HTTPRedirectBinding + `" Location="https://a.example"/></IDPSSODescriptor></EntityDescriptor>`))
	f.Add([]byte(`<!DOCTYPE a><EntitiesDescriptor/>`))
	f.Fuzz(func(t *testing.T, document []byte) {
		if metadata, err := parseMetadata(document); err == nil && (metadata.EntityID == "" || len(metadata.IDPSSODescriptors) == 0) {
			t.Errorf("%s was taken", document)
		}
	})
}
