package enduser

import (
	"maps"
	"net/http"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

// response is an answer that can be sent more than once. It is an http.ResponseWriter so that it can be given cookies.
type response struct {
	header http.Header
	status int
	body   []byte
}

func (r *response) Header() http.Header    { return r.header }
func (r *response) WriteHeader(status int) { r.status = status }

func (r *response) Write(content []byte) (int, error) {
	r.body = append(r.body, content...)
	return len(content), nil
}

func (r *response) send(w http.ResponseWriter) {
	maps.Copy(w.Header(), r.header.Clone())
	// A form then has an Origin, and no other site learns a path with its token.
	w.Header().Set("Referrer-Policy", "strict-origin")
	w.WriteHeader(r.status)
	_, _ = w.Write(r.body) // only a client that has gone can make this fail
}

// repeats gives the second of a double click the answer to the first, which the browser has dropped.
// Otherwise it would find its code used, and lose its session. Each replica knows only its own.
type repeats struct {
	recent *lru.Cache[string, *repeat]
}

type repeat struct {
	at     time.Time
	answer func() *response
}

const repeatWindow = 5 * time.Second

func newRepeats() *repeats {
	recent, _ := lru.New[string, *repeat](512) // fails only for a size below 1
	return &repeats{recent}
}

func (r *repeats) once(key string, now time.Time, answer func() *response) *response {
	first := &repeat{now, sync.OnceValue(answer)}
	if earlier, found, _ := r.recent.PeekOrAdd(key, first); found && now.Sub(earlier.at) < repeatWindow {
		return earlier.answer()
	} else if found {
		r.recent.Add(key, first)
	}
	given := first.answer()
	if given.status != http.StatusSeeOther { // a download is large, and a passkey's challenge must be new
		r.recent.Remove(key)
	}
	return given
}
