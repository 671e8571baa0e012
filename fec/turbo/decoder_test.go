package turbo

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/rng"
)

var _ fec.SoftDecoder = (*Decoder)(nil)

var metrics = []Metric{Fixed, MaxLog, LogMAP}

// frameErrors decodes the same words whatever the options, after spoil, which may be nil, has had their LLRs.
func frameErrors(code *Code, options DecoderOptions, ebn0DB float64, frames int, spoil func(info []byte, llrs []float32)) (errors int) {
	decoder, random, decoded := must(NewDecoder(code, options)), rng.New(1), make([]byte, code.InfoBits())
	for range frames {
		info, llrs := transmit(code, &random, ebn0DB)
		if spoil != nil {
			spoil(info, llrs)
		}
		if decoder.Decode(decoded, llrs); !slices.Equal(decoded, info) {
			errors++
		}
	}
	return errors
}

func TestEverySizeOfLTEDecodes(t *testing.T) {
	for _, k := range lteSizes {
		if errors := frameErrors(must(NewLTE(k)), DecoderOptions{}, 1.2+22/math.Sqrt(float64(k)), 3, nil); errors > 0 {
			t.Errorf("k=%d lost %d words", k, errors)
		}
	}
}

func TestCleanWordsOfAnyCodeAndScaleDecode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		code, metric := drawCode(t), rapid.SampledFrom(metrics).Draw(t, "metric")
		magnitude := rapid.SampledFrom([]float64{1e-44, 1e-20, 0.01, 0.2, 1, 30, 1e9, math.MaxFloat32, math.Inf(1)}).Draw(t, "magnitude")
		if metric == LogMAP && len(code.systematic) < code.InfoBits() {
			// A bit that is only a sum of many weak parities has a true posterior too near zero to resolve.
			magnitude = max(magnitude, 30)
		}
		info, decoded := congruentialBits(code.InfoBits()), make([]byte, code.InfoBits())
		var llrs []float32
		for _, bit := range encode(code, info) {
			llrs = append(llrs, float32(magnitude)*(1-2*float32(bit)))
		}
		if must(NewDecoder(code, DecoderOptions{Metric: metric, Iterations: 2})).Decode(decoded, llrs); !slices.Equal(decoded, info) {
			t.Fatalf("%s is wrong", code)
		}
	})
}

func TestFixedPointLosesLittleToFloatingPoint(t *testing.T) {
	for code, ebn0DB := range map[*Code]float64{
		must(NewLTE(1024)): 0.6,
		must(New(1001, Options{Puncture: []string{"11", "10", "01"}})): 1.2,
		must(NewDualRepeatPunctured(128, 2, Options{})):                2,
	} {
		fixed, float := frameErrors(code, DecoderOptions{}, ebn0DB+0.05, 300, nil), frameErrors(code, DecoderOptions{Metric: MaxLog}, ebn0DB, 300, nil)
		if fixed > float || float < 20 || float > 150 {
			t.Errorf("%s: %d errors in floating point, and %d in fixed point with 0.05 dB more", code, float, fixed)
		}
	}
}

func TestManyCopiesGetASmallerScale(t *testing.T) {
	code := must(NewDualRepeatPunctured(1024, 2, Options{Branches: 3}))
	usual, classical := frameErrors(code, DecoderOptions{}, 2.5, 100, nil), frameErrors(code, DecoderOptions{Scale: 0.75}, 2.5, 100, nil)
	if usual > 15 || classical < 50 {
		t.Errorf("%d errors by default, and %d with a scale of 0.75", usual, classical)
	}
}

func TestScaleAndKnownBitsDoNoHarm(t *testing.T) {
	code := must(NewLTE(512))
	usual := frameErrors(code, DecoderOptions{}, 0.8, 1000, nil)
	for _, factor := range []float32{1e-30, 1e-3, 0.3, 7, 1e4, 1e30} {
		errors := frameErrors(code, DecoderOptions{}, 0.8, 1000, func(info []byte, llrs []float32) {
			for i := range llrs {
				llrs[i] *= factor
			}
			llrs[0] = math.MaxFloat32 * (1 - 2*float32(info[0]))
		})
		if errors > usual*11/10 {
			t.Errorf("times %g: %d errors against %d", factor, errors, usual)
		}
	}
}

func TestEarlyStoppingCostsNothing(t *testing.T) {
	code := must(NewLTE(40))
	early, full := frameErrors(code, DecoderOptions{}, 2.5, 20000, nil), frameErrors(code, DecoderOptions{NoEarlyStop: true}, 2.5, 20000, nil)
	if early > full*101/100 || full < 200 {
		t.Errorf("%d errors against %d", early, full)
	}
	random := rng.New(1)
	info, llrs := transmit(code, &random, 8)
	for _, metric := range metrics {
		decoder := must(NewDecoder(code, DecoderOptions{Metric: metric}))
		if result := decoder.Decode(info, llrs); !result.Converged || result.Iterations > 2 {
			t.Errorf("metric %d on a strong word: %+v", metric, result)
		}
		if result := decoder.Decode(info, make([]float32, len(llrs))); result.Converged {
			t.Errorf("metric %d converged on silence", metric)
		}
	}
}

// Cooperation owes its diversity to this: the partner's strong parity is enough when the owner's frame has faded.
func TestOneStrongBranchIsEnough(t *testing.T) {
	code, random := must(New(2000, Options{})), rng.New(2)
	start, _ := code.Branch(1)
	for _, metric := range metrics {
		for _, ownEsN0 := range []float64{0, 1e-3} {
			errors := frameErrors(code, DecoderOptions{Metric: metric}, 20, 5, func(info []byte, llrs []float32) {
				copy(llrs, receive(encode(code, info)[:start], &random, ownEsN0))
			})
			if errors > 0 {
				t.Errorf("metric %d, with the rest at Es/N0 = %g: %d errors", metric, ownEsN0, errors)
			}
		}
	}
}

func TestPosteriorsAgreeWithDecisionsAndObeyPriors(t *testing.T) {
	code, random := must(NewRepeatPunctured(200, 2, Options{})), rng.New(3)
	info, llrs := transmit(code, &random, 3)
	decided, posteriors, priors := make([]byte, len(info)), make([]float32, len(info)), make([]float32, len(info))
	for _, metric := range metrics {
		decoder := must(NewDecoder(code, DecoderOptions{Metric: metric}))
		decoder.Decode(decided, llrs)
		decoder.DecodeSoft(posteriors, nil, llrs)
		for i, bit := range decided {
			if posteriors[i] < 0 != (bit == 1) {
				t.Fatalf("metric %d: bit %d is %d with a posterior of %g", metric, i, bit, posteriors[i])
			}
		}
		priors[3], priors[7] = float32(math.NaN()), float32(math.Inf(2*int(info[7])-1))
		allocations := alloctest.Repeatable(func() { decoder.DecodeSoft(posteriors, priors, llrs) })
		if allocations > 0 || posteriors[7] != priors[7] || math.IsNaN(float64(posteriors[3])) {
			t.Errorf("metric %d: %v allocations, and posteriors of %g and %g", metric, allocations, posteriors[3], posteriors[7])
		}
	}
}

func TestPriorsHelpTheOtherBits(t *testing.T) {
	code, random := must(NewLTE(1024)), rng.New(4)
	info, llrs := transmit(code, &random, -1)
	priors, posteriors := make([]float32, len(info)), make([]float32, len(info))
	for i := 0; i < len(info); i += 2 {
		priors[i] = float32(math.Inf(-int(info[i])))
	}
	for _, metric := range metrics {
		decoder := must(NewDecoder(code, DecoderOptions{Metric: metric}))
		if decoder.DecodeSoft(posteriors, nil, llrs).Converged || !decoder.DecodeSoft(posteriors, priors, llrs).Converged {
			t.Errorf("metric %d should converge with the priors, and only with them", metric)
		}
		for i, bit := range info {
			if posteriors[i] < 0 != (bit == 1) {
				t.Fatalf("metric %d: bit %d is wrong", metric, i)
			}
		}
	}
}
