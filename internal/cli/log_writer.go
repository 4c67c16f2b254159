package cli

import (
	"io"
	"sync"
	"time"
)

// logWriter writes a line at once, unless lines are coming fast: then it gathers them for a moment,
// since a system call for each request's line is a tenth of what a small request costs.
type logWriter struct {
	out io.Writer

	mu        sync.Mutex
	gathered  []byte
	gathering bool
}

const (
	gatherFor    = 10 * time.Millisecond
	gatherAtMost = 64 << 10
)

func (w *logWriter) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.gathered = append(w.gathered, line...); !w.gathering || len(w.gathered) > gatherAtMost {
		w.writeGathered()
	}
	if !w.gathering {
		w.gathering = true
		time.AfterFunc(gatherFor, w.flush)
	}
	return len(line), nil
}

func (w *logWriter) flush() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.writeGathered()
	w.gathering = false
}

func (w *logWriter) writeGathered() {
	if len(w.gathered) > 0 {
		_, _ = w.out.Write(w.gathered) // there is nowhere left to report a failure
		w.gathered = w.gathered[:0]
	}
}
