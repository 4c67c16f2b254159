package storetest

import (
	"time"

	"github.com/portero/portero/internal/account"
)

// history appends four events, a second apart: two about ana, then two about bea, the first by ana.
func (f *fixture) history() (ana account.User, events []account.Event) {
	ana, bea := newUser("ana@example.com"), newUser("bea@example.com")
	events = []account.Event{
		{Type: account.EventRegistered, UserID: ana.ID, IP: "192.0.2.1", Details: account.Details{"method": "password", "note": "$é"}},
		{Type: account.EventLogin, UserID: ana.ID},
		{Type: account.EventUpdated, UserID: bea.ID, ActorID: ana.ID, IP: "192.0.2.1"},
		{Type: account.EventLogin, UserID: bea.ID, ActorID: bea.ID, IP: "192.0.2.2"},
	}
	for i := range events {
		events[i].At = now.Add(time.Duration(i) * time.Second)
		events[i].ID = account.EventIDAt(events[i].At)
		f.apply(account.Effects{Events: []account.LogEntry{{Event: events[i]}}})
	}
	return ana, events
}

func (f *fixture) lists(filter account.EventFilter, after string, limit int, want ...account.Event) {
	f.Helper()
	got, err := f.Events.List(f.ctx, filter, after, limit)
	f.ok(err)
	f.equal("the events", got, want)
}

func eventLists(f *fixture) {
	ana, e := f.history()
	f.lists(account.EventFilter{}, "", 3, e[3], e[2], e[1])
	f.lists(account.EventFilter{}, e[1].ID, 3, e[0])
	f.lists(account.EventFilter{UserID: ana.ID}, "", 9, e[1], e[0])
	f.lists(account.EventFilter{ActorID: ana.ID}, "", 9, e[2])
	f.lists(account.EventFilter{Type: account.EventLogin}, "", 9, e[3], e[1])
	f.lists(account.EventFilter{Type: account.EventLogin, UserID: ana.ID}, "", 9, e[1])

	for after, want := range map[string][]account.Event{"": e[:2], e[0].ID: e[1:3], e[3].ID: nil} {
		got, err := f.Events.Since(f.ctx, after, 2)
		f.ok(err)
		f.equal("the events since "+after, got, want)
	}

	const end = "f"
	for between, want := range map[[2]string]int{{"", end}: 2, {e[1].ID, e[3].ID}: 1, {e[2].ID, end}: 1, {"", e[1].ID}: 0} {
		got, err := f.Events.Count(f.ctx, account.EventLogin, between[0], between[1])
		f.ok(err)
		f.equal("the logins from "+between[0]+" to "+between[1], got, want)
	}
}

func eventRemoval(f *fixture) {
	ana, e := f.history()
	f.ok(f.Events.Sweep(f.ctx, e[1].ID))
	f.lists(account.EventFilter{}, "", 9, e[3], e[2], e[1])
	f.erase(ana.ID)
	e[2].IP = ""
	f.lists(account.EventFilter{}, "", 9, e[3], e[2])
}
