package theory

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// A Network has several sources and relays and one destination (Vu 2014). Links of one
// kind have the same mean SNR, and fade by Rayleigh's law.
type Network struct {
	Sources, Relays int
	Links           Links
}

// OutageCoded returns the chance that fewer packets than there are sources reach the destination, when
// the best few relays each send one MDS combination of all. A packet needs its link's SNR to reach the
// threshold, and a relay is as good as the weakest of its links to the sources and the destination.
func (n Network) OutageCoded(selected int, threshold float64) (outage float64) {
	direct := threshold / n.Links.SourceDestination
	relayed := threshold * (float64(n.Sources)/n.Links.SourceRelay + 1/n.Links.RelayDestination)
	for lost := 1; lost <= n.Sources; lost++ {
		for usable := 0; usable <= n.Relays && min(usable, selected) < lost; usable++ {
			outage += linksFail(lost, n.Sources, direct) * linksFail(n.Relays-usable, n.Relays, relayed)
		}
	}
	return min(1, outage)
}

// OutagePerSource returns the chance that any source's packet is lost, when each is repeated by the relay
// whose weaker hop is strongest for that source. Copies are not combined. The sources' choices are taken
// to be independent, as if each had its own links from the relays to the destination.
func (n Network) OutagePerSource(threshold float64) float64 {
	lost := linksFail(1, 1, threshold/n.Links.SourceDestination) * linksFail(n.Relays, n.Relays, threshold*n.Links.relayWeakness())
	return -math.Expm1(float64(n.Sources) * math.Log1p(-lost))
}

// linksFail returns the chance that exactly k of n links fail, if each holds with probability exp(−x).
func linksFail(k, n int, x float64) float64 {
	failed, held := math.Pow(-math.Expm1(-x), float64(k)), math.Pow(math.Exp(-x), float64(n-k))
	return combin.GeneralizedBinomial(float64(n), float64(k)) * failed * held
}
