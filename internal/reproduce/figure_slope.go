package reproduce

import (
	"cmp"
	"context"
	"math"
)

// slope returns the decades by which Field, or else the bit error rate, falls for 10 dB around AtDB.
func (r reading) slope(ctx context.Context, c curve, errors int64) (estimate, error) {
	const spanDB = 5.0
	field := cmp.Or(r.Field, fieldBER)
	below, _, err := read(ctx, c, field, r.AtDB-spanDB/2, r.budgetFor(field, errors))
	if err != nil {
		return estimate{}, err
	}
	above, _, err := read(ctx, c, field, r.AtDB+spanDB/2, r.budgetFor(field, errors))
	return below.log().minus(above.log()).times(10 / math.Ln10 / spanDB), err
}
