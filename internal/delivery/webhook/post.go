package webhook

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/portero/portero/internal/delivery/queue"
)

// poster signs and sends.
type poster struct {
	client *http.Client
	secret []byte
	now    func() time.Time
}

func newPoster(secret []byte, now func() time.Time) poster {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = queue.AtOnce
	return poster{&http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}, secret, now}
}

// post fails unless the status is 2xx. read, unless nil, gets that response.
func (p poster) post(ctx context.Context, target, id string, body []byte, read func(*http.Response) error) error {
	signer, err := standardwebhooks.NewWebhookRaw(p.secret)
	if err != nil {
		return err
	}
	now := p.now()
	signature, err := signer.Sign(id, now, body)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json; charset=utf-8")
	request.Header.Set("User-Agent", "Portero")
	request.Header.Set(standardwebhooks.HeaderWebhookID, id)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	request.Header["Idempotency-Key"] = nil // sends nothing, and lets Go repeat a request that an idle connection's end has cut

	response, err := p.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok { // its text has the whole URL, which may hold a secret
		return fmt.Errorf("%s: %w", request.URL.Host, failure.Err)
	} else if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("%s answered %d", request.URL.Host, response.StatusCode)
	}
	if read == nil {
		return nil
	}
	return read(response)
}
