package theory

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/relaynode/relaynode/fec/conv"
)

func TestPairwiseCooperation(t *testing.T) {
	near(t, "weights 7 and 8 at 10 dB", PairwiseCooperation(Links{10, 0, 10}, 7, 8), 3.275e-5, 2e-4)
	near(t, "one uplink", PairwiseCooperation(Links{10, 0, 10}, 15, 0), bpskRayleigh(150), 1e-5)
	agrees(t, "unequal uplinks", Rayleigh, PairwiseCooperation(Links{0.2, 0, 0.5}, 3, 2), func(r trial) float64 {
		return oneIf(math.Sqrt(3*r.snr(0.2)+2*r.snr(0.5))+real(r.noise()) < 0)
	})
}

func TestTurboWeightsAgreeWithEveryMessage(t *testing.T) {
	const steps = 12
	trellis := must(conv.Recursive(0o15, 0o13))
	if closed := (TurboBranch{trellis, 1, "1", false}).countPaths(16)[0][2]; closed[6] != 9 || closed[10] != 2 {
		t.Errorf("the closed paths of 16 steps and input weight 2 are %v", closed)
	}
	code := must(conv.New(trellis, steps, conv.Options{}))
	for _, b := range []TurboBranch{{trellis, 1, "1", true}, {trellis, 1, "1", false}, {trellis, 2, "10", true}, {trellis, 3, "01101", false}} {
		got := must(b.Weights(steps / b.Repeat))
		want := newSplitWeights(len(got), len(got[0]))
		for message := range 1 << steps {
			word, sent := encode(code, message), 0
			for step := range steps {
				sent += int(word[2*step+1] & (b.Puncture[step%len(b.Puncture)] - '0'))
			}
			if b.Terminated {
				sent += ones(word[2*steps:])
			}
			if w := weight(message); w%b.Repeat == 0 {
				want[w/b.Repeat][sent] += 1 / float64(combin.Binomial(steps, w))
			}
		}
		for i := range want {
			if !floats.EqualApprox(got[i], want[i], 1e-10) {
				t.Errorf("%d copies punctured by %s, weight %d: got %v, want %v", b.Repeat, b.Puncture, i, got[i], want[i])
			}
		}
	}
}

// The chances ripple about the binomial's with a period of four weights, so their moments are compared.
func TestTheParityOfAHeavyInputHasBinomialMoments(t *testing.T) {
	const k = 128
	var total, mean, variance float64
	for w, chance := range must(TurboBranch{must(conv.Recursive(0o15, 0o13)), 1, "1", false}.Weights(k))[k/2] {
		total, mean, variance = total+chance, mean+chance*float64(w), variance+chance*math.Pow(float64(w-k/2), 2)
	}
	near(t, "the total", total, 1, 1e-9)
	near(t, "the mean", mean, k/2, 1e-3)
	near(t, "the variance", variance, k/4, 1e-3)
}

// directSum is splitWeights.given without Craig's form.
func directSum(w splitWeights, first, second float64) (sum float64) {
	for d1, row := range w {
		for d2, factor := range row {
			if factor > 0 {
				sum += factor * q(math.Sqrt(2*float64(d1)*first+2*float64(d2)*second))
			}
		}
	}
	return sum
}

func TestCooperationAgreesWithTrialsOfItsBound(t *testing.T) {
	const k = 20
	events, infoWeights, err := splitOutputs(feedForward(5, 7, 7), 2).errorEvents(14)
	if err != nil {
		t.Fatal(err)
	}
	c, l := newCooperation(infoWeights, anyEvent(events.byFirst(), 0, k)), Links{1, 1.5, 2}
	decodes := func(r trial, snr float64) bool { return r.Float64() < math.Pow(1-min(1, directSum(events, snr, 0)), k) }
	both, neither, one := c.Cases(l.SourceRelay)
	for want, outcome := range map[float64][2]bool{both: {true, true}, neither: {false, false}, one: {true, false}} {
		agrees(t, fmt.Sprint("the case ", outcome), Rayleigh, want, func(r trial) float64 {
			between := r.snr(l.SourceRelay)
			return oneIf([2]bool{decodes(r, between), decodes(r, between)} == outcome)
		})
	}
	agrees(t, "the bit error rate", Rayleigh, c.BERBound(l), func(r trial) float64 {
		between, own, second := r.snr(l.SourceRelay), r.snr(l.SourceDestination), 0.0
		if decodes(r, between) {
			second += r.snr(l.RelayDestination)
		}
		if !decodes(r, between) {
			second += own
		}
		return min(0.5, directSum(infoWeights, own, second))
	})
}

// With one information bit there is one rival word, so the bound is its pairwise error probability.
func TestTurboCooperationOfOneBit(t *testing.T) {
	trellis := must(conv.Recursive(0o15, 0o13))
	c := must(NewTurboCooperation(1, TurboBranch{trellis, 2, "1", true}, TurboBranch{trellis, 3, "1", false}))
	first := ones(encode(must(conv.New(trellis, 2, conv.Options{})), 0b11)) - 1
	second := ones(encode(must(conv.New(trellis, 3, conv.Options{Truncated: true})), 0b111)) - 3
	near(t, "cooperating", c.BERBound(Links{1, math.Inf(1), 2}), PairwiseCooperation(Links{1, 0, 2}, first, second), 0.002)
	both, neither, _ := c.Cases(0.5)
	near(t, "the first frame", (1-both+neither)/2, bpskRayleigh(0.5*float64(first)), 0.002)
}

// llr returns the LLR of a 0 that is sent in BPSK.
func (r trial) llr(snr float64) float32 { return float32(4*snr + math.Sqrt(8*snr)*r.NormFloat64()) }

// Union bounds give out near the cutoff rate, which is some 3 dB short of where a decoder does.
func TestCooperationBoundsAViterbiDecoder(t *testing.T) {
	const k, words, snr = 128, 4000, 2
	trellis := feedForward(0o23, 0o35, 0o27, 0o33)
	code := must(conv.New(trellis, k, conv.Options{}))
	decoder, info, llrs := conv.NewViterbi(code), make([]byte, k), make([]float32, code.CodeBits())
	r, errors := trial{rand.New(rand.NewPCG(1, 2)), Rayleigh}, 0
	for range words {
		own, partner := r.snr(snr), r.snr(snr)
		for step := range slices.Chunk(llrs, 4) {
			step[0], step[1], step[2], step[3] = r.llr(own), r.llr(own), r.llr(partner), r.llr(partner)
		}
		decoder.Decode(info, llrs)
		errors += ones(info)
	}
	c, measured := must(NewCooperation(trellis, k, 2)), float64(errors)/(k*words)
	bound := func(snr float64) float64 { return c.BERBound(Links{snr, math.Inf(1), snr}) }
	if measured > bound(snr) || measured < bound(snr*ratio(4)) {
		t.Errorf("the decoder gives %g, and the bound %g, or %g with 4 dB more", measured, bound(snr), bound(snr*ratio(4)))
	}
}

func TestTurboCasesBoundAViterbiDecoder(t *testing.T) {
	const k, rounds, between = 128, 20000, 15.85 // 12 dB
	trellis := must(conv.Recursive(0o15, 0o13))
	code := must(conv.New(trellis, k, conv.Options{}))
	decoder, info, llrs := conv.NewViterbi(code), make([]byte, k), make([]float32, code.CodeBits())
	r := trial{rand.New(rand.NewPCG(1, 2)), Rayleigh}
	fails := func(snr float64) bool {
		for i := range llrs {
			llrs[i] = r.llr(snr)
		}
		decoder.Decode(info, llrs)
		return ones(info) > 0
	}
	var measured float64
	for range rounds {
		snr := r.snr(between)
		first, second := fails(snr), fails(snr)
		measured += oneIf(first && second) / rounds
	}
	near(t, "the share of rounds in which neither user decodes", measured, 0.039, 0.1)
	_, neither, _ := must(NewTurboCooperation(k, TurboBranch{trellis, 1, "1", true}, TurboBranch{trellis, 1, "1", false})).Cases(between)
	if neither < measured || neither > 1.5*measured {
		t.Errorf("the decoders both fail in %g of the rounds, and the bound gives %g", measured, neither)
	}
}
