package theory

import (
	"fmt"
	"math"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/phy/qam"
)

// A JointCode is what a destination hears when several sources use one convolutional code, and a relay
// that never errs sends the XOR of their codewords (Vu 2014). Every symbol has its own Rayleigh fade.
type JointCode struct {
	freeDistance int
	// infoWeights are one source's, by the weight that all sources send and then the relay's.
	infoWeights splitWeights
}

// NewJointCode finds the spectrum of the product of the sources' trellises, which may have up to 1024 states.
func NewJointCode(trellis *conv.Trellis, sources int) (*JointCode, error) {
	const maxMemory, distances = 10, 6
	if most := maxMemory / trellis.Memory(); sources < 1 || sources > most {
		return nil, fmt.Errorf("%d sources are out of range: use 1 to %d, for a product trellis of at most %d states", sources, most, 1<<maxMemory)
	}
	single, err := NewSpectrum(trellis, 1)
	if err != nil {
		return nil, err
	}
	// The XOR makes every distance even.
	free := 2 * single.FreeDistance
	_, infoWeights, err := product(trellis, sources).errorEvents(free + 2*(distances-1))
	if err != nil {
		return nil, err
	}
	for _, row := range infoWeights {
		for i := range row {
			row[i] /= float64(sources)
		}
	}
	return &JointCode{free, infoWeights}, nil
}

// product returns the trellis of all sources together. Its second part is the XOR.
func product(trellis *conv.Trellis, sources int) machine {
	memory := trellis.Memory()
	m := make(machine, 1<<(memory*sources))
	for states := range m {
		for inputs := range 1 << sources {
			branch, xor := transition{info: weight(inputs)}, 0
			for source := range sources {
				next, outputs := trellis.Step(states>>(memory*source)%trellis.States(), inputs>>source&1)
				branch.next |= next << (memory * source)
				branch.first += weight(outputs)
				xor ^= outputs
			}
			branch.second = weight(xor)
			m[states] = append(m[states], branch)
		}
	}
	return m
}

// BERBound returns a source's union bound over the first six even distances.
func (c *JointCode) BERBound(modulation qam.Modulation, links Links) float64 {
	return c.upTo(math.MaxInt, modulation, links)
}

// BERAsymptote keeps only the free distance of [JointCode.BERBound]. That is twice the single code's, and is the diversity order.
func (c *JointCode) BERAsymptote(modulation qam.Modulation, links Links) float64 {
	return c.upTo(c.freeDistance, modulation, links)
}

func (c *JointCode) upTo(distance int, modulation qam.Modulation, links Links) (ber float64) {
	for direct, row := range c.infoWeights {
		for relayed, infoWeight := range row {
			if infoWeight > 0 && direct+relayed <= distance {
				ber += infoWeight * pairwiseFast(modulation, links, direct, relayed)
			}
		}
	}
	return ber
}

// BERAsymptote is [JointCode.BERAsymptote] for the code on one link, without a relay.
func (s Spectrum) BERAsymptote(modulation qam.Modulation, snr float64) float64 {
	return s.InfoWeights[0] * pairwiseFast(modulation, Links{SourceDestination: snr}, s.FreeDistance, 0)
}

// pairwiseFast returns the pairwise error probability when each differing bit fades alone. It counts
// only a symbol's nearest neighbours, and takes Q(√(2x)) for exp(−x)/12 + exp(−4x/3)/4.
func pairwiseFast(modulation qam.Modulation, links Links, direct, relayed int) float64 {
	nearest := grayTerms(modulation)[0]
	laplace := func(s float64) float64 {
		return math.Pow(1+s*links.SourceDestination, -float64(direct)) * math.Pow(1+s*links.RelayDestination, -float64(relayed))
	}
	return nearest.weight * (laplace(nearest.scale)/12 + laplace(4*nearest.scale/3)/4)
}

// BERUncodedXOR returns a source's bit error rate at high SNR without a channel code: BPSK in Rayleigh fading,
// and one relay that sends the XOR of its decisions, which the destination weights by the weakest of its links.
func BERUncodedXOR(sources int, links Links) float64 {
	n := float64(sources)
	relayErrs := (45 + math.Sqrt(5)) / 160 * n / links.SourceRelay
	secondLinkFades := 3.0 / 16 * ((n-1)/links.SourceDestination + 1/links.RelayDestination)
	return (relayErrs + secondLinkFades) / links.SourceDestination
}
