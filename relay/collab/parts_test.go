package collab

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
)

// This is the thesis's example: the event 11 01 11, with its sections in order of weakness.
func TestSpreadUsesUpTheBestHelperFirst(t *testing.T) {
	event := []int{0, 1, 3, 4, 5}
	all := []want{{0, 0}, {1, 0}, {3, 0}, {4, 0}, {5, 0}, {0, 1}, {1, 1}, {3, 1}, {4, 1}, {5, 1}}
	for _, count := range []int{2, 3, 7, 50} {
		if got := spread(nil, event, make([]uint8, 6), count, 2); !slices.Equal(got, all[:min(count, len(all))]) {
			t.Errorf("%d symbols: %v", count, got)
		}
	}
	if got := spread(nil, event, []uint8{2, 1, 0, 0, 1, 2}, 3, 2); !slices.Equal(got, []want{{3, 0}, {1, 1}, {3, 1}}) {
		t.Errorf("after earlier requests: %v", got)
	}
}

func TestSymbolsNeededIsTheLeastThatMeetsTheConfidence(t *testing.T) {
	draws := rng.New(1)
	for range 500 {
		reliability, gain, confidence := 20*draws.Float64(), 0.05+3*draws.Float64(), 0.5+0.49*draws.Float64()
		least := 1.0
		for distuv.UnitNormal.Survival((reliability-2*gain*least)/(2*math.Sqrt(gain*least))) < confidence {
			least++
		}
		if got := symbolsNeeded(reliability, gain, distuv.UnitNormal.Quantile(confidence)); got != least {
			t.Fatalf("Λ %v, g %v, Θ %v: %v symbols, not %v", reliability, gain, confidence, got, least)
		}
	}
}

// gaussianLLRs are those of zeros sent with the gain g = a²/σ².
func gaussianLLRs(gain float64) []float32 {
	llrs, draws := slices.Repeat([]float32{float32(2 * gain)}, 20000), rng.New(2)
	draws.AddRealNoise(llrs, 4*gain)
	return llrs
}

func TestAStatusTellsTheGainAndRanksByReliability(t *testing.T) {
	for _, gain := range []float64{0.05, 1, 8} {
		if got := statusOf(5, gainOf(gaussianLLRs(gain))).gain(); math.Abs(got/gain-1) > 0.08 {
			t.Errorf("a gain of %v is reported as %v", gain, got)
		}
	}
	rising := []status{0, statusOf(math.NaN(), 0), statusOf(5, 1e9), statusOf(5.2, 0), statusOf(math.Inf(1), 1e9), decodedStatus}
	if !slices.IsSorted(rising) || rising[1] == 0 || rising[4].decoded() {
		t.Errorf("statuses %v", rising)
	}
}

func TestQuantisedLLRsKeepTheirScaleAndSign(t *testing.T) {
	roundTrip := func(q quantiser, llrs []float32) []float32 {
		bits, got := make([]byte, scaleBits+q.bits*len(llrs)), make([]float32, len(llrs))
		writer, reader := bitfield.Cursor(bits), bitfield.Cursor(bits)
		q.put(&writer, llrs)
		q.take(&reader, got)
		return got
	}
	for _, gain := range []float64{0.01, 0.5, 4} {
		llrs := gaussianLLRs(gain)
		var signal, noise float64
		for i, got := range roundTrip(quantiser{bits: 5}, llrs) {
			signal, noise = signal+float64(llrs[i]*llrs[i]), noise+float64((got-llrs[i])*(got-llrs[i]))
		}
		if db := 10 * math.Log10(signal/noise); db < 22 {
			t.Errorf("gain %v: five bits give %.1f dB", gain, db)
		}
	}
	if got := roundTrip(quantiser{1, signPrior}, []float32{0.1, -90}); !slices.Equal(got, []float32{4, -4}) {
		t.Errorf("signs become %v", got)
	}
	if got := roundTrip(quantiser{bits: 5}, []float32{float32(math.Inf(-1)), 0}); math.Abs(float64(got[0])+certainLLR) > 1 || got[1] != 0 {
		t.Errorf("certainty and ignorance become %v", got)
	}
}

func TestPortionsCoverAPacketOnceInAnOrderOfItsOwn(t *testing.T) {
	b := newBench(thesisCode, 8, Options{Method: BudgetedMRC}, 1)
	trader, h := b.stations[mac.NodeID(2)].(*member).trader.(*portionTrader), b.newHolding()
	var dealt []int32
	for portion := range trader.portions() {
		trader.ask(&h, 0, portion)
		dealt = append(dealt, h.asked[0]...)
	}
	h.round++
	trader.ask(&h, 0, 0)
	if slices.IsSorted(dealt) || slices.Equal(h.asked[0], dealt[:b.picks]) {
		t.Errorf("two packets begin with %v and %v", dealt[:5], h.asked[0][:5])
	}
	if slices.Sort(dealt); len(dealt) != 1804 || len(slices.Compact(dealt)) != 1804 {
		t.Error("the portions do not hold each code bit once")
	}
}
