package ldpc

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/cpu"
	"github.com/relaynode/relaynode/internal/rng"
)

func TestMinSumIsTheSameOnEveryInstructionSet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k := rapid.IntRange(1, 8448).Draw(t, "k")
		code, err := NewNR(rapid.IntRange(minNRCodeBits(k), 6*k).Draw(t, "n"), k, rapid.IntRange(0, 3).Draw(t, "rv"))
		if err != nil {
			t.Fatal(err)
		}
		random := rng.New(rapid.Uint64().Draw(t, "seed"))
		_, llrs := transmit(code, &random, rapid.Float64Range(0, 6).Draw(t, "ebn0"))
		options := Options{Iterations: rapid.IntRange(1, 8).Draw(t, "iterations")}
		got, want := make([]byte, k), make([]byte, k)
		wantResult := newMinSum(code, options, cpu.Generic).Decode(want, llrs)
		for _, level := range cpu.Supported()[1:] {
			if result := newMinSum(code, options, level).Decode(got, llrs); result != wantResult || !slices.Equal(got, want) {
				t.Fatalf("%s differs from plain Go: %+v against %+v", level, result, wantResult)
			}
		}
	})
}

func TestABatchDecodesAsItsWordsDoAlone(t *testing.T) {
	codes := []Code{must(NewWiFi(648, 324)), must(NewCCSDS(128, 64)), must(NewPEG(99, 40, 4, 0)), mustNR(t, 900, 100), must(NewWiFi(1944, 972))}
	rapid.Check(t, func(t *rapid.T) {
		code, random := rapid.SampledFrom(codes).Draw(t, "code"), rng.New(rapid.Uint64().Draw(t, "seed"))
		options := Options{Iterations: rapid.IntRange(1, 8).Draw(t, "iterations"), NoEarlyStop: rapid.Bool().Draw(t, "all")}
		decoder := newMinSum(code, options, rapid.SampledFrom(cpu.Supported()).Draw(t, "level"))
		words := rapid.IntRange(1, 70).Draw(t, "words")
		results, infos, llrs := make([]fec.Result, words), make([][]byte, words), make([][]float32, words)
		for i := range words {
			infos[i], llrs[i] = transmit(code, &random, 5*random.Float64())
		}
		if allocations := alloctest.Repeatable(func() { decoder.DecodeBatch(results, infos, llrs) }); allocations > 0 {
			t.Fatalf("%v allocations", allocations)
		}
		alone := make([]byte, code.InfoBits())
		for i := range words {
			if result := decoder.Decode(alone, llrs[i]); result != results[i] || !slices.Equal(alone, infos[i]) {
				t.Fatalf("word %d: %+v alone, %+v in the batch", i, result, results[i])
			}
		}
	})
}

func TestMinSumDecodesEveryLiftingSize(t *testing.T) {
	random := rng.New(2)
	forEachLiftingSize(func(graph *baseGraph, _, k int) {
		code, _ := NewNRWithBaseGraph(2*k, k, 0, graph.number)
		info, llrs := transmit(code, &random, 7)
		decoded := make([]byte, k)
		if result := NewMinSum(code, Options{}).Decode(decoded, llrs); !result.Converged || !slices.Equal(decoded, info) {
			t.Errorf("%s: %+v", code, result)
		}
	})
}

func TestADecodedWordSurvivesFurtherIterations(t *testing.T) {
	random := rng.New(3)
	for _, code := range []*NR{mustNR(t, 25344, 8448), mustNR(t, 10000, 2000), mustNR(t, 9600, 8000)} {
		decoder, decoded := NewMinSum(code, Options{Iterations: 60, NoEarlyStop: true}), make([]byte, code.k)
		for _, ebn0DB := range []float64{4, 6, 12} {
			info, llrs := transmit(code, &random, ebn0DB)
			if result := decoder.Decode(decoded, llrs); !result.Converged || result.Iterations != 60 || !slices.Equal(decoded, info) {
				t.Errorf("%s at %v dB: %+v", code, ebn0DB, result)
			}
		}
	}
}

func TestRepeatedBitsAddUp(t *testing.T) {
	code, random := mustNR(t, 400_000, 200), rng.New(4)
	info, llrs := transmit(code, &random, 4) // each LLR alone would round to zero
	decoded := make([]byte, code.k)
	if NewMinSum(code, Options{}).Decode(decoded, llrs); !slices.Equal(decoded, info) {
		t.Error("the word was lost")
	}
}

func TestSilenceDoesNotConverge(t *testing.T) {
	code := mustNR(t, 1000, 500)
	for _, llr := range []float32{0, float32(math.NaN())} {
		if NewMinSum(code, Options{}).Decode(make([]byte, 500), slices.Repeat([]float32{llr}, 1000)).Converged {
			t.Errorf("LLRs of %v converged", llr)
		}
	}
}
