package kernel

import (
	"context"
	"time"

	"github.com/portero/portero/internal/account"
	"github.com/portero/portero/internal/account/internal/form"
	"github.com/portero/portero/internal/account/kv"
)

// Counting reads an index entry for each row, so a large total is remembered for a moment.
const (
	largeTotal = 1000
	totalLasts = 10 * time.Second
)

type total struct {
	count int
	at    time.Time
}

// PageOf reads records by rank, and leaves Rows to the caller.
func PageOf[Row, T any](ctx context.Context, k *Kernel, table kv.Table[T], query kv.Query, page account.Page) (_ []kv.Item[T], list account.List[Row], _ error) {
	var f form.Form
	query.After, query.Limit = f.Page(page), page.First
	if f.Err() != nil {
		return nil, list, f.Err()
	}
	stored, more, err := table.Page(ctx, query)
	if list.HasMore = more; len(stored) > 0 {
		list.Start, list.End = stored[0].Rank, stored[len(stored)-1].Rank
	}
	list.Count = func(ctx context.Context) (int, error) {
		name := table.Kind + ":" + query.Parent
		if known, has := k.totals.Get(name); has && k.Now().Sub(known.at).Abs() < totalLasts {
			return known.count, nil
		}
		count, err := table.Count(ctx, query)
		if count > largeTotal {
			k.totals.Add(name, total{count, k.Now()})
		}
		return count, err
	}
	return stored, list, err
}
