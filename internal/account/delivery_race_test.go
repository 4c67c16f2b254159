package account_test

import (
	"testing"
	"time"

	"github.com/portero/portero/internal/account"
	. "github.com/portero/portero/internal/testkit/apptest"
)

// failingNotice queues a notice, which lives for a day, and returns its id once its first attempt has failed.
func failingNotice(t *testing.T, s *Server) string {
	t.Helper()
	requestReset(s.Client(), AdminEmail).Data()
	link := s.LinkToken(AdminEmail)
	awaitNoQueuedMail(t, s)
	refuse(s, "RCPT", "451 4.3.0 Try later")
	reset(s.Client(), link, Password).Data()
	return awaitNextAttempt(t, s, time.Second)
}

func awaitNextAttempt(t *testing.T, s *Server, wait time.Duration) string {
	t.Helper()
	return awaitDeliveries(t, s.Admin(), "MAIL", 0, J{"nextAttemptAt": account.FormatTime(s.Clock.Now().Add(wait))}).String(firstID)
}

// expiredNotice has failed, and its job is still stored, since it expired between two attempts.
func expiredNotice(t *testing.T, s *Server) string {
	t.Helper()
	id := failingNotice(t, s)
	s.Clock.Advance(day - time.Second)
	awaitNextAttempt(t, s, 2*time.Second)
	s.Clock.Advance(time.Second)
	awaitDeliveries(t, s.Admin(), "MAIL", 1, J{"state": "FAILED"})
	return id
}

func TestADiscardedDeliveryDoesNotComeBack(t *testing.T) {
	s := serve(t, "RATE_LIMITS=off")
	id, admin := expiredNotice(t, s), s.Admin()
	onDelivery(admin, "adminDiscardDelivery", "MAIL", id).Data()
	s.Clock.Advance(time.Second)
	awaitNoQueuedMail(t, s)
	deliveries(admin, "MAIL").Data(J{"deliveries": J{"totalCount": 0}})
}
