package catalog

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/rng"
)

// pairs has every family of code and of decoder.
var pairs = slices.Concat(ldpcPairs, blockPairs, convolutionalPairs, turboPairs, [][2]string{{"none:k=77", "hard"}})

func build(t *testing.T, codeSpec, decoderSpec string) (fec.Code, fec.Decoder) {
	t.Helper()
	code, err := ParseCode(codeSpec)
	if err != nil {
		t.Fatal(err)
	}
	decoder, err := NewDecoder(code, decoderSpec)
	if err != nil {
		t.Fatal(err)
	}
	return code, decoder
}

func forEachPair(t *testing.T, test func(t *testing.T, code fec.Code, decoder fec.Decoder)) {
	for _, pair := range pairs {
		t.Run(pair[0]+"/"+pair[1], func(t *testing.T) {
			code, decoder := build(t, pair[0], pair[1])
			if code.String() != pair[0] {
				t.Errorf("its spelling is %s", code)
			}
			test(t, code, decoder)
		})
	}
}

func llrsOf(bits []byte, magnitude float64) (llrs []float32) {
	for _, bit := range bits {
		llrs = append(llrs, float32(magnitude)*(1-2*float32(bit)))
	}
	return llrs
}

func TestCleanWordsDecodeAfterAnyInputWithoutAllocating(t *testing.T) {
	forEachPair(t, func(t *testing.T, code fec.Code, decoder fec.Decoder) {
		info, decoded, codeword := make([]byte, code.InfoBits()), make([]byte, code.InfoBits()), make([]byte, code.CodeBits())
		random := rng.New(1)
		for _, hostile := range []float64{0, math.NaN(), math.Inf(-1), math.MaxFloat32, 1e-40} {
			random.Bits(codeword)
			if decoder.Decode(decoded, llrsOf(codeword, hostile)); slices.Max(decoded) > 1 {
				t.Errorf("LLRs of %v gave a bit of %d", hostile, slices.Max(decoded))
			}
		}
		for _, magnitude := range []float64{6, 1e4, math.Inf(1)} {
			random.Bits(info)
			allocations := alloctest.Repeatable(func() { code.Encode(codeword, info) })
			llrs := llrsOf(codeword, magnitude)
			allocations += alloctest.Repeatable(func() { decoder.Decode(decoded, llrs) })
			if kept := slices.Equal(llrs, llrsOf(codeword, magnitude)); allocations > 0 || !kept || !slices.Equal(decoded, info) {
				t.Errorf("LLRs of %v: %v allocations, decoded %v, LLRs kept %v", magnitude, allocations, slices.Equal(decoded, info), kept)
			}
		}
	})
}

func TestCaseAndSpacesDoNotMatter(t *testing.T) {
	if code, _ := build(t, " NR : K = 500, n=1000, rv=0, ", "MinSum: Stop=OFF"); code.String() != "nr:n=1000,k=500" {
		t.Errorf("got %s", code)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	expectMistakes(t, [][3]string{
		{"nrr:n=2,k=1", "", `did you mean "nr"`},
		{"n=2048,k=1024", "", "starts with its family"},
		{"nr:n=2048", "", "k is missing"},
		{"nr:n=2048,k=1024,k=512", "", "given twice"},
		{"nr:n=2048,k=half", "", "not a whole number"},
		{"nr:n=99999999999999999999,k=1", "", "out of range"},
		{"nr:2048,1024", "", "not key=value"},
		{"none:k=0", "", "out of range"},
		{strings.Repeat("nr", 1000), "", "over the limit"},
		{"nr:n=200,k=100", "minsum:iter=5", `did you mean "iters"`},
		{"nr:n=200,k=100", "minsum:iters=0", "out of range"},
		{"nr:n=200,k=100", "minsum:stop=maybe", "neither on nor off"},
		{"none:k=100", "minsum", "use hard"},
	})
}

// expectMistakes takes a code, a decoder and part of the error that they should give.
func expectMistakes(t *testing.T, mistakes [][3]string) {
	t.Helper()
	for _, c := range mistakes {
		code, err := ParseCode(c[0])
		if err == nil {
			_, err = NewDecoder(code, c[1])
		}
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.40s with %q: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func FuzzSpellings(f *testing.F) {
	for _, pair := range pairs {
		f.Add(pair[0], pair[1])
	}
	f.Fuzz(func(t *testing.T, codeSpec, decoderSpec string) {
		if strings.Contains(normalise(codeSpec), "matrix") {
			return // it would open whatever file it names
		}
		code, err := ParseCode(codeSpec)
		if err != nil {
			return
		}
		again, err := ParseCode(code.String())
		if err != nil || again.String() != code.String() || again.CodeBits() != code.CodeBits() {
			t.Fatalf("%s does not read back: %v", code, err)
		}
		code.Encode(make([]byte, code.CodeBits()), make([]byte, code.InfoBits()))
		_, _ = NewDecoder(code, decoderSpec)
	})
}
