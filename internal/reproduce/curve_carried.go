package reproduce

import "context"

// A carriedCurve is a testbed of vote with one more field, carried: the bits of a frame that reach the destination in a round.
type carriedCurve struct{ testbedCurve }

func (c carriedCurve) measure(ctx context.Context, snrDB float64, limit budget) (point, error) {
	// The CRC ends a frame, and a flow counts only the payload.
	const crcBits = 32
	p, err := c.testbedCurve.measure(ctx, snrDB, limit)
	if err != nil {
		return nil, err
	}
	bits := p["bits"].value - p["bits_discarded"].value + crcBits*p["packets_delivered"].value
	p["carried"] = exactly(bits / p["packets_sent"].value)
	return p, nil
}
