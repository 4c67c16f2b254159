// Package metrics serves Prometheus metrics and Go's profiler, for an address that is not public.
package metrics

import (
	"context"
	"math"
	"net/http"
	"net/http/pprof"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/kv"
)

// Metrics is one server's. Labels take only a few fixed values, never anything that a client sent.
type Metrics struct {
	registry *prometheus.Registry
	requests *prometheus.HistogramVec
	logins   *prometheus.CounterVec
	mails    *prometheus.CounterVec
	hooks    *prometheus.HistogramVec
}

// New returns Metrics that count from zero.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &Metrics{
		registry: registry,
		requests: promauto.With(registry).NewHistogramVec(prometheus.HistogramOpts{
			Name: "portero_request_duration_seconds", Help: "HTTP requests, by API (the label door) and status.",
			Buckets: []float64{.001, .005, .025, .1, .25, .5, 1, 2.5, 5},
		}, []string{"door", "status"}),
		logins: promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
			Name: "portero_logins_total", Help: "Sessions started, and wrong passwords, codes of a second factor and passkeys.",
		}, []string{"method", "outcome"}),
		mails: promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
			Name: "portero_mail_attempts_total", Help: "Attempts to send a mail: sent, deferred, rejected or blocked.",
		}, []string{"outcome"}),
		hooks: promauto.With(registry).NewHistogramVec(prometheus.HistogramOpts{
			Name: "portero_hook_duration_seconds", Help: "Calls of blocking hooks, by hook and outcome: allowed, refused or failed.",
			Buckets: []float64{.005, .025, .1, .25, .5, 1, 2},
		}, []string{"hook", "outcome"}),
	}
}

// Request counts one.
func (m *Metrics) Request(api string, status int, took time.Duration) {
	m.requests.WithLabelValues(api, strconv.Itoa(status)).Observe(took.Seconds())
}

// MailAttempt counts one.
func (m *Metrics) MailAttempt(outcome string) { m.mails.WithLabelValues(outcome).Inc() }

// Hook counts a call of one.
func (m *Metrics) Hook(hook account.Hook, outcome string, took time.Duration) {
	m.hooks.WithLabelValues(string(hook), outcome).Observe(took.Seconds())
}

// Gauge adds a number that is read at each scrape. It is NaN when it cannot be read.
func (m *Metrics) Gauge(name, help string, read func(context.Context) (int, error)) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		value, err := read(ctx)
		if err != nil {
			return math.NaN()
		}
		return float64(value)
	})
}

// CountingLogins counts the logins among the events on their way to next.
func (m *Metrics) CountingLogins(next account.Publisher) account.Publisher {
	return loginCounter{m, next}
}

type loginCounter struct {
	*Metrics
	account.Publisher
}

func (c loginCounter) Published(events []account.LogEntry, jobs []kv.Record) {
	for _, event := range events {
		method := event.Details["method"]
		if sso := account.ProviderMethod(account.ProviderSSO); strings.HasPrefix(method, sso+":") { // or each organisation would have a series
			method = sso
		}
		switch event.Type {
		case account.EventLogin:
			c.logins.WithLabelValues(method, "started").Inc()
		case account.EventLoginFailed:
			c.logins.WithLabelValues(method, "refused").Inc()
		}
	}
	c.Publisher.Published(events, jobs)
}

// Handler serves /metrics and /debug/pprof/.
func (m *Metrics) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /debug/pprof/", pprof.Index)
	mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	return mux
}
