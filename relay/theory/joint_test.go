package theory

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/phy/qam"
)

func TestTheJointSpectrumAgreesWithEveryPairOfMessages(t *testing.T) {
	const k, maxWeight = 8, 14 // no event this light is longer
	trellis := feedForward(5, 7)
	code, want := must(conv.New(trellis, k, conv.Options{})), newSplitWeights(maxWeight+1, maxWeight+1)
	for pair := range 1 << (2 * k) {
		if a, b := pair>>k, pair%(1<<k); isOneEvent(a|b, trellis.Memory()) {
			if direct, relayed := ones(encode(code, a))+ones(encode(code, b)), ones(encode(code, a^b)); direct+relayed <= maxWeight {
				want[direct][relayed] += float64(weight(a))
			}
		}
	}
	got := must(NewJointCode(trellis, 2)).infoWeights
	for direct, row := range want {
		if light := maxWeight - direct + 1; !slices.Equal(got[direct][:light], row[:light]) {
			t.Errorf("with weight %d from the sources: got %v, want %v", direct, got[direct][:light], row[:light])
		}
	}
}

// At the free distance, a source's lightest events pair with the relay or with one other source.
func TestTheJointAsymptoteHasItsClosedForm(t *testing.T) {
	const sources, free, infoWeight = 3, 6, 4
	c, l := must(NewJointCode(feedForward(0o13, 0o15), sources)), Links{300, 0, 500}
	for modulation, term := range map[qam.Modulation]struct{ alpha, beta float64 }{qam.BPSK: {1, 1}, qam.QPSK: {0.5, 1}, qam.QAM16: {0.1, 0.75}} {
		patterns := func(a float64) float64 {
			direct := math.Pow(1+a*l.SourceDestination, -free)
			return direct * ((sources-1)*direct + math.Pow(1+a*l.RelayDestination, -free))
		}
		want := term.beta * infoWeight * (patterns(term.alpha)/12 + patterns(4*term.alpha/3)/4)
		near(t, fmt.Sprint("the asymptote of ", modulation), c.BERAsymptote(modulation, l), want, 1e-12)
		if bound := c.BERBound(modulation, l); bound <= want || bound > 1.01*want {
			t.Errorf("the bound of %v is %g, and its asymptote %g", modulation, bound, want)
		}
	}
}

func TestAsymptotesReachKnownSNRs(t *testing.T) {
	const ber = 1e-5
	midway := func(snr float64) Links { return Links{snr, snr * ratio(12), snr * ratio(12)} }
	reaches := func(db float64, curve func(snr float64) float64) {
		if low, high := curve(ratio(db+0.1)), curve(ratio(db-0.1)); low > ber || high < ber {
			t.Errorf("around %g dB the curve falls from %g to %g", db, high, low)
		}
	}
	for trellis, db := range map[*conv.Trellis]struct{ joint, direct float64 }{feedForward(0o13, 0o15): {1.6, 7.2}, feedForward(2, 3): {6, 14.1}} {
		reaches(db.joint, func(snr float64) float64 { return must(NewJointCode(trellis, 2)).BERAsymptote(qam.BPSK, midway(snr)) })
		reaches(db.direct, func(snr float64) float64 { return must(NewSpectrum(trellis, 1)).BERAsymptote(qam.BPSK, snr) })
	}
	reaches(21.9, func(snr float64) float64 { return BERUncodedXOR(2, midway(snr)) })
}

// The decoder is Viterbi's, on one source's words: with the relay they are the code repeated.
func TestTheJointBoundIsNearADecoder(t *testing.T) {
	const k, words = 1000, 1500
	l, code := Links{1, 0, 2}, must(conv.New(feedForward(2, 3), k, conv.Options{}))
	decoder, info, llrs := conv.NewViterbi(code), make([]byte, k), make([]float32, code.CodeBits())
	r, errors := trial{rand.New(rand.NewPCG(1, 2)), Rayleigh}, 0
	for range words {
		for i := range llrs {
			llrs[i] = r.llr(l.SourceDestination*r.ExpFloat64()) + r.llr(l.RelayDestination*r.ExpFloat64())
		}
		decoder.Decode(info, llrs)
		errors += ones(info)
	}
	if bound, measured := must(NewJointCode(code.Trellis(), 1)).BERBound(qam.BPSK, l), float64(errors)/(k*words); measured > bound || measured < bound/1.6 {
		t.Errorf("the decoder gives %g, and the bound %g", measured, bound)
	}
}

// The destination's likeliest pair of symbols differs from its hard decisions only on the weakest of three links.
func TestUncodedXORIsNearTrials(t *testing.T) {
	const symbols = 2_000_000
	l, r, errors := Links{25, 50, 50}, trial{rand.New(rand.NewPCG(1, 2)), Rayleigh}, 0.0
	for range symbols {
		heard1, heard2, onward := l.SourceRelay*r.ExpFloat64(), l.SourceRelay*r.ExpFloat64(), l.RelayDestination*r.ExpFloat64()
		relayed := float64(r.llr(onward)) * min(heard1, heard2, onward) / onward * math.Copysign(1, float64(r.llr(heard1)*r.llr(heard2)))
		own, other := float64(r.llr(l.SourceDestination*r.ExpFloat64())), float64(r.llr(l.SourceDestination*r.ExpFloat64()))
		errors += oneIf(own+math.Copysign(min(math.Abs(other), math.Abs(relayed)), other*relayed) < 0)
	}
	near(t, "the asymptote", BERUncodedXOR(2, l), errors/symbols, 0.15)
}
