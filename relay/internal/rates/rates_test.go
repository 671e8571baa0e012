package rates

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ratio(decibels float64) float64 { return math.Pow(10, decibels/10) }

func thesisLadder() Ladder {
	return must(NewLadder(must(catalog.ParseCode("peg:n=312,k=156")), 156, []qam.Modulation{qam.QPSK}, Coarse))
}

// failures sends codewords through Gaussian noise, until limit of them have failed.
func failures(step Step, snrDB float64, words, limit int) (failed int) {
	code, random := step.Code, rng.New(1)
	decoder, soft := must(catalog.NewDecoder(code, "")), phy.NewSoftSymbols(step.Modulation.Symbols(code.CodeBits()))
	soft.Resize(step.Modulation.Symbols(code.CodeBits()))
	for i := range soft.Points {
		soft.PowerGains[i], soft.NoiseVariances[i] = 1, float32(ratio(-snrDB))
	}
	sent, got := make([]byte, code.InfoBits()), make([]byte, code.InfoBits())
	word, llrs := make([]byte, code.CodeBits()), make([]float32, code.CodeBits())
	for ; words > 0 && failed < limit; words-- {
		random.Bits(sent)
		code.Encode(word, sent)
		step.Modulation.Map(soft.Points, word)
		random.AddNoise(soft.Points, ratio(-snrDB))
		soft.LLRs(llrs, step.Modulation)
		if decoder.Decode(got, llrs); !bytes.Equal(got, sent) {
			failed++
		}
	}
	return failed
}

func TestThesisLadder(t *testing.T) {
	// The thresholds come from a separate simulation, with sum-product decoding.
	wantBits, wantDB := []int{78, 156, 234, 260, 273}, []float64{0.2, 2.9, 5.6, 6.6, 7.3}
	ladder := thesisLadder()
	for i := range wantBits {
		if step := ladder[i]; step.InfoBits() != wantBits[i] || math.Abs(step.ThresholdDB-wantDB[i]) > 0.4 {
			t.Errorf("step %d has %d bits at %.2f dB", i, step.InfoBits(), step.ThresholdDB)
		}
	}
}

func TestStepsFillTheBurstAndHoldAtTheirThresholds(t *testing.T) {
	for i, step := range must(NewLadder(must(catalog.ParseCode("nr:n=2048,k=1024")), 1024, Modulations, Fine)) {
		if symbols := step.Modulation.Symbols(step.Codewords * step.Code.CodeBits()); symbols != 1024 {
			t.Errorf("step %d has %d symbols", i, symbols)
		}
		if i%4 == 0 && (failures(step, step.ThresholdDB+0.3, 100, 3) == 3 || failures(step, step.ThresholdDB-0.7, 100, 3) < 3) {
			t.Errorf("%v with %v does not turn at %.2f dB", step.Code, step.Modulation, step.ThresholdDB)
		}
	}
}

func TestCodeOfOneRateIsRefused(t *testing.T) {
	if _, err := NewLadder(must(catalog.ParseCode("golay:n=24")), 100, Modulations, Coarse); err == nil || !strings.Contains(err.Error(), "nr or peg") {
		t.Error(err)
	}
}

func TestController(t *testing.T) {
	ladder := thesisLadder()
	c, edge := NewController(ladder, Policy{MarginDB: 1, HysteresisDB: 0.5}), ladder[2].ThresholdDB+1
	for _, move := range []struct {
		snrDB, lost float64
		want        int
	}{{edge + 0.4, 0, 1}, {edge + 0.6, 0, 2}, {edge + 0.1, 0, 2}, {edge - 0.1, 0, 1}, {40, 0, 4}, {math.NaN(), 0, 4}, {edge + 0.1, 1, 1}, {-9, 1, 0}} {
		if c.Observe(c.Step(), ratio(move.snrDB), move.lost); c.Step() != move.want {
			t.Fatalf("%+v led to step %d", move, c.Step())
		}
	}
}

func TestFollowerStepsDownWithoutFeedback(t *testing.T) {
	var f Follower
	f.Obey(4, thesisLadder())
	for _, want := range []int{3, 1, 0, 0} {
		if f.Miss(); f.Step() != want {
			t.Fatalf("step %d, not %d", f.Step(), want)
		}
	}
}

func TestCautionWearsOffUntilALoss(t *testing.T) {
	ladder := Ladder{{ThresholdDB: 0}, {ThresholdDB: 5}, {ThresholdDB: 9.5}}
	for lost, want := range map[float64]int{0: 2, 0.01: 1} {
		c := NewController(ladder, Policy{CautionDB: 1, TargetLoss: 0.001})
		if c.Observe(1, 10, lost); c.Step() != 1 {
			t.Errorf("the first step asked for is %d", c.Step())
		}
		for range 50 {
			c.Observe(c.Step(), 10, 0)
		}
		if c.Step() != want {
			t.Errorf("after a loss of %v, the step is %d, not %d", lost, c.Step(), want)
		}
	}
}
