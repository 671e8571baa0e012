package theory

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Reliability is the distribution of the magnitude of a max-log BCJR's posterior LLRs, with BPSK and no
// fading (Avudainayagam 2006). It is the least of the sent word's leads over the error events, taken as
// independent. A lead below 0 counts as 0.
type Reliability struct {
	Spectrum Spectrum
	SNR      float64
}

// lead returns the distribution of the lead over one of Spectrum.Events[i].
func (r Reliability) lead(i int) distuv.Normal {
	return consistentNormal(4 * float64(r.Spectrum.FreeDistance+i) * r.SNR)
}

// consistentNormal is the distribution of a true LLR that is normal: its variance is twice its mean.
func consistentNormal(mean float64) distuv.Normal {
	return distuv.Normal{Mu: mean, Sigma: math.Sqrt(2 * mean)}
}

// Survival returns the chance that a reliability exceeds x ≥ 0.
func (r Reliability) Survival(x float64) float64 {
	survival := 1.0
	for i, events := range r.Spectrum.Events {
		survival *= math.Pow(r.lead(i).Survival(x), events)
	}
	return survival
}

// Density returns the probability density at x > 0.
func (r Reliability) Density(x float64) (density float64) {
	survival := r.Survival(x)
	for i, events := range r.Spectrum.Events {
		if events > 0 && survival > 0 {
			density += survival * events * r.lead(i).Prob(x) / r.lead(i).Survival(x)
		}
	}
	return density
}

// Mean returns the mean reliability, over a fading that holds for a codeword and has the mean r.SNR.
func (r Reliability) Mean(fading Fading) (mean float64) {
	const sigmas = 8
	for _, snr := range fading.rule(r.SNR) {
		faded := Reliability{r.Spectrum, snr.at}
		// The survival drops from 1 to 0 near the nearest event's lead, which at high SNR is a small part of the way.
		nearest := faded.lead(0)
		low, high := max(0, nearest.Mu-sigmas*nearest.Sigma), nearest.Mu+sigmas*nearest.Sigma
		mean += snr.weight * (quad.Fixed(faded.Survival, 0, low, 16, nil, 0) + quad.Fixed(faded.Survival, low, high, 64, nil, 0))
	}
	return mean
}

// A FoldedReliability μ is the simpler model of a [Reliability] with that
// mean: the magnitude of a normal variable with mean μ and variance 2μ.
type FoldedReliability float64

// Survival returns the chance that a reliability exceeds x ≥ 0.
func (mean FoldedReliability) Survival(x float64) float64 {
	llr := consistentNormal(float64(mean))
	return llr.Survival(x) + llr.CDF(-x)
}

// Density returns the probability density at x > 0.
func (mean FoldedReliability) Density(x float64) float64 {
	llr := consistentNormal(float64(mean))
	return llr.Prob(x) + llr.Prob(-x)
}

// BERFromReliability estimates a decoder's bit error rate from the mean magnitude μ of its
// posterior LLRs, as Q(√(μ/2)) (Avudainayagam 2006). The LLRs must be in true units, and not saturated.
func BERFromReliability(mean float64) float64 { return q(math.Sqrt(mean / 2)) }
