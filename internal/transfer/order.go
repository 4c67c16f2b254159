package transfer

import (
	"context"

	"github.com/portero/portero/internal/transfer/source"
)

// sortFrom is how many rows it takes for their order to matter.
const sortFrom = 20_000

// each goes through a large file by its accounts' ids if those are scattered, as Firebase's are. A store keeps accounts
// in that order, so otherwise every batch would rewrite most of it, at a cost that grows with the square of the file.
// Rows with a borrowed email come last, so that its real owner gets it.
func (in *Input) each(ctx context.Context, visit func(source.Record) error) error {
	if !in.isScattered() {
		in.places = nil
	}
	if len(in.borrowers) > 0 && len(in.borrowers) < in.records {
		in.putBorrowersLast()
	}
	if in.places == nil {
		return in.file.Each(visit)
	}
	return in.file.EachSorted(in.places, ctx.Err, visit)
}

// putBorrowersLast keeps the order within both groups.
func (in *Input) putBorrowersLast() {
	if in.places == nil {
		in.places = make([]uint64, in.records)
	}
	for i := range in.places {
		in.places[i] >>= 1
	}
	for _, i := range in.borrowers {
		in.places[i] |= 1 << 63
	}
}

func (in *Input) isScattered() bool {
	var rises, falls int
	for i := 1; i < len(in.places); i++ {
		if in.places[i] < in.places[i-1] {
			falls++
		} else {
			rises++
		}
	}
	return len(in.places) >= sortFrom && min(rises, falls) >= len(in.places)/10
}
