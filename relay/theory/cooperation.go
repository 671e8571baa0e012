package theory

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/phy/qam"
)

// PairwiseCooperation returns the chance of preferring a codeword that differs in own bits from the source
// and in relayed bits from its partner, with BPSK in slow Rayleigh fading. A bit that both send counts in both.
func PairwiseCooperation(links Links, own, relayed int) float64 {
	return BERMaximalRatio(qam.BPSK, Rayleigh, float64(own)*links.SourceDestination, float64(relayed)*links.RelayDestination)
}

// A Cooperation holds the union bounds of coded cooperation with one code, in BPSK and Rayleigh fading that
// holds for both frames. Two users each send a first frame; each then sends its partner's second frame
// if it decoded the partner's first, and otherwise its own. The bounds are clipped before they are averaged.
type Cooperation struct {
	// firstFrameError is by the SNR between the users.
	firstFrameError *byCell
	// The bit error rates are by the SNR of the user's uplink, and then of the partner's.
	// They are named for who sends the user's second frame.
	byNobody, bySelf  *byCell
	byPartner, byBoth byCells
}

// NewCooperation analyses k bits of a convolutional code whose first few outputs make the first frame.
// It counts error events up to a distance of 100.
func NewCooperation(trellis *conv.Trellis, k, firstOutputs int) (*Cooperation, error) {
	const maxDistance = 100
	if k < 1 {
		return nil, fmt.Errorf("k=%d must be positive", k)
	}
	if firstOutputs < 1 || firstOutputs >= trellis.Outputs() {
		return nil, fmt.Errorf("a first frame of %d outputs is out of range: use 1 to %d", firstOutputs, trellis.Outputs()-1)
	}
	events, infoWeights, err := splitOutputs(trellis, firstOutputs).errorEvents(maxDistance)
	if err != nil {
		return nil, err
	}
	return newCooperation(infoWeights, anyEvent(events.byFirst(), 0, k)), nil
}

// anyEvent bounds the chance of an error event at any of k steps, as a function of the SNR.
func anyEvent(events []float64, least, k int) func(snr float64) float64 {
	return func(snr float64) float64 {
		return -math.Expm1(float64(k) * math.Log1p(-min(1, unionBound(events, least, snr))))
	}
}

// NewTurboCooperation analyses the mean over interleavers of a turbo code of k bits. The first
// frame has the information bits and the first branch, and the second frame the second branch.
func NewTurboCooperation(k int, first, second TurboBranch) (*Cooperation, error) {
	firstChances, err := first.Weights(k)
	if err != nil {
		return nil, err
	}
	secondChances, err := second.Weights(k)
	if err != nil {
		return nil, err
	}
	firstFrames := make([]float64, k+len(firstChances[0]))
	bitErrors := newSplitWeights(len(firstFrames), len(secondChances[0]))
	for i := 1; i <= k; i++ {
		messages := combin.GeneralizedBinomial(float64(k), float64(i))
		for w, chance := range firstChances[i] {
			firstFrames[i+w] += messages * chance
			floats.AddScaled(bitErrors[i+w], messages*chance*float64(i)/float64(k), secondChances[i])
		}
	}
	if first.Repeat > 1 || first.Puncture != "1" || !first.Terminated {
		return newCooperation(bitErrors, func(snr float64) float64 { return min(1, unionBound(firstFrames, 0, snr)) }), nil
	}
	// The first frame is a plain convolutional code, whose error events give a tighter bound than its words.
	const span = 50
	spectrum, err := NewSpectrum(first.Trellis, span)
	if err != nil {
		return nil, err
	}
	return newCooperation(bitErrors, anyEvent(spectrum.Events, spectrum.FreeDistance, k)), nil
}

func newCooperation(bitErrors splitWeights, firstFrameError func(snr float64) float64) *Cooperation {
	c := &Cooperation{firstFrameError: tabulate(firstFrameError), byNobody: new(byCell), bySelf: new(byCell)}
	for cell := range cells {
		own := cellSNR(float64(cell))
		bound := bitErrors.given(own)
		c.byNobody[cell], c.bySelf[cell] = min(0.5, bound(0)), min(0.5, bound(own))
		c.byPartner[cell] = tabulate(func(partner float64) float64 { return min(0.5, bound(partner)) })
		c.byBoth[cell] = tabulate(func(partner float64) float64 { return min(0.5, bound(own+partner)) })
	}
	return c
}

// Cases returns the chances that both users decode each other's first frame, that neither does, and that only
// a given one does, so that both + neither + 2·one = 1. The two directions share a fade, whose mean SNR is given.
func (c *Cooperation) Cases(snr float64) (both, neither, one float64) {
	for cell, share := range bestOf(1, snr) {
		p := c.firstFrameError[cell]
		both, neither, one = both+share*(1-p)*(1-p), neither+share*p*p, one+share*p*(1-p)
	}
	return both, neither, one
}

// BERBound returns the source's bit error rate over the four cases. The relay of
// links is its partner; a SourceRelay of 0 gives the code without cooperation.
func (c *Cooperation) BERBound(links Links) float64 {
	both, neither, one := c.Cases(links.SourceRelay)
	own, partner := bestOf(1, links.SourceDestination), bestOf(1, links.RelayDestination)
	return both*c.byPartner.mean(own, partner) + neither*c.bySelf.mean(own) + one*(c.byBoth.mean(own, partner)+c.byNobody.mean(own))
}
