package web

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"runtime/debug"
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

// Observe gives each request an id, logs it, and turns a panic into a 500.
// The query string is never logged: it may hold a token.
func Observe(log *slog.Logger, proxies []netip.Prefix, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started, id := time.Now(), hex.EncodeToString(binary.BigEndian.AppendUint64(nil, rand.Uint64()))
		ctx := context.WithValue(r.Context(), requestIDKey{}, id)
		w.Header().Set(requestIDHeader, id)
		answer := &statusRecorder{ResponseWriter: w}
		defer func() {
			failure := recover()
			if failure != nil && failure != http.ErrAbortHandler { //nolint:errorlint // a sentinel that is never wrapped
				log.ErrorContext(ctx, "panic", "error", failure, "stack", string(debug.Stack()))
				if answer.status == 0 {
					http.Error(answer, "Internal server error; request "+id, http.StatusInternalServerError)
					failure = nil
				}
			}
			level := slog.LevelInfo
			if answer.status == http.StatusOK && (r.URL.Path == "/healthz" || r.URL.Path == "/readyz" || r.URL.Path == "/dev/mail") {
				level = slog.LevelDebug // these are polled
			}
			const longestPath = 200
			log.LogAttrs(ctx, level, "request",
				slog.String("method", r.Method), slog.String("path", r.URL.Path[:min(len(r.URL.Path), longestPath)]),
				slog.Int("status", answer.status), slog.Int64("us", time.Since(started).Microseconds()),
				slog.String("address", ClientAddress(r, proxies)))
			if failure != nil {
				panic(http.ErrAbortHandler) // cut the connection, so that half an answer does not pass for a whole one
			}
		}()
		next.ServeHTTP(answer, r.WithContext(ctx))
	})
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
