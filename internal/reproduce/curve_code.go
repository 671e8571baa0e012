package reproduce

import (
	"cmp"
	"context"

	"github.com/relaynode/relaynode/internal/ber"
	"github.com/relaynode/relaynode/internal/result"
)

// A codeCurve is of a code alone. Its keys and fields are those of the ber command, and its axis is Eb/N0.
type codeCurve struct{ Code, Decoder, Mod, Channel string }

func (c codeCurve) measure(ctx context.Context, snrDB float64, limit budget) (p point, err error) {
	link, err := ber.NewLink(ber.Settings{
		Code: c.Code, Decoder: c.Decoder, Modulation: cmp.Or(c.Mod, "bpsk"), Channel: cmp.Or(c.Channel, ber.AWGN), Seed: seedAt(snrDB),
	})
	if err != nil {
		return nil, err
	}
	run := ber.Curve{Link: link, EbN0DB: []float64{snrDB}, MinErrors: limit.errors, MaxFrames: limit.frames, Workers: 1}
	err = run.Run(ctx, func(r result.Point) error {
		p = pointOf(r)
		p[fieldPER] = p["fer"]
		return nil
	})
	return p, err
}
