package reproduce

import (
	"cmp"
	"context"
	"fmt"

	"github.com/relaynode/relaynode/internal/stats"
)

// share returns the count Field as a part of the count Among, or else of the packets sent, at AtDB.
func (r reading) share(ctx context.Context, c curve, errors int64) (estimate, error) {
	part, p, err := read(ctx, c, r.Field, r.AtDB, r.budgetFor(r.Field, errors))
	if err != nil {
		return estimate{}, err
	}
	whole, err := p.field(cmp.Or(r.Among, "packets_sent"))
	if err != nil {
		return estimate{}, err
	}
	if whole.value < max(part.value, 1) {
		return estimate{}, fmt.Errorf("%s is %g, which is no share of %g", r.Field, part.value, whole.value)
	}
	interval := stats.Proportion(int64(part.value), int64(whole.value))
	return estimate{part.value / whole.value, interval.Low, interval.High}, nil
}
