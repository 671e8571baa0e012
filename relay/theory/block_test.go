package theory

import (
	"math"
	"testing"

	"github.com/relaynode/relaynode/fec/catalog"
)

// In a cyclic code, the words of weight w have w/n of their information bits set.
func TestBlockBoundMatchesGolaysWeights(t *testing.T) {
	const snr = 2
	var want float64
	for weight, words := range map[float64]float64{7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1} {
		want += words * weight / 23 * math.Erfc(math.Sqrt(weight*snr)) / 2
	}
	code, err := catalog.ParseCode("golay:n=23")
	if err != nil {
		t.Fatal(err)
	}
	whole, err := BERBlockBound(code, 12, snr)
	if err != nil || math.Abs(whole/want-1) > 1e-9 {
		t.Errorf("the bound is %g, not %g: %v", whole, want, err)
	}
	if cut, _ := BERBlockBound(code, 3, snr); cut <= 0 || cut >= whole {
		t.Errorf("cut short it is %g, against %g", cut, whole)
	}
}

func TestBlockBoundRefusesWhatItCannotCount(t *testing.T) {
	code, err := catalog.ParseCode("bch:n=128,k=64")
	if err != nil {
		t.Fatal(err)
	}
	for _, maxWeight := range []int{0, 6, 65} {
		if _, err := BERBlockBound(code, maxWeight, 1); err == nil {
			t.Errorf("messages of %d ones were accepted", maxWeight)
		}
	}
}
