package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"math"
	"net/http"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/portero/portero/internal/account"
)

// ErrTooLarge means that a body is over its limit.
var ErrTooLarge = errors.New("the body is too large")

// mostDrained is how much of an oversized body is read and dropped. Closing on a client that is
// still sending resets the connection, and it would never see the refusal.
const mostDrained = 8 << 20

// ReadBody reads a body of at most limit bytes.
func ReadBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	if r.ContentLength > limit+mostDrained {
		return nil, ErrTooLarge
	}
	bounded := http.MaxBytesReader(w, r.Body, limit+mostDrained)
	body, err := io.ReadAll(io.LimitReader(bounded, limit+1))
	if int64(len(body)) > limit {
		_, _ = io.Copy(io.Discard, bounded) // the refusal is the same however this ends
		return nil, ErrTooLarge
	}
	return bytes.TrimPrefix(body, []byte("\ufeff")), err // PowerShell writes a byte-order mark
}

// IsModestJSON bounds how many values a body holds. Decoded, a megabyte of "[],[]," takes some fifty.
func IsModestJSON(body []byte) bool {
	const mostValues = 10_000
	values, quoted := 0, false
	for i := 0; i < len(body); i++ {
		switch c := body[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && (c == ',' || c == '[' || c == '{'):
			values++
		}
	}
	return values <= mostValues
}

// Seconds rounds a wait up to whole seconds.
func Seconds(wait time.Duration) int { return int(math.Ceil(wait.Seconds())) }

// Disclose returns what a client may know of a failure, or nil if nothing. It logs each refusal,
// and the cause of any failure that is the server's own.
func Disclose(ctx context.Context, log *slog.Logger, err error) *account.Error {
	known := account.AsError(err)
	if known == nil || known.Code == account.CodeUnavailable {
		log.ErrorContext(ctx, "operation failed", "error", err)
	} else {
		logRefusal(ctx, log, known)
	}
	return known
}

// loggedRefusals keeps a request with a thousand refused fields from writing a thousand lines.
var loggedRefusals, _ = lru.New[[2]string, struct{}](1024) // fails only for a size below 1

// logRefusal writes the fixed message alone, since the fields and the cause may quote the client.
func logRefusal(ctx context.Context, log *slog.Logger, refusal *account.Error) {
	if logged, _ := loggedRefusals.ContainsOrAdd([2]string{RequestID(ctx), refusal.Message}, struct{}{}); logged {
		return
	}
	facts := []any{"code", refusal.Code, "reason", refusal.Message}
	if refusal.User != nil {
		facts = append(facts, "user", refusal.User.ID)
	}
	log.InfoContext(ctx, "refused", facts...)
}

// Publishing serves a JSON document that never changes.
func Publishing(document any) http.HandlerFunc {
	body, err := json.Marshal(document)
	if err != nil {
		panic(err) // it holds only what was checked at start
	}
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json; charset=utf-8")
		w.Header().Set("Cache-Control", "max-age=300")
		_, _ = w.Write(body) // fails only when the client has left
	}
}
