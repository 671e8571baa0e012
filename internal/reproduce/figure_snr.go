package reproduce

import (
	"context"
	"fmt"
	"math"

	"github.com/relaynode/relaynode/mac"
)

// snr returns the SNR at which an error rate falls to BER or to PER.
func (r reading) snr(ctx context.Context, c curve, errors int64) (estimate, error) {
	if (r.BER > 0) == (r.PER > 0) {
		return estimate{}, fmt.Errorf("an snr needs one target, not a ber of %g and a per of %g", r.BER, r.PER)
	}
	if r.PER > 0 {
		return findSNR(ctx, c, fieldPER, r.PER, errors)
	}
	return findSNR(ctx, c, fieldBER, r.BER, errors)
}

// A probe is one step of the search.
type probe struct {
	snrDB     float64
	rate      estimate
	frameRate float64 // the share of frames that are wrong
}

// findSNR climbs until the error rate is below the target, narrows the last step, and interpolates its logarithm.
// It starts from the same low SNR for every curve, so that no expectation steers it.
func findSNR(ctx context.Context, c curve, field string, target float64, errors int64) (estimate, error) {
	const firstDB, lastDB, stepDB, finestDB, widestRatio = -16, 60, 2, 0.125, 10
	probeAt := func(snrDB, frames float64) (probe, error) {
		rate, p, err := read(ctx, c, field, snrDB, budget{errors, int64(min(frames, mac.MaxRounds))})
		return probe{snrDB, rate, p[fieldPER].value}, err
	}
	before, err := probeAt(firstDB, mac.MaxRounds)
	if err == nil && before.rate.value <= target {
		return estimate{}, fmt.Errorf("the error rate is below %g already at %d dB", target, firstDB)
	}
	var after *probe
	for err == nil && (after == nil || after.snrDB-before.snrDB > finestDB && before.rate.value > widestRatio*after.rate.value) {
		snrDB := before.snrDB + stepDB
		if after != nil {
			snrDB = (before.snrDB + after.snrDB) / 2
		} else if snrDB > lastDB {
			return estimate{}, fmt.Errorf("the error rate stays above %g up to %d dB", target, lastDB)
		}
		// A point far below the target stops after the frames that would have served at the target.
		var next probe
		if next, err = probeAt(snrDB, float64(errors)*before.rate.value/before.frameRate/target); next.rate.value > target {
			before = next
		} else {
			after = &next
		}
	}
	if err != nil {
		return estimate{}, err
	}
	return crossing(before, *after, target), nil
}

// crossing returns the SNR at which a straight line between two points' log error rates meets the target.
func crossing(before, after probe, target float64) estimate {
	if after.rate.value == 0 {
		return estimate{(before.snrDB + after.snrDB) / 2, before.snrDB, after.snrDB}
	}
	high, low := before.rate.log(), after.rate.log()
	share, dBPerNeper := (high.value-math.Log(target))/(high.value-low.value), (after.snrDB-before.snrDB)/(high.value-low.value)
	excess := high.times(1 - share).plus(low.times(share)).minus(exactly(math.Log(target)))
	return excess.times(dBPerNeper).plus(exactly(before.snrDB + share*(after.snrDB-before.snrDB)))
}
