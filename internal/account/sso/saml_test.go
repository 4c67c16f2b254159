package sso_test

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func metadataOf(key dsig.X509KeyStore) string {
	_, certificate, _ := key.GetKeyPair()
	return `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="urn:idp"><IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
	<KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>` + base64.StdEncoding.EncodeToString(certificate) + `</X509Certificate></X509Data></KeyInfo></KeyDescriptor>
	<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://idp.example/sso"/></IDPSSODescriptor></EntityDescriptor>`
}

// answer returns the response to a trip's request. Pairs of text are replaced before the assertion is signed.
func answer(trip *Trip, now time.Time, email string, key dsig.X509KeyStore, pairs ...string) string {
	request := etree.NewDocument()
	must(request.ReadFrom(flate.NewReader(bytes.NewReader(must(base64.StdEncoding.DecodeString(must(url.Parse(trip.ConsentURL)).Query().Get("SAMLRequest")))))))
	id, callback := request.Root().SelectAttrValue("ID", ""), request.Root().SelectAttrValue("AssertionConsumerServiceURL", "")
	at, until := now.UTC().Format(time.RFC3339), now.UTC().Add(5*time.Minute).Format(time.RFC3339)
	assertion := etree.NewDocument()
	must(assertion.ReadFrom(strings.NewReader(strings.NewReplacer(pairs...).Replace(fmt.Sprintf(`<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="a1" Version="2.0" IssueInstant="%[1]s">
		<Issuer>urn:idp</Issuer><Subject><NameID>opaque</NameID><SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">
		<SubjectConfirmationData InResponseTo="%[3]s" Recipient="%[4]s" NotOnOrAfter="%[2]s"/></SubjectConfirmation></Subject>
		<Conditions NotBefore="%[1]s" NotOnOrAfter="%[2]s"><AudienceRestriction><Audience>%[5]s</Audience></AudienceRestriction></Conditions>
		<AuthnStatement AuthnInstant="%[1]s"/><AttributeStatement>
		<Attribute Name="http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress"><AttributeValue>%[6]s</AttributeValue></Attribute>
		<Attribute Name="firstName"><AttributeValue>Ana</AttributeValue></Attribute></AttributeStatement></Assertion>`,
		at, until, id, callback, request.Root().SelectElement("Issuer").Text(), email)))))
	if key != nil {
		signer := dsig.NewDefaultSigningContext(key)
		signer.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
		assertion.SetRoot(must(signer.SignEnveloped(assertion.Root())))
	}
	return fmt.Sprintf(`<p:Response xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol" ID="r1" Version="2.0" IssueInstant="%s" InResponseTo="%s" Destination="%s">`+
		`<p:Status><p:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></p:Status>%s</p:Response>`, at, id, callback, must(assertion.WriteToString()))
}

func post(c *Customer, trip *Trip, response string) *Response {
	form := url.Values{"RelayState": {must(url.Parse(trip.ConsentURL)).Query().Get("RelayState")}, "SAMLResponse": {base64.StdEncoding.EncodeToString([]byte(response))}}
	posted := c.Owner.Server.Client().Post("/auth/sso/"+c.ID+"/callback", form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
	trip.Back = must(url.Parse(posted.Header.Get("Location")))
	return posted
}

func TestASAMLResponseIsCheckedAndItsFaultNamed(t *testing.T) {
	t.Parallel()
	s, key := Start(t, newApp(t, "RATE_LIMITS=off")...), dsig.RandomKeyStoreForTest()
	acme := s.Customer(nil)
	ana, now := acme.Email("ana"), s.Clock.Now()
	acme.Connect(acme.Owner, J{"metadata": "\uFEFF" + metadataOf(key)}).Data()
	good := s.Client().BeginTrip("sso", J{"email": ana})
	used := answer(good, now, ana, key)
	post(acme, good, used)
	good.Login(nil).Data(J{"loginWithProvider": J{"user": J{"email": ana}}})
	post(acme, good, used)
	wantRefused(t, good)
	post(acme, good, strings.Repeat("a", 300<<10)).Expect(http.StatusRequestEntityTooLarge)

	for _, fault := range []struct {
		cause   string
		respond func(*Trip) string
	}{
		{"another request", func(*Trip) string { return used }},
		{"signature", func(trip *Trip) string { return answer(trip, now, ana, nil) }},
		{"certificate is not in the metadata", func(trip *Trip) string { return answer(trip, now, ana, dsig.RandomKeyStoreForTest()) }},
		{"signature", func(trip *Trip) string { return strings.Replace(answer(trip, now, ana, key), "ana@", "owner@", 1) }},
		{"audience", func(trip *Trip) string { return answer(trip, now, ana, key, "</Audience>", "x</Audience>") }},
		{"recipient", func(trip *Trip) string { return answer(trip, now, ana, key, `/callback"`, `/other"`) }},
		{"issuer", func(trip *Trip) string { return answer(trip, now, ana, key, "urn:idp", "urn:other") }},
		{"expired", func(trip *Trip) string { return answer(trip, now.Add(-time.Hour), ana, key) }},
		{"not valid yet", func(trip *Trip) string { return answer(trip, now.Add(time.Hour), ana, key) }},
		{"not a verified domain", func(trip *Trip) string { // a comment must not cut the address short
			return strings.Replace(answer(trip, now, ana+".evil.example", key), ".evil", "<!---->.evil", 1)
		}},
		{"no email", func(trip *Trip) string { return answer(trip, now, "", key) }},
		{"DOCTYPE", func(trip *Trip) string { return "<!DOCTYPE a>" + answer(trip, now, ana, key) }},
		{"levels", func(*Trip) string { return strings.Repeat("<a>", 30000) }},
	} {
		trip := acme.Owner.BeginTrip("sso", J{"testOrganizationId": acme.ID})
		post(acme, trip, fault.respond(trip))
		if wantRefused(t, trip); !strings.Contains(lastProblem(acme), fault.cause) {
			t.Errorf("%q lacks %q", lastProblem(acme), fault.cause)
		}
	}
}

func TestANewCertificateIsFollowed(t *testing.T) {
	t.Parallel()
	s, old, next := Start(t, newApp(t)...), dsig.RandomKeyStoreForTest(), dsig.RandomKeyStoreForTest()
	var published atomic.Value
	published.Store(metadataOf(old))
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, published.Load()) }))
	defer host.Close()
	acme := s.Customer(nil)
	acme.Connect(acme.Owner, J{"metadataUrl": host.URL}).Data()
	signedBy := func(key dsig.X509KeyStore) *Trip {
		s.Clock.Advance(time.Minute)
		trip := s.Client().BeginTrip("sso", J{"email": acme.Email("ana")})
		post(acme, trip, answer(trip, s.Clock.Now(), acme.Email("ana"), key))
		return trip
	}
	signedBy(old).Login(nil).Data()
	wantRefused(t, signedBy(next))
	published.Store(metadataOf(next))
	signedBy(next).Login(nil).Data()
	wantRefused(t, signedBy(old))
	published.Store("down for maintenance")
	s.Clock.Advance(Day)
	signedBy(next).Login(nil).Data()
}
