package rates

import (
	"math"

	"github.com/relaynode/relaynode/phy/qam"
)

// A gap is how much more SNR a family of codes needs than limitDB, as fitted to measurements with its default decoder.
type gap struct{ baseDB, lowRateDB, perBitDB, perBitLowRateDB float64 }

var gaps = map[string]gap{
	"nr":  {0.55, 0.7, 0.05, 0.2},
	"peg": {0.8, 2.5, 0.09, 0.3},
}

func (g gap) decibels(modulation qam.Modulation, rate float64) float64 {
	extraBits, redundancy := float64(max(0, modulation.BitsPerSymbol()-2)), (1-rate)*(1-rate)
	return g.baseDB + g.lowRateDB*redundancy + extraBits*(g.perBitDB+g.perBitLowRateDB*redundancy)
}

// limitDB returns the Es/N0 at which the best (n, k) code fails 1% of the time, by the normal approximation
// k = nC − √(nV)·Q⁻¹(0.01) + ½log₂n of Polyanskiy, Poor and Verdú (2010).
func limitDB(modulation qam.Modulation, n, k int) float64 {
	const inverseQ = 2.326
	low, high, length := -20.0, 40.0, float64(n)
	for high-low > 0.02 {
		middle := (low + high) / 2
		capacity, dispersion := bitInformation(modulation, math.Pow(10, middle/10))
		if length*capacity-math.Sqrt(length*dispersion)*inverseQ+math.Log2(length)/2 < float64(k) {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// bitInformation returns the mean C and the variance V of the information that
// one code bit carries, when each is demapped on its own from a Gray-coded axis.
func bitInformation(modulation qam.Modulation, snr float64) (mean, variance float64) {
	bits := max(1, modulation.BitsPerSymbol()/2)
	means, squares := AxisInformation(modulation, snr)
	for bit := range bits {
		mean += means[bit] / float64(bits)
		variance += max(0, squares[bit]-means[bit]*means[bit]) / float64(bits)
	}
	return mean, variance
}

// AxisInformation returns the mean and the mean square of the information in each bit of an axis, from the least safe.
func AxisInformation(modulation qam.Modulation, snr float64) (means, squares [4]float64) {
	const stride, reach = 0.5, 4.5 // of the integral over the noise, in standard deviations
	bits := max(1, modulation.BitsPerSymbol()/2)
	if modulation == qam.BPSK {
		snr *= 2
	}
	levels := 1 << bits
	spacing := 2 * math.Sqrt(3*snr/float64(levels*levels-1))
	for sent := range levels / 2 { // the other half mirrors these
		for noise := -reach; noise <= reach; noise += stride {
			var all float64
			var agreeing [4]float64
			for level := range levels {
				distance := noise + spacing*float64(sent-level)
				likelihood, differing := math.Exp(-distance*distance/2), sent^level
				all += likelihood
				for bit := range bits {
					agreeing[bit] += likelihood * float64(1-(differing^differing>>1)>>bit&1)
				}
			}
			weight := stride * math.Exp(-noise*noise/2) / math.Sqrt(2*math.Pi) / float64(levels/2)
			for bit := range bits {
				information := 1 + math.Log2(agreeing[bit]/all)
				means[bit] += weight * information
				squares[bit] += weight * information * information
			}
		}
	}
	return means, squares
}
