package reproduce

import (
	"context"
	"fmt"
	"math"

	"github.com/relaynode/relaynode/relay/theory"
)

// A pairwiseCurve is the error probability between codewords Distance apart, with exponent 2 and the relay at Relay.
type pairwiseCurve struct {
	// Scheme is rx2, af, df or partial. For partial the curve is the union bound's term, with Fraction repeated.
	Scheme   string
	Distance int
	Relay    [2]float64
	Fraction float64
	OffsetDB float64 `toml:"offset_db"`
}

func (c pairwiseCurve) measure(_ context.Context, snrDB float64, _ budget) (point, error) {
	links := theory.Geometry{SNR: math.Pow(10, (snrDB-c.OffsetDB)/10), PathLossExponent: 2}.Links(c.Relay[0], c.Relay[1])
	switch c.Scheme {
	case "rx2":
		return errorProbability(theory.PairwiseTwoAntennas(links.SourceDestination, c.Distance)), nil
	case "af":
		return errorProbability(theory.PairwiseAmplify(links, c.Distance)), nil
	case "df":
		return errorProbability(theory.PairwiseDecode(links, c.Distance)), nil
	case "partial":
		const codeBits = 3000
		return errorProbability(theory.Partial{CodeBits: codeBits, Fraction: c.Fraction, FreeDistance: c.Distance, InfoWeights: []float64{1}}.BERBound(links)), nil
	}
	return nil, fmt.Errorf("there is no pairwise error probability for %q", c.Scheme)
}
