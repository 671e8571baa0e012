package turbo

import (
	"slices"
	"testing"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/internal/rng"
)

func TestAnExtendedCodeIsThatOfThreeBranches(t *testing.T) {
	two, _ := NewDualRepeatPunctured(100, 2, Options{Seed: 7})
	three, _ := NewDualRepeatPunctured(100, 2, Options{Seed: 7, Branches: 3})
	extended, info, random := two.Extended(), make([]byte, 100), rng.New(1)
	random.Bits(info)
	got, want := make([]byte, extended.CodeBits()), make([]byte, three.CodeBits())
	extended.Encode(got, info)
	three.Encode(want, info)
	if !slices.Equal(got, want) || two.Branches() != 2 {
		t.Errorf("the word is %v, want %v", got, want)
	}
}

func TestAShortenedCodeDecodesAsViterbiDoes(t *testing.T) {
	const k, words = 128, 400
	whole, _ := New(k, Options{})
	code := whole.Shortened()
	rsc, _ := conv.New(code.trellis, k, conv.Options{})
	decoder, err := NewDecoder(code, DecoderOptions{})
	if err != nil {
		t.Fatal(err)
	}
	viterbi, random := conv.NewViterbi(rsc), rng.New(2)
	info, word, llrs, interlaced := make([]byte, k), make([]byte, code.CodeBits()), make([]float32, code.CodeBits()), make([]float32, rsc.CodeBits())
	got, want, noise := make([]byte, k), make([]byte, k), make([]complex64, len(word))
	differ, wrong := 0, 0
	for range words {
		random.Bits(info)
		code.Encode(word, info)
		clear(noise)
		random.AddNoise(noise, 1.3)
		for i, bit := range word {
			llrs[i] = 3 * (1 - 2*float32(bit) + real(noise[i]))
		}
		copy(interlaced, llrs)
		for step := range k {
			interlaced[2*step], interlaced[2*step+1] = llrs[step], llrs[k+step]
		}
		decoder.Decode(got, llrs)
		if viterbi.Decode(want, interlaced); !slices.Equal(got, want) {
			differ++
		}
		if !slices.Equal(want, info) {
			wrong++
		}
	}
	// The two round differently, and so break near ties differently.
	if wrong < words/5 || differ > words/10 {
		t.Errorf("the decoders differ on %d of %d words, and Viterbi's is wrong on %d", differ, words, wrong)
	}
}
