package reproduce

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/relaynode/relaynode/internal/stats"
)

// A codedCurve gives the ber and per of coded cooperation between two users in slow Rayleigh fading, by
// the mean SNR of their uplinks. PartnerDB is that of the link between them: -inf is a direct link, and inf a perfect partner.
//
// Errors come from rare deep fades, so it weights rounds in which those are common; see fadedRound.
// The case depends only on the partners' link, so a rate is Σ P(case)·E[errors | case].
type codedCurve struct {
	Set       []string
	PartnerDB float64 `toml:"partner_db"`
}

func (c codedCurve) measure(ctx context.Context, snrDB float64, limit budget) (point, error) {
	const roundsAnError = 100
	uplink, partner := math.Pow(10, snrDB/10), math.Pow(10, c.PartnerDB/10)
	if uplink < deepSNR/10 {
		// Few of the rounds fade this deep, and errors are common anyway.
		return c.unweighted().measure(ctx, snrDB, limit)
	}
	rounds, err := sharedRounds(ctx, c.Set, roundsAnError*limit.errors)
	if err != nil {
		return nil, err
	}
	return point{
		fieldBER: meanOverFades(rounds, uplink, partner, func(ber float64) float64 { return ber }),
		fieldPER: meanOverFades(rounds, uplink, partner, math.Ceil),
	}, nil
}

// unweighted returns the same curve, simulated plainly.
func (c codedCurve) unweighted() testbedCurve {
	const extremeDB = 90
	between := fmt.Sprint("air.links.a.b.snr_db=", min(c.PartnerDB, extremeDB))
	if c.PartnerDB < -extremeDB {
		between = "air.links.a.b.blocked=true"
	}
	return testbedCurve{Testbed: "partners", Set: append(slices.Clip(c.Set), between)}
}

// meanOverFades returns the mean loss of a packet, given that loss by its share of wrong bits.
func meanOverFades(rounds []fadedRound, uplink, partner float64, loss func(ber float64) float64) estimate {
	// given and shares are by the number of users that helped.
	var given, shares [3]stats.Mean
	for _, r := range rounds {
		var sum float64
		for user, ber := range r.ber {
			if ber == 0 {
				continue
			}
			weight := r.uplinks[user].weight(uplink)
			if r.helped[user] {
				weight *= r.uplinks[1-user].weight(uplink)
			}
			sum += weight * loss(ber)
		}
		given[r.helpers()].Add(sum / 2)
	}
	if partner == 0 {
		return widened(estimateOf(given[0]))
	}

	// Failures to help are what is rare, so the estimate is that of full cooperation plus what they add.
	var excess stats.Mean
	for _, r := range rounds {
		weight := r.between.weight(partner)
		excess.Add(weight * (given[r.helpers()].Value() - given[2].Value()))
		for helpers := range shares {
			if helpers == r.helpers() {
				shares[helpers].Add(weight)
			} else {
				shares[helpers].Add(0)
			}
		}
	}
	none, one := shares[0].Value(), shares[1].Value()
	mean := estimateOf(excess).minus(exactly(excess.Value()))
	for helpers, share := range []float64{none, one, max(0, 1-none-one)} {
		mean = mean.plus(estimateOf(given[helpers]).times(share))
	}
	return widened(mean)
}

func estimateOf(mean stats.Mean) estimate {
	if mean.Count() < 2 {
		return estimate{mean.Value(), 0, 1}
	}
	interval := mean.Interval()
	return estimate{mean.Value(), interval.Low, interval.High}
}

// widened allows for the points of a curve sharing their rounds, while the search for an SNR takes two of them for independent.
func widened(e estimate) estimate {
	return estimate{e.value, max(0, e.value-math.Sqrt2*(e.value-e.low)), e.value + math.Sqrt2*(e.high-e.value)}
}
