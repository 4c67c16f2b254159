package web

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"sync/atomic"
	"time"
)

const requestIDHeader = "X-Request-Id"

type requestIDKey struct{}

// RequestID returns the id that ties an answer to its log lines, or "".
func RequestID(ctx context.Context) string {
	id, _ := ctx.Value(requestIDKey{}).(string)
	return id
}

// WithRequestIDs makes a log handler add the request id to each line that is logged for a request.
func WithRequestIDs(handler slog.Handler) slog.Handler { return requestIDHandler{handler} }

type requestIDHandler struct{ slog.Handler }

func (h requestIDHandler) Handle(ctx context.Context, record slog.Record) error {
	if id := RequestID(ctx); id != "" {
		record.AddAttrs(slog.String("request", id))
	}
	return h.Handler.Handle(ctx, record)
}

func (h requestIDHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return requestIDHandler{h.Handler.WithAttrs(attrs)}
}

// Observer gives each request an id, logs and counts it, and turns a panic into a 500.
type Observer struct {
	Log     *slog.Logger
	Proxies Proxies
	Count   func(api string, status int, took time.Duration)

	warnedOfProxy atomic.Bool
}

// Serve runs a request's handler. The query string is never logged: it may hold a token.
func (o *Observer) Serve(w http.ResponseWriter, r *http.Request, api string, handler http.Handler) {
	started, id := time.Now(), hex.EncodeToString(binary.BigEndian.AppendUint64(nil, rand.Uint64()))
	ctx := context.WithValue(r.Context(), requestIDKey{}, id)
	w.Header().Set(requestIDHeader, id)
	if !o.warnedOfProxy.Load() && o.Proxies.isUnknownProxy(r) && !o.warnedOfProxy.Swap(true) {
		o.Log.WarnContext(ctx, "a request came through a proxy that is not trusted, so all its clients share one IP address and its rate limits; "+
			"set TRUSTED_PROXIES, TRUSTED_PROXY_HOPS or CLIENT_IP_HEADER", "proxy", o.Proxies.ClientIP(r))
	}
	answer := &statusRecorder{ResponseWriter: w}
	defer func() {
		failure := recover()
		if failure != nil && failure != http.ErrAbortHandler { //nolint:errorlint // a sentinel that is never wrapped
			o.Log.ErrorContext(ctx, "panic", "error", failure, "stack", string(debug.Stack()))
			if answer.status == 0 {
				http.Error(answer, "Internal server error; request "+id, http.StatusInternalServerError)
				failure = nil
			}
		}
		took := time.Since(started)
		o.Count(api, answer.status, took)
		o.log(ctx, r, answer.status, took)
		if failure != nil {
			panic(http.ErrAbortHandler) // cut the connection, so that half an answer does not pass for a whole one
		}
	}()
	handler.ServeHTTP(answer, r.WithContext(ctx))
}

func (o *Observer) log(ctx context.Context, r *http.Request, status int, took time.Duration) {
	const longestText = 200
	level, path := slog.LevelInfo, r.URL.Path
	if status == http.StatusOK && (path == "/healthz" || path == "/readyz" || path == "/dev/mail") {
		level = slog.LevelDebug // these are polled
	}
	if handler := o.Log.Handler(); handler.Enabled(ctx, level) {
		record := slog.NewRecord(time.Now(), level, "request", 0) // Logger.Log would look up its caller each time
		record.AddAttrs(
			slog.String("method", r.Method[:min(len(r.Method), longestText)]), slog.String("path", path[:min(len(path), longestText)]),
			slog.Int("status", status), slog.Int64("us", took.Microseconds()), slog.String("address", o.Proxies.ClientIP(r)))
		_ = handler.Handle(ctx, record) // there is nowhere left to report it
	}
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (s *statusRecorder) WriteHeader(status int) {
	s.status = status
	s.ResponseWriter.WriteHeader(status)
}

func (s *statusRecorder) Write(body []byte) (int, error) {
	if s.status == 0 {
		s.status = http.StatusOK
	}
	return s.ResponseWriter.Write(body)
}

// Unwrap lets http.ResponseController flush and hijack.
func (s *statusRecorder) Unwrap() http.ResponseWriter { return s.ResponseWriter }
