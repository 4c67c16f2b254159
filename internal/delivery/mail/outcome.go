package mail

import (
	"errors"
	"time"
)

// outcome is what came of one attempt. Its values are the labels of a metric.
type outcome string

const (
	sent outcome = "sent"
	// deferred is a temporary failure: the mail is retried.
	deferred outcome = "deferred"
	// rejected is a permanent refusal of this mail: it is given up.
	rejected outcome = "rejected"
	// blocked is a refusal of Portero's connection, login or sender: the queue pauses.
	blocked outcome = "blocked"
)

// failure is an error whose outcome is known. Any other error counts as deferred.
type failure struct {
	error
	outcome outcome
	// afterSender says that the server had accepted the login and the sender, so the cause may be this one mail.
	afterSender bool
	// limited says that a provider's rate limit was hit. wait, unless zero, is how long it asks to be left alone.
	limited bool
	wait    time.Duration
}

func (f *failure) Unwrap() error { return f.error }

func outcomeOf(err error) outcome {
	if err == nil {
		return sent
	}
	if known, ok := errors.AsType[*failure](err); ok {
		return known.outcome
	}
	return deferred
}

func isAfterSender(err error) bool {
	known, ok := errors.AsType[*failure](err)
	return ok && known.afterSender
}
