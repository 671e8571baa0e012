package reproduce

import (
	"cmp"
	"context"

	"github.com/relaynode/relaynode/mac"
)

// A reading names one figure of one curve.
type reading struct {
	// Figure is one of figureKinds, or else a field of the curve at AtDB.
	Figure string
	Of     string
	AtDB   float64 `toml:"at_db"`
	// Frames, unless 0, is the length of a run at one SNR.
	Frames int64

	BER, PER float64 // one is the target of an snr
	Field    string  // what a slope or a share is of
	Among    string  // the count of which a share is part
}

const figureSNR = "snr"

// figureKinds lists the figures that are more than a field. Each has a file of its own, and ends its points at so many errors.
var figureKinds = map[string]func(r reading, ctx context.Context, c curve, errors int64) (estimate, error){
	figureSNR: reading.snr,
	"share":   reading.share,
	"slope":   reading.slope,
}

func (r reading) take(ctx context.Context, c curve, errors int64) (estimate, error) {
	if take := figureKinds[r.Figure]; take != nil {
		return take(r, ctx, c, errors)
	}
	e, _, err := read(ctx, c, r.Figure, r.AtDB, r.budgetFor(r.Figure, errors))
	return e, err
}

// budgetFor gives an error rate a number of errors, and any other field a number of frames.
func (r reading) budgetFor(field string, errors int64) budget {
	if r.Frames == 0 && (field == fieldBER || field == fieldPER) {
		return budget{errors, mac.MaxRounds}
	}
	frames := cmp.Or(r.Frames, 4000)
	return budget{frames, frames}
}
