package theory

import "github.com/relaynode/relaynode/phy/qam"

// These bounds are for the best of several like relays, with BPSK in slow Rayleigh
// fading. They take a relay's hops for one flawless link with the SNR of the weakest.

// BERBoundSelected returns the union bound when the source has the best of some relays, by its weaker hop.
func (p Partial) BERBoundSelected(links Links, relays int) float64 {
	weights, weakerHop := p.split(), 1/links.relayWeakness()
	return grayTerms(qam.BPSK).average(func(s float64) (sum float64) {
		for alone, row := range weights {
			for relayed, term := range row {
				// The greatest of n exponentials is distributed as a sum of n, with 1, ½, … 1/n of their mean.
				for rank := 1; rank <= relays; rank++ {
					term *= Rayleigh.laplace(float64(relayed)*weakerHop/float64(rank), s)
				}
				sum += term * Rayleigh.laplace(float64(alone+relayed)*links.SourceDestination, s)
			}
		}
		return sum
	})
}

// BERClippedSelected is [Partial.BERBoundSelected] clipped to ½ before it is averaged over the fading, which is far tighter.
func (p Partial) BERClippedSelected(links Links, relays int) float64 {
	weights, best := p.split(), bestOf(relays, 1/links.relayWeakness())
	return tabulate(func(direct float64) float64 {
		bound := weights.given(direct)
		return tabulate(func(relayed float64) float64 { return min(0.5, bound(direct+relayed)) }).mean(best)
	}).mean(bestOf(1, links.SourceDestination))
}

// split returns the information weights by the number of differing bits that are not relayed, and that are.
func (p Partial) split() splitWeights {
	size := p.FreeDistance + len(p.InfoWeights)
	weights := newSplitWeights(size, size)
	for i, infoWeight := range p.InfoWeights {
		distance := p.FreeDistance + i
		for j := range distance + 1 {
			weights[distance-j][j] = infoWeight * p.relayed(j, distance)
		}
	}
	return weights
}

// BERClippedXOR is the baseline of [Partial.BERClippedSelected]: two sources share the best of some relays, which
// sends the XOR of their codewords, and are decoded jointly. It counts the error events that touch only two links.
func (s Spectrum) BERClippedXOR(links Links, relays int) (ber float64) {
	direct, best := bestOf(1, links.SourceDestination), bestOf(relays, 1/(2/links.SourceRelay+1/links.RelayDestination))
	for cell, share := range direct {
		own := cellSNR(float64(cell))
		// An event of this source shows on one more link: the relay's, or the other source's if that has the same event.
		withOther := tabulate(func(other float64) float64 { return unionBound(s.InfoWeights, s.FreeDistance, own+other) })
		for source, bySource := range withOther {
			for relay, byRelay := range withOther {
				ber += share * direct[source] * best[relay] * min(0.5, bySource+byRelay)
			}
		}
	}
	return ber
}
