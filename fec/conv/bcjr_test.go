package conv

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/rng"
)

// drawReception returns noisy LLRs, and priors or nil.
func drawReception(t *rapid.T, code *Code) (priors, llrs []float32) {
	random := rng.New(rapid.Uint64().Draw(t, "noise seed"))
	_, llrs = transmit(code, &random, steady(rapid.SampledFrom([]float64{0.02, 0.3, 3}).Draw(t, "snr")))
	if rapid.Bool().Draw(t, "priors") {
		priors = make([]float32, code.InfoBits())
		random.AddRealNoise(priors, 9)
	}
	return priors, llrs
}

func bruteForcePosterior(words []word, metric Metric, bitOf func(word) byte) float64 {
	totals := [2]float64{math.Inf(-1), math.Inf(-1)}
	for _, w := range words {
		total := &totals[bitOf(w)]
		gap := math.Abs(*total - w.metric)
		if *total = max(*total, w.metric); metric == LogMAP {
			*total += math.Log1p(math.Exp(-gap))
		}
	}
	return totals[0] - totals[1]
}

func TestPosteriorsMatchBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		code, metric := drawCode(t, 9), rapid.SampledFrom([]Metric{LogMAP, MaxLog}).Draw(t, "metric")
		decoder := must(NewBCJR(code, metric))
		posteriors, coded := make([]float32, code.InfoBits()), make([]float32, code.CodeBits())
		expect := func(got float32, want float64) {
			if math.Abs(float64(got)-want) > 1e-3 && (!math.IsInf(want, 1) || got < 1e30) {
				t.Fatalf("%s: a posterior is %v, want %v", code, got, want)
			}
		}
		for range 2 { // nothing of the first word may linger
			priors, llrs := drawReception(t, code)
			decoder.DecodeCoded(posteriors, coded, priors, llrs)
			words := everyWord(code, priors, llrs)
			for i, got := range posteriors {
				expect(got, bruteForcePosterior(words, metric, func(w word) byte { return w.info[i] }))
			}
			for i, got := range coded {
				expect(got, bruteForcePosterior(words, metric, func(w word) byte { return w.codeword[i] }))
			}
		}
	})
}

// What the channel says of the other bits must survive beside a certainty.
func TestInfinitePriorsDecideTheirBitsAndSpoilNoOthers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		code := drawCode(t, 8)
		_, llrs := drawReception(t, code)
		priors, posteriors := make([]float32, code.InfoBits()), make([]float32, code.InfoBits())
		forced := rapid.IntRange(0, len(priors)-1).Draw(t, "forced")
		priors[forced] = float32(math.Inf(-1))
		decoder := must(NewBCJR(code, LogMAP))
		decoder.DecodeSoft(posteriors, priors, llrs)
		words := slices.DeleteFunc(everyWord(code, nil, llrs), func(w word) bool { return w.info[forced] == 0 })
		for i, got := range posteriors {
			want := bruteForcePosterior(words, LogMAP, func(w word) byte { return w.info[i] })
			if i != forced && !(math.Abs(float64(got)-want) < 1e-3) {
				t.Fatalf("%s: posterior %d is %v, want %v", code, i, got, want)
			}
		}
		for i := range llrs {
			llrs[i] = float32(math.Inf(1))
		}
		if decoder.DecodeSoft(posteriors, priors, llrs); !(posteriors[forced] < 0) {
			t.Fatalf("%s: the channel overruled a certainty: %v", code, posteriors[forced])
		}
	})
}

func TestCleanWordsDecodeAtAnyScale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		code, random := drawCode(t, 200), rng.New(rapid.Uint64().Draw(t, "seed"))
		info, llrs := transmit(code, &random, steady(1))
		decoders := []fec.Decoder{NewViterbi(code), must(NewBCJR(code, LogMAP)), must(NewBCJR(code, MaxLog)), must(NewPaths(code))}
		for _, scale := range []float64{1e-44, 1e-9, 0.05, 0.5, 2, 1e9, math.MaxFloat32, math.Inf(1)} {
			for i, bit := range encode(code, info) {
				llrs[i] = float32(scale) * (1 - 2*float32(bit))
			}
			for i, decoder := range decoders {
				decoded := make([]byte, len(info))
				if decoder.Decode(decoded, llrs); !bytes.Equal(decoded, info) {
					t.Fatalf("%s: decoder %d fails at %v", code, i, scale)
				}
			}
		}
	})
}

func TestPathsMatchBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		code := drawCode(t, 9)
		priors, llrs := drawReception(t, code)
		paths, posteriors, info := must(NewPaths(code)), make([]float32, code.InfoBits()), make([]byte, code.InfoBits())
		paths.DecodeSoft(posteriors, priors, llrs)
		paths.Best(info)
		words := everyWord(code, priors, llrs)
		slices.SortFunc(words, func(a, b word) int { return cmp.Compare(b.metric, a.metric) })
		// requireBest allows for rounding among words that all but tie.
		requireBest := func(codeword []byte, eligible func(word) bool) {
			got := slices.IndexFunc(words, func(w word) bool { return bytes.Equal(w.codeword, codeword) && eligible(w) })
			if got < 0 || words[got].metric < words[slices.IndexFunc(words, eligible)].metric-1e-3 {
				t.Fatalf("%s: %v has rank %d", code, codeword, got)
			}
		}
		requireBest(encode(code, info), func(word) bool { return true })
		for bit := range info {
			rival := encode(code, info)
			for _, position := range paths.Competitor(nil, bit) {
				rival[position] ^= 1
			}
			requireBest(rival, func(w word) bool { return w.info[bit] != info[bit] })
		}
		for position, mother := range code.MotherPositions() {
			if got := paths.Section(position); got != mother/code.Trellis().Outputs() {
				t.Fatalf("%s: position %d is in section %d", code, position, got)
			}
		}
	})
}

func TestLibraryCallsAllocateNothing(t *testing.T) {
	code, random := must(NewRCPC(300, 2, 3)), rng.New(1)
	info, llrs := transmit(code, &random, steady(1))
	bcjr, paths := must(NewBCJR(code, LogMAP)), must(NewPaths(code))
	posteriors, coded, positions := make([]float32, len(info)), make([]float32, len(llrs)), make([]int, 0, len(llrs))
	allocations := alloctest.Repeatable(func() {
		bcjr.DecodeCoded(nil, coded, posteriors, llrs)
		paths.Decode(info, llrs)
		paths.Competitor(positions, 150)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
