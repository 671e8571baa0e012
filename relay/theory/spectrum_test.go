package theory

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/relaynode/relaynode/fec/conv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func feedForward(generators ...int) *conv.Trellis { return must(conv.FeedForward(generators...)) }

// encode returns the codeword of a message, whose lowest bit goes first.
func encode(code *conv.Code, message int) []byte {
	info, word := make([]byte, code.InfoBits()), make([]byte, code.CodeBits())
	for i := range info {
		info[i] = byte(message >> i & 1)
	}
	code.Encode(word, info)
	return word
}

func ones(word []byte) (count int) {
	for _, bit := range word {
		count += int(bit)
	}
	return count
}

// isOneEvent reports whether a feed-forward encoder leaves state 0 at once, and only once.
func isOneEvent(message, memory int) bool {
	return message&1 == 1 && !strings.Contains(fmt.Sprintf("%b", message), strings.Repeat("0", memory))
}

func TestSpectraOfKnownCodes(t *testing.T) {
	for _, c := range []struct {
		trellis *conv.Trellis
		free    int
		weights []float64
	}{
		{must(conv.Recursive(0o13, 0o15)), 6, []float64{6, 0, 40, 0, 245}},
		{feedForward(0o13, 0o15), 6, []float64{4, 0, 38, 0, 277}},
		{feedForward(2, 3), 3, []float64{1, 2, 3}},
		{feedForward(3, 2, 3), 5, []float64{1, 2, 3}},
		{feedForward(5, 7, 5), 7, []float64{1, 2, 3}},
		{feedForward(0o123, 0o135, 0o157), 15, []float64{9, 4, 24}},
		{feedForward(0o25, 0o33, 0o37), 12, []float64{12, 0, 12, 0, 56}},
		{feedForward(0o133, 0o165, 0o171), 15, []float64{7, 8, 22}},
		{feedForward(0o133, 0o171), 10, []float64{36, 0, 211, 0, 1404, 0, 11633}},
	} {
		if s := must(NewSpectrum(c.trellis, len(c.weights))); s.FreeDistance != c.free || !slices.Equal(s.InfoWeights, c.weights) {
			t.Errorf("got %+v, want %v from %d", s, c.weights, c.free)
		}
	}
	// The transfer function of (5,7) is D⁵N/(1 − 2DN).
	s := must(NewSpectrum(feedForward(5, 7), 40))
	for i, events := range s.Events {
		if events != float64(int64(1)<<i) || s.InfoWeights[i] != float64(i+1)*events {
			t.Errorf("(5,7) has %g events of weight %g at distance %d", events, s.InfoWeights[i], 5+i)
		}
	}
}

func TestSplitEventsAgreeWithEveryMessage(t *testing.T) {
	const k, maxWeight = 12, 21
	trellis := feedForward(0o23, 0o35, 0o27, 0o33)
	code, want := must(conv.New(trellis, k, conv.Options{})), newSplitWeights(maxWeight+1, maxWeight+1)
	for message := range 1 << k {
		if word := encode(code, message); ones(word) <= maxWeight && isOneEvent(message, trellis.Memory()) {
			second := 0
			for step := range slices.Chunk(word, 4) {
				second += int(step[3])
			}
			want[ones(word)-second][second] += float64(weight(message))
		}
	}
	_, got, err := splitOutputs(trellis, 3).errorEvents(maxWeight)
	if err != nil || floats.Sum(want.byFirst()) == 0 || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, %v\nwant %v", got, err, want)
	}
}

func TestPruning(t *testing.T) {
	trellis := feedForward(5, 7)
	// The thesis does not give its order of pruning, and its counts differ from distance 10 on.
	if got := must(NewPrunedSpectrum(trellis, 11, 0.7)).Events; !slices.Equal(got[:5], []float64{1, 2, 4, 8, 9}) {
		t.Errorf("pruning leaves %v", got)
	}
	if got, all := must(NewPrunedSpectrum(trellis, 8, 1)), must(NewSpectrum(trellis, 8)); !slices.Equal(got.Events, all.Events) || !slices.Equal(got.InfoWeights, all.InfoWeights) {
		t.Errorf("a threshold of 1 leaves %v of %v", got, all)
	}
	long, short := event{outputs: []int{0b11, 0b10, 0b10, 0b00, 0b01, 0b11}}, event{outputs: []int{0b11, 0b10, 0b10, 0b11}}
	near(t, "the thesis's example", long.correlation(short, 2), 0.5, 0)
}

func TestUnsuitableCodesAreRefused(t *testing.T) {
	refusal := func(_ any, err error) error { return err }
	plain, recursive := feedForward(5, 7), must(conv.Recursive(0o15, 0o13))
	for want, err := range map[string]error{
		"span of 0":      refusal(NewSpectrum(plain, 0)),
		"share a factor": refusal(NewSpectrum(must(conv.Recursive(0o11, 0o16)), 10)),
		"can be pruned":  refusal(NewPrunedSpectrum(plain, 30, 0.7)),
		"1024 states":    refusal(NewJointCode(plain, 6)),
		"first frame of": refusal(NewCooperation(plain, 128, 2)),
		"k=0":            refusal(NewCooperation(plain, 0, 1)),
		"systematic":     refusal(TurboBranch{plain, 1, "1", false}.Weights(8)),
		"512 steps":      refusal(TurboBranch{recursive, 2, "1", false}.Weights(257)),
		"row of 0 and 1": refusal(TurboBranch{recursive, 1, "12", false}.Weights(8)),
		"0 copies":       refusal(NewTurboCooperation(8, TurboBranch{recursive, 1, "1", true}, TurboBranch{Trellis: recursive})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
