package app

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"
)

// cores is how many the process may use, a container's limit included.
var cores = runtime.GOMAXPROCS(0)

// tuneRuntime sets Go's runtime up for a process that does nothing but serve.
func (c *Core) tuneRuntime() {
	if c.Config.MetricsAddress == "" {
		runtime.MemProfileRate = 0 // nobody could read the profile
	}
	calm.apply()
	c.hasher.WhenFull((&rush{}).begin)
}

// gear is a setting of the runtime.
type gear struct{ threadsPerCore, gcPercent int }

var (
	// The live heap is a few megabytes, so by default the collector would run every few hundred requests.
	calm = gear{threadsPerCore: 1, gcPercent: 200}
	// Go hardly looks at the network while hashes keep all its threads busy; given more, the kernel lets
	// small requests in between. The waiting logins hold memory, which the collector should not multiply.
	hashing = gear{threadsPerCore: 2, gcPercent: 50}
)

func (g gear) apply() {
	runtime.GOMAXPROCS(g.threadsPerCore * cores)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(g.gcPercent)
	}
}

// rush is a time in which password hashes take every core.
type rush struct {
	mu  sync.Mutex
	end *time.Timer
}

// begin starts a rush, or makes the present one last longer.
func (r *rush) begin() {
	const outlasts = 2 * time.Second
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.end != nil && r.end.Stop() {
		r.end.Reset(outlasts)
		return
	}
	hashing.apply()
	var end *time.Timer
	end = time.AfterFunc(outlasts, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.end == end {
			calm.apply()
		}
	})
	r.end = end
}
