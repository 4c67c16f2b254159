package self

import (
	"context"
	"slices"
	"strings"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/attribute"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/internal/kernel"
)

// maxExportedEvents bounds the memory of one export, whose answer is made whole before it is sent.
const maxExportedEvents = 5000

// ExportData gathers the caller's data. What belongs to somebody else is left out: the IP address or key of an admin
// who acted on the account, and the details of what the caller did to others.
func (s *Service) ExportData(ctx context.Context, call *kernel.Call, eventsAfter string) (account.OwnData, error) {
	me, err := s.k.Authorize(ctx, call, account.Manage)
	if err != nil {
		return account.OwnData{}, err
	}
	var f form.Form
	eventsAfter = f.Cursor("eventsAfter", eventsAfter)
	if err := f.Err(); err != nil {
		return account.OwnData{}, err
	}
	if _, err := s.k.Limits.Take(ctx, s.k.Limits.Exports, string(me.ID)); err != nil {
		return account.OwnData{}, err
	}
	data, err := s.k.GatherOwnData(ctx, call)
	if err != nil {
		return account.OwnData{}, err
	}
	events, err := s.ownEvents(ctx, me.ID, eventsAfter)
	if err != nil {
		return account.OwnData{}, err
	}
	data.Events, data.Attributes = events, s.k.Rules.Attributes.Show(me.Attributes, attribute.Owner)
	if len(events) > maxExportedEvents {
		data.Events, data.MoreEventsAfter = events[:maxExportedEvents], events[maxExportedEvents-1].ID
	}
	s.k.LogEvent(ctx, call, account.EventDataExported, me, nil)
	return data, nil
}

// ownEvents returns more than maxExportedEvents if there are, but only that many are sure to be the newest.
func (s *Service) ownEvents(ctx context.Context, id account.ID, after string) ([]account.Event, error) {
	var all []account.Event
	for _, filter := range []account.EventFilter{{UserID: id}, {ActorID: id}} {
		page, err := s.k.View.Events.List(ctx, filter, after, maxExportedEvents+1)
		if err != nil {
			return nil, err
		}
		for _, event := range page {
			if event.UserID != id {
				if event.Details[account.DetailOrganization] != "" { // it would tell whether an invited email has an account
					event.UserID = ""
				}
				event.Details, event.Changes = nil, nil
			} else if event.ActorID != "" && event.ActorID != id {
				event.IP = ""
				delete(event.Details, account.DetailServiceKey)
			}
			event.Changes = slices.DeleteFunc(event.Changes, s.isHiddenFromOwner)
			all = append(all, event)
		}
	}
	slices.SortFunc(all, func(a, b account.Event) int { return strings.Compare(b.ID, a.ID) })
	return slices.CompactFunc(all, func(a, b account.Event) bool { return a.ID == b.ID }), nil
}

func (s *Service) isHiddenFromOwner(change account.Change) bool {
	name, isAttribute := strings.CutPrefix(change.Field, account.AttributeField)
	_, isReadable := s.k.Rules.Attributes.Readable(attribute.Owner).Find(name)
	return isAttribute && !isReadable
}
