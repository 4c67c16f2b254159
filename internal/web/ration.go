package web

import (
	"errors"
	"io"
	"net/http"
	"time"
)

const (
	smallBody         = 32 << 10
	largeBodiesAtOnce = 4
)

// RationBodies bounds memory: a door holds a whole body, so only a few requests at a time may read
// past smallBody. The others wait for up to patience.
func RationBodies(patience time.Duration) func(http.Handler) http.Handler {
	turns := make(chan struct{}, largeBodiesAtOnce)
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.ContentLength < 0 || r.ContentLength > smallBody {
				body := &rationedBody{ReadCloser: r.Body, turns: turns, deadline: time.Now().Add(patience)}
				defer body.leave()
				r = r.WithContext(r.Context()) // a copy, as net/http goes on using the original's body
				r.Body = body
			}
			next.ServeHTTP(w, r)
		})
	}
}

type rationedBody struct {
	io.ReadCloser
	turns    chan struct{}
	deadline time.Time
	read     int
	hasTurn  bool
}

func (b *rationedBody) Read(into []byte) (int, error) {
	if b.read > smallBody && !b.hasTurn {
		select {
		case b.turns <- struct{}{}:
			b.hasTurn = true
		case <-time.After(time.Until(b.deadline)):
			return 0, errors.New("too many large bodies are being read")
		}
	}
	n, err := b.ReadCloser.Read(into)
	b.read += n
	return n, err
}

func (b *rationedBody) leave() {
	if b.hasTurn {
		<-b.turns
	}
}
