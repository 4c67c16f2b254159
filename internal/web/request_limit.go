package web

import (
	"context"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/ulule/limiter/v3"
	"github.com/ulule/limiter/v3/drivers/store/memory"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/throttle"
)

// mostWindows bounds the memory of a RequestLimit, at about 10 MB.
const mostWindows = 50_000

// RequestLimit sheds a flood from one IP address in memory, before the store is asked. A nil one allows everything.
type RequestLimit struct {
	rate    limiter.Rate
	proxies Proxies
	counts  atomic.Pointer[limiter.Limiter]
	windows atomic.Int64
}

// NewRequestLimit allows each IP address, or IPv6 /64, this rate.
func NewRequestLimit(rate throttle.Rate, proxies Proxies) *RequestLimit {
	l := &RequestLimit{rate: limiter.Rate{Limit: rate.Max, Period: rate.Window}, proxies: proxies}
	l.forget()
	return l
}

// forget stands in for the library's cleaner, which bounds the age of its counters but not their number.
// Only somebody with very many addresses can bring it on early, and they are not held by this limit anyway.
func (l *RequestLimit) forget() {
	l.counts.Store(limiter.New(memory.NewStoreWithOptions(limiter.StoreOptions{}), l.rate))
}

// Take counts so many operations of a request's client. It returns nil, or the refusal.
func (l *RequestLimit) Take(r *http.Request, operations int) *account.Error {
	if l == nil || operations == 0 {
		return nil
	}
	key, n := throttle.Network(l.proxies.ClientIP(r)), int64(operations)
	count, _ := l.counts.Load().Increment(context.Background(), key, n) // a store in memory never fails
	if !count.Reached {
		if isFirst := count.Remaining == count.Limit-n; isFirst && l.windows.Add(1)%mostWindows == 0 {
			l.forget()
		}
		return nil
	}
	refusal := *account.ErrRateLimited
	refusal.RetryAfter = min(max(time.Until(time.Unix(count.Reset+1, 0)), time.Second), l.rate.Period) // Reset is rounded down
	return &refusal
}

// Wrap limits the requests for pages and files.
func (l *RequestLimit) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if refusal := l.Take(r, 1); refusal != nil {
			SetRetryAfter(w.Header(), refusal)
			http.Error(w, refusal.Message, http.StatusTooManyRequests)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// SetRetryAfter tells a client when to come back.
func SetRetryAfter(header http.Header, refusal *account.Error) {
	header.Set("Retry-After", strconv.Itoa(Seconds(refusal.RetryAfter)))
}
