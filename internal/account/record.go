package account

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

// NewVersion returns a Record.Version. It is random, so that a record that was deleted and made again
// cannot be mistaken for the one that was read.
func NewVersion() int64 { return rand.Int64N(1<<53) + 1 }

// item is a Record with its Data decoded. A missing or expired record reads as a zero value.
type item[T any] struct {
	Record
	value  T
	exists bool
}

// shelf reads and writes the records of one kind.
type shelf[T any] struct {
	kind    string
	records Records
	now     func() time.Time
}

func (s shelf[T]) isGone(record Record) bool {
	return record.Version == 0 || !record.ExpiresAt.IsZero() && !record.ExpiresAt.After(s.now())
}

func (s shelf[T]) decode(record Record) (item[T], error) {
	found := item[T]{Record: record}
	if s.isGone(record) {
		return item[T]{Record: Record{Key: record.Key, Version: record.Version}}, nil
	}
	if err := json.Unmarshal([]byte(record.Data), &found.value); err != nil {
		return found, fmt.Errorf("reading a stored %s: %w", s.kind, err)
	}
	found.exists = true
	return found, nil
}

func (s shelf[T]) get(ctx context.Context, key string) (item[T], error) {
	record, err := s.records.Get(ctx, s.kind, key)
	if err != nil && !errors.Is(err, ErrMissing) {
		return item[T]{}, err
	}
	record.Key = key
	return s.decode(record)
}

// find returns the unexpired records that match.
func (s shelf[T]) find(ctx context.Context, query RecordQuery) ([]item[T], error) {
	query.Kind = s.kind
	records, err := s.records.Find(ctx, query)
	if err != nil {
		return nil, err
	}
	items := make([]item[T], 0, len(records))
	for _, record := range records {
		found, err := s.decode(record)
		if err != nil {
			return nil, err
		}
		if found.exists {
			items = append(items, found)
		}
	}
	return items, nil
}

// put writes an item unless its record has changed since it was read.
func (s shelf[T]) put(ctx context.Context, it item[T]) error {
	data, err := json.Marshal(it.value)
	if err != nil {
		return err
	}
	record := it.Record
	record.Kind, record.Data, record.Version = s.kind, string(data), NewVersion()
	return s.records.Put(ctx, record, it.Version)
}

func (s shelf[T]) putIfAbsent(ctx context.Context, record Record, value T) error {
	if err := s.put(ctx, item[T]{Record: record, value: value}); !errors.Is(err, ErrConflict) {
		return err
	}
	return nil
}

func (s shelf[T]) delete(ctx context.Context, key string) error {
	return s.records.Delete(ctx, s.kind, key, 0)
}

// verdict is what to do with a record after looking at it.
type verdict int

const (
	leave verdict = iota
	save
	discard
)

// change applies decide to a record atomically, and returns decide's error once its verdict is stored.
// So a wrong guess is always counted before it is answered. decide may run more than once.
func (s shelf[T]) change(ctx context.Context, key string, decide func(*item[T]) (verdict, error)) error {
	for {
		it, err := s.get(ctx, key)
		if err != nil {
			return err
		}
		what, outcome := decide(&it)
		switch {
		case what == save:
			err = s.put(ctx, it)
		case what == discard && it.Version != 0:
			err = s.records.Delete(ctx, s.kind, key, it.Version)
		}
		if err == nil {
			return outcome
		}
		if !errors.Is(err, ErrConflict) {
			return err
		}
	}
}
