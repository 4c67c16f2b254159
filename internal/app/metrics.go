package app

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
)

func (s *Server) listenForMetrics() (err error) {
	if s.Config.MetricsAddress == "" {
		return nil
	}
	if s.metricsListener, err = net.Listen("tcp", s.Config.MetricsAddress); err != nil {
		return fmt.Errorf("cannot listen; choose another METRICS_ADDR: %w", err)
	}
	s.MetricsURL = ownURL(s.metricsListener.Addr().(*net.TCPAddr))
	s.metrics.Gauge("portero_hash_queue", "Password hashes that wait for a core.",
		func(context.Context) (int, error) { return s.hasher.Waiting(), nil })
	s.metrics.Gauge("portero_mail_backlog", "Mails that are queued, on all replicas.", s.MailBacklog)
	s.metrics.Gauge("portero_mail_paused", "1 while this replica holds mail back because the mail server refuses it.",
		func(context.Context) (int, error) {
			if s.mailer.Paused() {
				return 1, nil
			}
			return 0, nil
		})
	s.metrics.Gauge("portero_webhook_backlog", "Webhook deliveries that are queued, on all replicas.", s.WebhookBacklog)
	return nil
}

func (s *Server) serveMetrics(ctx context.Context) {
	if s.metricsListener == nil {
		return
	}
	server := newHTTPServer(s.metrics.Handler(), s.Log)
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	s.Log.Info("serving metrics", "url", s.MetricsURL+"/metrics")
	if err := server.Serve(s.metricsListener); !errors.Is(err, http.ErrServerClosed) {
		s.Log.Error("serving metrics failed", "error", err)
	}
}
