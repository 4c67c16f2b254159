package provider

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/samlsp"

	"github.com/portero/portero/internal/account"
)

const (
	// newKeyRetry is how often a wrong signature can have the metadata fetched.
	newKeyRetry = 5 * time.Second
	// Checking a signature costs more than linearly in these. A large assertion has one element for each group.
	deepestXML, mostElements = 20, 2000
)

// samlMetadata is a file's, or else that of a URL, which is followed as it changes.
type samlMetadata struct {
	url    string
	client *http.Client
	now    func() time.Time

	mu        sync.Mutex
	known     *saml.EntityDescriptor
	fetchedAt time.Time
}

// get goes on with what it knows while the URL fails.
func (m *samlMetadata) get(ctx context.Context, maxAge time.Duration) (*saml.EntityDescriptor, error) {
	m.mu.Lock()
	known, isDue := m.known, m.url != "" && (m.known == nil || m.now().Sub(m.fetchedAt) >= maxAge)
	if isDue {
		m.fetchedAt = m.now()
	}
	m.mu.Unlock()
	if !isDue {
		return known, nil
	}
	fetched, err := m.fetch(ctx)
	if err != nil && known == nil {
		return nil, unreachable("the metadata", err)
	} else if err != nil {
		return known, nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.known = fetched
	return fetched, nil
}

func (m *samlMetadata) fetch(ctx context.Context) (*saml.EntityDescriptor, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, m.url, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", "application/samlmetadata+xml, application/xml, */*")
	response, err := m.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("it answered %d in place of 200", response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, account.MaxMetadata+1))
	if err != nil || len(body) > account.MaxMetadata {
		return nil, fmt.Errorf("it broke off, or has more than %d bytes", account.MaxMetadata)
	}
	return parseMetadata(body)
}

// checkShape bounds the work that a document can cause, before a library builds its tree.
func checkShape(document []byte) error {
	decoder := xml.NewDecoder(bytes.NewReader(document))
	for depth, elements := 0, 0; ; {
		token, err := decoder.Token()
		switch token.(type) {
		case xml.StartElement:
			depth, elements = depth+1, elements+1
		case xml.EndElement:
			depth--
		case xml.Directive:
			return errors.New("it has a DOCTYPE, as a web page does")
		}
		switch {
		case depth > deepestXML || elements > mostElements:
			return fmt.Errorf("it has more than %d elements, or %d levels of them", mostElements, deepestXML)
		case errors.Is(err, io.EOF) && elements > 0:
			return nil
		case err != nil:
			return fmt.Errorf("it is not XML in UTF-8 (%.100s)", err.Error())
		}
	}
}

func parseMetadata(document []byte) (*saml.EntityDescriptor, error) {
	document = bytes.TrimPrefix(document, []byte("\uFEFF"))
	if err := checkShape(document); err != nil {
		return nil, err
	}
	metadata, err := samlsp.ParseMetadata(document)
	if err != nil {
		return nil, fmt.Errorf("it is not SAML metadata (%.200s)", err.Error())
	}
	if metadata.EntityID == "" || len(metadata.IDPSSODescriptors) == 0 {
		return nil, errors.New("it describes no identity provider")
	}
	if page, err := url.Parse((&saml.ServiceProvider{IDPMetadata: metadata}).GetSSOBindingLocation(saml.HTTPRedirectBinding)); err != nil || !isSecure(page, false) {
		return nil, errors.New("it has no SingleSignOnService at an https URL with the binding HTTP-Redirect")
	}
	signs := func(key saml.KeyDescriptor) bool {
		return key.Use != "encryption" && len(key.KeyInfo.X509Data.X509Certificates) > 0
	}
	if !slices.ContainsFunc(metadata.IDPSSODescriptors[0].KeyDescriptors, signs) {
		return nil, errors.New("it has no signing certificate")
	}
	return metadata, nil
}
