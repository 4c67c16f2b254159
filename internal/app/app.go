// Package app wires the parts together and runs the server.
package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/portero/portero/internal/config"
)

const (
	shutdownGrace = 20 * time.Second
	sweepEvery    = 10 * time.Minute
	readTimeout   = 15 * time.Second
)

// Server is a server that listens, and serves once Serve is called.
type Server struct {
	*Core
	// URL reaches the listener from this machine.
	URL string
	// MetricsURL is empty unless metrics are served.
	MetricsURL string

	around          Surroundings
	listener        net.Listener
	metricsListener net.Listener
}

// Run serves until ctx ends.
func Run(ctx context.Context, cfg config.Config, around Surroundings) error {
	server, err := Listen(ctx, cfg, around)
	if err != nil {
		return err
	}
	return server.Serve(ctx)
}

// Listen takes the port and opens the store.
func Listen(ctx context.Context, cfg config.Config, around Surroundings) (*Server, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort(cfg.Host, strconv.Itoa(cfg.Port)))
	if err != nil {
		return nil, fmt.Errorf("cannot listen; choose another HOST or PORT: %w", err)
	}
	s := &Server{URL: ownURL(listener.Addr().(*net.TCPAddr)), around: around, listener: listener}
	cfg.PublicURL = cmp.Or(cfg.PublicURL, s.URL)
	if s.Core, err = OpenCore(ctx, cfg, around); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	if err := s.listenForMetrics(); err != nil {
		return nil, errors.Join(err, listener.Close(), s.Close())
	}
	return s, nil
}

func ownURL(address *net.TCPAddr) string {
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
}

func (s *Server) httpServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 5 * time.Second, ReadTimeout: readTimeout, WriteTimeout: time.Minute,
		IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 32 << 10,
		ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelWarn),
	}
}

// Serve runs until ctx ends. Then it finishes the requests in flight, and closes the store.
func (s *Server) Serve(ctx context.Context) error {
	server := s.httpServer(s.routes(ctx))
	// Workers outlive ctx, so that the last requests' mail still goes out.
	working, stopWorking := context.WithCancel(context.WithoutCancel(ctx))
	var workers sync.WaitGroup
	workers.Go(func() { s.mailer.Run(working) })
	workers.Go(func() { s.webhooks.Run(working) })
	workers.Go(func() { s.sweep(working) })
	workers.Go(func() { s.serveMetrics(working) })
	s.announce(ctx)

	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
		s.Log.Info("shutting down")
		grace, cancel := context.WithTimeout(working, shutdownGrace)
		if server.Shutdown(grace) != nil {
			s.Log.Warn("some requests did not finish in time and were cut off")
			err = server.Close()
		}
		cancel()
	}
	stopWorking()
	workers.Wait()
	return errors.Join(err, s.Close())
}

func (s *Server) sweep(ctx context.Context) {
	for {
		if err := s.Service.Sweep(ctx); err != nil && ctx.Err() == nil {
			s.Log.Error("deleting expired data failed", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepEvery):
		}
	}
}
