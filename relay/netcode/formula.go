package netcode

import (
	"fmt"
	"math"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/theory"
)

// An errorFormula gives a relay's error rate from the SNRs γ of a burst's symbols, by their nearest neighbours (Vu 2014).
//
// A code bit is wrong with probability ½β erfc√(αγ). A decoded bit is wrong with β Σ w(d) E[erfc√(α(γ₁ + … + γ_d))], over
// the code's first two distances, for d symbols drawn at random. By Craig's form, that mean is the mean over 0 < θ < π/2 of
// E[exp(−αγ/sin²θ)]^d. So one formula holds the thesis's three: for a steady burst, for a few fades, and for a fade a symbol.
type errorFormula struct {
	alpha, beta float64
	events      []eventClass // nil for code bits
}

// An eventClass is the error events at one distance d, and w(d), their total information weight.
type eventClass struct{ distance, infoWeight float64 }

func newErrorFormula(format relay.Format, decoded bool) (*errorFormula, error) {
	f := &errorFormula{alpha: 1, beta: 1}
	if bits := float64(format.Modulation().BitsPerSymbol()); bits > 1 {
		points := math.Exp2(bits)
		f.alpha, f.beta = 1.5/(points-1), 4/bits*(1-1/math.Sqrt(points))
	}
	if !decoded {
		return f, nil
	}
	code, ok := format.Code().(*conv.Code)
	if !ok || code.CodeBits() < code.Steps()*code.Trellis().Outputs() {
		return nil, fmt.Errorf("has a formula for the errors of an unpunctured conv or rsc code, not of %v; estimate them from the posteriors", format.Code())
	}
	// The second distance is at most one step's outputs beyond the first in any useful code.
	spectrum, err := theory.NewSpectrum(code.Trellis(), code.Trellis().Outputs()+1)
	for i, weight := range spectrum.InfoWeights {
		if weight > 0 && len(f.events) < 2 {
			f.events = append(f.events, eventClass{float64(spectrum.FreeDistance + i), weight})
		}
	}
	return f, err
}

// errorRate is at most ½, which the union bound passes in a fade.
func (f *errorFormula) errorRate(symbols *phy.SoftSymbols) (rate float64) {
	if f.events == nil {
		return f.beta / 2 * meanOverSNRs(symbols, func(snr float64) float64 { return math.Erfc(math.Sqrt(f.alpha * snr)) })
	}
	const angles = 8
	for i := range angles {
		sine := math.Sin((float64(i) + 0.5) * math.Pi / (2 * angles))
		laplace := meanOverSNRs(symbols, func(snr float64) float64 { return math.Exp(-f.alpha * snr / (sine * sine)) })
		for _, class := range f.events {
			rate += f.beta * class.infoWeight * math.Pow(laplace, class.distance) / angles
		}
	}
	return min(rate, maxErrorRate)
}

// meanOverSNRs averages f over the symbols. One that was spoilt counts as having no SNR.
func meanOverSNRs(symbols *phy.SoftSymbols, f func(snr float64) float64) float64 {
	var sum, value float64
	previous := float32(-1)
	for i, gain := range symbols.PowerGains {
		snr := gain / symbols.NoiseVariances[i]
		if !(snr > 0) {
			snr = 0
		}
		if snr != previous {
			previous, value = snr, f(float64(snr))
		}
		sum += value
	}
	return sum / float64(len(symbols.PowerGains))
}
