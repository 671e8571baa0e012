package reproduce

import (
	"cmp"
	"context"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/theory"
)

// A unionCurve is a bound or an asymptote of Vu (2014) on a source's bit error rate. Its axis is the direct link's SNR for a code bit.
type unionCurve struct {
	relayLinks
	Formula         string
	Generators      []int
	Mod             string
	Sources, Relays int
}

func (c unionCurve) measure(_ context.Context, snrDB float64, _ budget) (point, error) {
	const span, infoBits = 5, 1024
	modulation, err := qam.Parse(cmp.Or(c.Mod, "bpsk"))
	if err != nil {
		return nil, err
	}
	links := c.at(snrDB + decibels(float64(modulation.BitsPerSymbol())))
	trellis, err := conv.FeedForward(c.Generators...)
	if err != nil {
		return nil, err
	}
	spectrum, err := theory.NewSpectrum(trellis, span)
	if err != nil {
		return nil, err
	}
	switch c.Formula {
	case "direct":
		return errorProbability(spectrum.BERAsymptote(modulation, links.SourceDestination)), nil
	case "uncoded":
		return errorProbability(theory.BERUncodedXOR(c.Sources, links)), nil
	case "joint", "asymptote":
		joint, err := theory.NewJointCode(trellis, c.Sources)
		if err != nil {
			return nil, err
		}
		if c.Formula == "joint" {
			return errorProbability(joint.BERBound(modulation, links)), nil
		}
		return errorProbability(joint.BERAsymptote(modulation, links)), nil
	case "partial":
		half := theory.Partial{CodeBits: infoBits * trellis.Outputs(), Fraction: 0.5, FreeDistance: spectrum.FreeDistance, InfoWeights: spectrum.InfoWeights}
		return errorProbability(half.BERClippedSelected(links, c.Relays)), nil
	case "xor":
		return errorProbability(spectrum.BERClippedXOR(links, c.Relays)), nil
	}
	return nil, suggest.Unknown("formula", c.Formula, []string{"asymptote", "direct", "joint", "partial", "uncoded", "xor"})
}
