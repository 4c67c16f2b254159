// Package upstream passes the requests that are not Portero's on to an old backend,
// so that its clients keep their one base URL.
package upstream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/web"
)

// Options are what a Proxy is made from.
type Options struct {
	Target *url.URL
	// PublicURL gives the scheme that clients use.
	PublicURL string
	Core      *account.Service
	// Flow is the lead dialect's.
	Flow *account.Flow
	Site web.Site
	Log  *slog.Logger
}

// Proxy is the handler of the pass-through.
type Proxy struct {
	Options
	reverse *httputil.ReverseProxy
}

const (
	connectTimeout = 5 * time.Second
	// answerTimeout leaves room for long polling.
	answerTimeout = 2 * time.Minute
	uploadTimeout = 10 * time.Minute
)

// New returns a Proxy.
func New(options Options) *Proxy {
	p := &Proxy{Options: options}
	p.reverse = &httputil.ReverseProxy{
		Rewrite: p.rewrite, ModifyResponse: dropCORS, ErrorHandler: p.unreachable,
		ErrorLog: slog.NewLogLogger(p.Log.Handler(), slog.LevelWarn),
		Transport: &http.Transport{
			DialContext:         (&net.Dialer{Timeout: connectTimeout}).DialContext,
			TLSHandshakeTimeout: connectTimeout, ResponseHeaderTimeout: answerTimeout,
			// Node closes an idle connection after 5 seconds; closing first spares a request that race.
			IdleConnTimeout: 4 * time.Second, MaxIdleConnsPerHost: 64, DisableCompression: true,
		},
	}
	return p
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if web.IsPreflight(r) {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	if !strings.HasPrefix(r.URL.Path, "/") {
		refuse(w, http.StatusBadRequest, "La ruta no es válida")
		return
	}
	r = r.Clone(r.Context())
	if err := p.screen(r); err != nil {
		web.Disclose(r.Context(), p.Log, err)
		refuse(w, http.StatusServiceUnavailable, "No se pudo comprobar la sesión. Intenta nuevamente en unos segundos.")
		return
	}
	if !strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		r.Header.Del("Upgrade") // a tunnel of HTTP/2 would carry further requests past the screen
	}
	// The server's own deadlines would cut an upload or a stream of events.
	controller := http.NewResponseController(w)
	if r.ContentLength != 0 {
		_ = controller.SetReadDeadline(time.Now().Add(uploadTimeout))
	}
	_ = controller.SetWriteDeadline(time.Time{})
	p.reverse.ServeHTTP(w, r)
}

func (p *Proxy) rewrite(r *httputil.ProxyRequest) {
	r.SetURL(p.Target)
	r.Out.URL.RawQuery = r.In.URL.RawQuery // as sent: the old backend has its own parser
	scheme, _, _ := strings.Cut(p.PublicURL, ":")
	r.Out.Header.Set("X-Forwarded-For", web.ClientAddress(r.In, p.Site.Proxies))
	r.Out.Header.Set("X-Forwarded-Host", r.In.Host)
	r.Out.Header.Set("X-Forwarded-Proto", scheme)
	r.Out.Header.Del("X-Real-Ip")
}

// dropCORS leaves Portero's CORS headers as the only set: a browser refuses an answer with two.
func dropCORS(response *http.Response) error {
	for name := range response.Header {
		if strings.HasPrefix(name, "Access-Control-") {
			delete(response.Header, name)
		}
	}
	return nil
}

func (p *Proxy) unreachable(w http.ResponseWriter, r *http.Request, err error) {
	if !errors.Is(err, context.Canceled) {
		p.Log.ErrorContext(r.Context(), "the backend at UPSTREAM_URL did not answer", "error", err)
	}
	refuse(w, http.StatusBadGateway, "El servidor no está disponible. Intenta nuevamente en unos segundos.")
}

// refuse answers in JSON with a message, which all three front ends can show.
func refuse(w http.ResponseWriter, status int, message string) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprintf(w, `{"message":%q}`, message)
}
