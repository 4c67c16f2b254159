package dates_test

import (
	"errors"
	"testing"
	"time"

	"github.com/portero/portero/internal/transfer/dates"
)

func TestSpellingsOfOneMoment(t *testing.T) {
	want := time.Date(2026, time.March, 31, 18, 0, 0, 0, time.UTC)
	for _, text := range []string{
		"2026-03-31 18:00:00", "2026-03-31T13:00:00-05:00", "2026-03-31T18:00", "2026-03-31 19:00:00.000+01", "2026/3/31 6:00 PM",
		"2026-03-31 18:00:00 +0000 UTC", "31/03/2026 18:00", "3/31/26 6:00:00 p. m.", "31.03.2026, 18:00", "31-Mar-2026 18:00",
		"March 31st, 2026 at 6:00pm", "martes, 31 de marzo de 2026 18:00", "Tue, 31 Mar 2026 18:00:00 GMT", "Tue Mar 31 18:00:00 UTC 2026",
		"Tue Mar 31 2026 13:00:00 GMT-0500 (Colombia Standard Time)", `ISODate("2026-03-31T18:00:00Z")`, "Date(1774980000000)",
		"1774980000", "1774980000000", "1774980000000000", "46112.75", "20260331180000", "20260331T180000Z",
	} {
		if got, err := new(dates.Reader).Read(text, 1); err != nil || got != want {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestWhatIsNoDate(t *testing.T) {
	for _, text := range []string{"soon", "2026-02-30", "31/31/2026", "2026-03-31 25:00", "2026-03-31 18:00 EST", "2026", "March 2026", "1e999"} {
		if got, err := new(dates.Reader).Read(text, 1); !errors.Is(err, dates.ErrUnreadable) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}
