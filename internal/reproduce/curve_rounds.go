package reproduce

import (
	"context"

	"github.com/relaynode/relaynode/internal/stats"
)

// A roundsCurve is a testbed of several sources with chosen relays. Its per is the outage: the share of rounds that lose any packet.
type roundsCurve struct{ testbedCurve }

func (c roundsCurve) measure(ctx context.Context, snrDB float64, limit budget) (point, error) {
	p, err := c.testbedCurve.measure(ctx, snrDB, limit)
	if err != nil {
		return nil, err
	}
	lost, err := p.field("figures.rounds_lost")
	if err != nil {
		return nil, err
	}
	rounds := p["figures.rounds"].value
	interval := stats.Proportion(int64(lost.value), int64(rounds))
	p[fieldPER] = estimate{lost.value / rounds, interval.Low, interval.High}
	return p, nil
}
