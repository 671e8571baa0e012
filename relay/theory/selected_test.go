package theory

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func TestTheSelectedBoundHasItsClosedForm(t *testing.T) {
	p, l := Partial{CodeBits: 3072, Fraction: 0.5, FreeDistance: 12, InfoWeights: []float64{12, 0, 12}}, Links{2, 7.3, 9}
	mu := func(x float64) float64 { return math.Sqrt(x / (1 + x)) }
	for relays := 1; relays <= 3; relays++ {
		var want float64
		for i, infoWeight := range p.InfoWeights {
			d := p.FreeDistance + i
			a := float64(d) * l.SourceDestination
			want += infoWeight * p.relayed(0, d) * bpskRayleigh(a)
			for j := 1; j <= d; j++ {
				for size, sign := 1, 1.0; size <= relays; size, sign = size+1, -sign {
					b := float64(j) / float64(size) / l.relayWeakness()
					want += infoWeight * p.relayed(j, d) * sign * float64(combin.Binomial(relays, size)) * (1 - (a*mu(a)-b*mu(b))/(a-b)) / 2
				}
			}
		}
		near(t, fmt.Sprint(relays, " relays"), p.BERBoundSelected(l, relays), want, 1e-5)
	}
}

func TestClippedBoundsAgreeWithTrials(t *testing.T) {
	s, l := must(NewSpectrum(feedForward(5, 7), 4)), Links{0.5, 1, 0.7}
	p := Partial{CodeBits: 100, Fraction: 0.5, FreeDistance: s.FreeDistance, InfoWeights: s.InfoWeights}
	weights := p.split()
	agrees(t, "partial relaying", Rayleigh, p.BERClippedSelected(l, 2), func(r trial) float64 {
		weaker := func() float64 { return min(r.snr(l.SourceRelay), r.snr(l.RelayDestination)) }
		direct := r.snr(l.SourceDestination)
		return min(0.5, directSum(weights, direct, direct+max(weaker(), weaker())))
	})
	agrees(t, "the XOR", Rayleigh, s.BERClippedXOR(l, 2), func(r trial) float64 {
		weakest := func() float64 { return min(r.snr(l.SourceRelay), r.snr(l.SourceRelay), r.snr(l.RelayDestination)) }
		own := r.snr(l.SourceDestination)
		with := func(other float64) float64 { return unionBound(s.InfoWeights, s.FreeDistance, own+other) }
		return min(0.5, with(r.snr(l.SourceDestination))+with(max(weakest(), weakest())))
	})
	// A single word's error probability never reaches ½, so clipping changes nothing.
	p.InfoWeights = []float64{1}
	for _, snr := range []float64{1, 1000} {
		l := Links{snr, snr, snr}
		near(t, "one word", p.BERClippedSelected(l, 3), p.BERBoundSelected(l, 3), 0.002)
	}
}
