package password

import (
	"context"
	"errors"
	"slices"
	"sync"
)

// ErrBusy means that too many calls are already waiting for a worker.
var ErrBusy = errors.New("too many passwords are waiting to be hashed")

const waitingPerWorker = 64

// pool runs work in order of arrival, and turns callers away once its queue is full.
// A worker goes straight on to the next job: waking another thread for it would leave a core idle meanwhile.
type pool struct {
	workers  int
	whenFull func()

	mu      sync.Mutex
	working int
	queue   []*job
}

type job struct {
	work func()
	// done receives what work panicked with, or nil.
	done chan any
}

// run returns once work has run. It fails with ErrBusy, or with ctx's error if that ends before work starts.
func (p *pool) run(ctx context.Context, work func()) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	j := &job{work, make(chan any, 1)}
	if !p.add(j) {
		return ErrBusy
	}
	var failure any
	select {
	case failure = <-j.done:
	case <-ctx.Done():
		if p.withdraw(j) {
			return ctx.Err()
		}
		failure = <-j.done
	}
	if failure != nil {
		panic(failure) // in its own request
	}
	return nil
}

func (p *pool) add(j *job) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.working < p.workers:
		p.working++
		go p.drain(j, p.working == p.workers)
	case len(p.queue) < p.workers*waitingPerWorker:
		p.queue = append(p.queue, j)
	default:
		return false
	}
	return true
}

func (p *pool) withdraw(j *job) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	waiting := len(p.queue)
	p.queue = slices.DeleteFunc(p.queue, func(other *job) bool { return other == j })
	return len(p.queue) < waiting
}

// drain runs a job, and then those that wait.
func (p *pool) drain(j *job, full bool) {
	for ; j != nil; full = true {
		if full && p.whenFull != nil {
			p.whenFull()
		}
		failure, finished := attempt(j.work), j
		j = p.next()
		finished.done <- failure
	}
}

func attempt(work func()) (failure any) {
	defer func() { failure = recover() }()
	work()
	return nil
}

// next returns the job that has waited longest, or else nil and frees the worker.
func (p *pool) next() *job {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.queue) == 0 {
		p.working--
		return nil
	}
	j := p.queue[0]
	p.queue = slices.Delete(p.queue, 0, 1)
	return j
}

func (p *pool) waiting() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.queue)
}
