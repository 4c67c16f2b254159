package mail

import (
	"log/slog"
	"sync"
	"time"
)

const (
	// Probes are rare because providers lock an account that keeps failing to log in.
	firstProbeWait   = time.Minute
	longestProbeWait = 5 * time.Minute
	// askedProbeWait is the least time between two probes that an admin asks for.
	askedProbeWait = 10 * time.Second
	// suspectDelay lets any other mail be the probe first.
	suspectDelay = 5 * time.Second
	maxSuspects  = 1000
)

// pause holds all mail back while the server refuses Portero itself, but for one now and then as a probe.
type pause struct {
	now func() time.Time
	log *slog.Logger

	mu sync.Mutex
	// cause is nil while mail flows.
	cause error
	wait  time.Duration
	// probeAt is when the next probe may go, and probedAt when the last one did.
	probeAt, probedAt time.Time
	// suspects are the mails that were blocked at RCPT or DATA. The server may mind only them, so each pauses once.
	suspects map[string]bool
}

// active returns why mail is paused, or nil.
func (p *pause) active() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.cause
}

// admit returns nil if a mail may be tried now, and otherwise why not.
func (p *pause) admit(id string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cause == nil {
		return nil
	}
	now := p.now()
	if now.Before(p.probeAt) || p.suspects[id] && now.Before(p.probeAt.Add(suspectDelay)) {
		return p.cause
	}
	p.wait = min(2*p.wait, longestProbeWait)
	p.probeAt, p.probedAt = now.Add(p.wait), now
	return nil
}

// probeSoon brings the next probe forward, for an admin who has mended the cause.
func (p *pause) probeSoon() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if soonest := p.probedAt.Add(askedProbeWait); soonest.Before(p.probeAt) {
		p.probeAt = soonest
	}
}

// record pauses or resumes after an attempt, and returns the outcome to act on.
func (p *pause) record(id string, err error) outcome {
	p.mu.Lock()
	defer p.mu.Unlock()
	result := outcomeOf(err)
	if result != blocked {
		if p.cause != nil && (err == nil || isAfterSender(err)) {
			p.cause = nil
			p.log.Info("mail has resumed: the mail server accepts Portero again")
		}
		return result
	}
	if isAfterSender(err) {
		if p.cause == nil && p.suspects[id] {
			return deferred
		}
		if p.suspects == nil || len(p.suspects) >= maxSuspects {
			p.suspects = map[string]bool{}
		}
		p.suspects[id] = true
	}
	if p.cause == nil {
		p.wait, p.probeAt = firstProbeWait, p.now().Add(firstProbeWait)
	}
	p.cause = err
	p.log.Error("mail is paused, and stays queued: the mail server refuses Portero; check SMTP_URL or MAIL_URL, and MAIL_FROM",
		"retry_after", p.probeAt.Sub(p.now()).Round(time.Second).String(), "error", err)
	return blocked
}
