package ldpc

import (
	"math"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/rng"
)

// The codes have punctured, filler, unsent and repeated bits.
func TestDecodeCodedAgreesWithDecodeAndFillsErasures(t *testing.T) {
	for _, size := range [][2]int{{400, 200}, {1000, 100}} {
		code, err := NewNR(size[0], size[1], 0)
		if err != nil {
			t.Fatal(err)
		}
		random, n, k := rng.New(1), size[0], size[1]
		info, codeword, llrs := make([]byte, k), make([]byte, n), make([]float32, n)
		random.Bits(info)
		code.Encode(codeword, info)
		for i, bit := range codeword {
			if i%10 != 0 {
				llrs[i] = 6 - 12*float32(bit) + 4*real(random.ComplexNormal())
			}
		}
		llrs[1] = 24*float32(codeword[1]) - 12 // wrong, and beyond the fixed point
		wrongPriors := make([]float32, k)
		for i, bit := range info {
			wrongPriors[i] = 2000*float32(bit) - 1000
		}
		for name, decoder := range map[string]interface {
			fec.Decoder
			DecodeCoded(posteriors, coded, priors, llrs []float32) fec.Result
		}{"min-sum": NewMinSum(code, Options{}), "sum-product": NewSumProduct(code, Layered, Options{}).(*propagation)} {
			posteriors, coded, decided := make([]float32, k), make([]float32, n), make([]byte, n)
			decoder.DecodeCoded(posteriors, nil, wrongPriors, llrs)
			if fec.Decide(decided[:k], posteriors); slices.Equal(decided[:k], info) {
				t.Errorf("%v, %s: priors count for nothing", code, name)
			}
			hard := decoder.Decode(decided[:k], llrs)
			soft := decoder.DecodeCoded(posteriors, coded, nil, llrs)
			if fec.Decide(decided, coded); hard != soft || !slices.Equal(decided, codeword) {
				t.Errorf("%v, %s: %+v and %+v, and the code bits are right: %t", code, name, hard, soft, slices.Equal(decided, codeword))
			}
			if fec.Decide(decided[:k], posteriors); !slices.Equal(decided[:k], info) {
				t.Errorf("%v, %s: the information bits are wrong", code, name)
			}
		}
	}
}

// Near its threshold, where many words fail, the decoder mends bits and knows about how many are left.
func TestMinSumPosteriorsForetellTheirErrors(t *testing.T) {
	const n, k, meanLLR = 1000, 500, 2.3
	code, err := NewNR(n, k, 0)
	if err != nil {
		t.Fatal(err)
	}
	random, decoder := rng.New(2), NewMinSum(code, Options{})
	info, codeword, llrs, coded := make([]byte, k), make([]byte, n), make([]float32, n), make([]float32, n)
	var before, after, foretold float64
	for range 50 {
		random.Bits(info)
		code.Encode(codeword, info)
		for i, bit := range codeword {
			llrs[i] = (1 - 2*float32(bit)) * (meanLLR + 2*float32(math.Sqrt(meanLLR))*real(random.ComplexNormal()))
		}
		decoder.DecodeCoded(nil, coded, nil, llrs)
		for i, bit := range codeword {
			before, after = before+float64(bitIf(llrs[i] < 0)^bit), after+float64(bitIf(coded[i] < 0)^bit)
			foretold += 1 / (1 + math.Exp(math.Abs(float64(coded[i]))))
		}
	}
	if after > 0.8*before || math.Abs(foretold/after-1) > 0.25 {
		t.Errorf("%v errors became %v, and %v were foretold", before, after, foretold)
	}
}
