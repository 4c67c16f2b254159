package transfer

import (
	"context"

	"github.com/portero/portero/internal/transfer/source"
)

// sortFrom is how many rows it takes for their order to matter.
const sortFrom = 20_000

// each goes through a large file by its accounts' ids if those are scattered, as Firebase's are. A store keeps accounts
// in that order, so otherwise every batch would rewrite most of it, at a cost that grows with the square of the file.
func (in *Input) each(ctx context.Context, visit func(source.Record) error) error {
	var rises, falls int
	for i := 1; i < len(in.places); i++ {
		if in.places[i] < in.places[i-1] {
			falls++
		} else {
			rises++
		}
	}
	if len(in.places) < sortFrom || min(rises, falls) < len(in.places)/10 {
		in.places = nil
		return in.file.Each(visit)
	}
	return in.file.EachSorted(in.places, ctx.Err, visit)
}
