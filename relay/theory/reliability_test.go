package theory

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/phy/qam"
)

// The LLR of uncoded BPSK is normal, with a mean of 4γ and twice that variance, so the estimate is exact for it.
func TestBERFromReliability(t *testing.T) {
	for _, snr := range []float64{0, 1, 5} {
		near(t, "the estimate", BERFromReliability(4*snr), BER(qam.BPSK, NoFading, snr), 1e-12)
	}
}

func TestMeanReliabilityBesideADecoder(t *testing.T) {
	const k, words = 900, 300
	code := must(conv.New(feedForward(5, 7), k, conv.Options{}))
	all, published := must(NewSpectrum(code.Trellis(), 11)), Spectrum{FreeDistance: 5, Events: []float64{1, 2, 4, 8, 9, 5, 11, 5, 14, 13, 20}}
	pruned := must(NewPrunedSpectrum(code.Trellis(), 11, 0.7))
	decoder, posteriors, llrs := must(conv.NewBCJR(code, conv.MaxLog)), make([]float32, k), make([]float32, code.CodeBits())
	r := trial{Rand: rand.New(rand.NewPCG(1, 2))}
	for _, c := range []struct{ ebN0DB, all, pruned, decoded float64 }{{0, 1.72, 4.04, 4.89}, {2, 8.27, 9.78, 10.66}, {4, 18.69, 19.27, 20.63}, {5, 25.67, 25.98, 27.55}} {
		snr, at, sum := ratio(c.ebN0DB)/2, fmt.Sprintf(" at %g dB", c.ebN0DB), 0.0
		near(t, "all events"+at, Reliability{all, snr}.Mean(NoFading), c.all, 0.002)
		near(t, "the published pruning"+at, Reliability{published, snr}.Mean(NoFading), c.pruned, 0.002)
		near(t, "our pruning"+at, Reliability{pruned, snr}.Mean(NoFading), c.pruned, 0.05)
		for range words {
			for i := range llrs {
				llrs[i] = r.llr(snr)
			}
			decoder.DecodeSoft(posteriors, nil, llrs)
			for _, llr := range posteriors {
				sum += math.Abs(float64(llr))
			}
		}
		near(t, "the decoder"+at, sum/(k*words), c.decoded, 0.02)
	}
}

func TestReliabilityAgreesWithTrialsOfItsModel(t *testing.T) {
	model := Reliability{Spectrum{FreeDistance: 5, Events: []float64{1, 0, 3}}, 0.6}
	least := func(r trial) float64 {
		snr := r.snr(model.SNR)
		return float64(max(0, min(r.llr(5*snr), r.llr(7*snr), r.llr(7*snr), r.llr(7*snr))))
	}
	agrees(t, "the survival", NoFading, model.Survival(8), func(r trial) float64 { return oneIf(least(r) > 8) })
	for _, fading := range []Fading{NoFading, Rayleigh, 3} {
		agrees(t, "the mean", fading, model.Mean(fading), least)
	}
	agrees(t, "the folded survival", NoFading, FoldedReliability(3).Survival(2), func(r trial) float64 { return oneIf(math.Abs(float64(r.llr(0.75))) > 2) })
	near(t, "the mean at 40 dB", Reliability{model.Spectrum, 1e4}.Mean(NoFading), 4*5*1e4, 1e-6)
}

func TestDensitiesIntegrateToSurvivals(t *testing.T) {
	model, folded := Reliability{must(NewSpectrum(feedForward(5, 7), 11)), 0.8}, FoldedReliability(4)
	near(t, "the density", quad.Fixed(model.Density, 3, 200, 400, nil, 0), model.Survival(3), 1e-6)
	near(t, "the folded density", quad.Fixed(folded.Density, 3, 200, 400, nil, 0), folded.Survival(3), 1e-6)
	wrong := func(x float64) float64 { return folded.Density(x) / (1 + math.Exp(x)) }
	near(t, "the chance of a wrong bit", quad.Fixed(wrong, 0, 200, 400, nil, 0), BERFromReliability(4), 1e-6)
}
