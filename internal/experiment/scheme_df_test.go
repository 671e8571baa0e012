package experiment

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/result"
)

// twoHopUncoded runs the shortest uncoded packets on the ideal link, so that fades are many and cheap.
func twoHopUncoded(t *testing.T, overrides ...string) result.Flow {
	t.Helper()
	return simulate(t, LinkIdeal, slices.Concat([]string{"link.code=none:k=40", "link.modulation=bpsk", "traffic.packets=20000"}, overrides)...)
}

// twoHopMean averages f over the SNR of a Rayleigh link.
func twoHopMean(meanSNR float64, f func(snr float64) float64) float64 {
	return quad.Fixed(func(logGain float64) float64 {
		gain := math.Exp(logGain)
		return gain * math.Exp(-gain) * f(meanSNR*gain)
	}, -14, 3, 48, nil, 0)
}

func twoHopBPSK(snr float64) float64 { return math.Erfc(math.Sqrt(snr)) / 2 }

// twoHopSlope returns the decades by which PER falls from 13 to 22 dB, for each decade of SNR, with all three links alike.
func twoHopSlope(t *testing.T, packets int, overrides ...string) float64 {
	t.Helper()
	per := func(snrDB, packets int) float64 {
		point := []string{"air.path_loss_exponent=0", fmt.Sprint("air.snr_db=", snrDB), fmt.Sprint("traffic.packets=", packets)}
		return twoHopUncoded(t, slices.Concat(point, overrides)...).PER
	}
	return math.Log10(per(13, 15000)/per(22, packets)) / 0.9
}

func TestDFDiversityNeedsTheCRCOrTheWeight(t *testing.T) {
	for _, c := range []struct {
		overrides []string
		packets   int
		slope     float64
	}{
		{[]string{"link.scheme=direct"}, 15000, 1},
		{[]string{"link.df.forward=always"}, 15000, 1},
		{[]string{"link.df.combine=no-direct"}, 15000, 1},
		{[]string{"link.df.forward=crc"}, 120000, 2},
		{[]string{"link.df.forward=always", "link.df.combine=weighted"}, 120000, 2},
	} {
		if slope := twoHopSlope(t, c.packets, c.overrides...); !(math.Abs(slope-c.slope) < 0.25) {
			t.Errorf("%v: the slope is %.2f, not %v", c.overrides, slope, c.slope)
		} else {
			t.Logf("%v: slope %.2f", c.overrides, slope)
		}
	}
}

func TestDFCombinersMatchIntegration(t *testing.T) {
	for name, combined := range map[string]func(direct, relayed float64) float64{
		"mrc":       func(a, b float64) float64 { return a + b },
		"weighted":  func(a, b float64) float64 { return a + b },
		"egc":       func(a, b float64) float64 { return (a+b)/2 + math.Sqrt(a*b) },
		"selection": math.Max,
		"no-direct": func(_, b float64) float64 { return b },
	} {
		theory := twoHopMean(0.5, func(a float64) float64 {
			return twoHopMean(2, func(b float64) float64 { return twoHopBPSK(combined(a, b)) })
		})
		flow := twoHopUncoded(t, "link.df.combine="+name, "air.coherence=symbol", "traffic.packets=3000",
			"air.snr_db=-3.0103", "air.links.source.relay.snr_db=90", "air.links.relay.destination.snr_db=3.0103")
		expectWithin(t, name+": raw BER", theory, flow.RawBER, flow.RawBERLow, flow.RawBERHigh)
	}
}

// Adding LLRs would fall short of this.
func TestDFCombinesDenseQAMAsOneCopyOfTheSummedSNR(t *testing.T) {
	flow := twoHopUncoded(t, "link.modulation=16qam", "link.code=none:k=400", "traffic.packets=1000", "air.fading=none",
		"air.snr_db=3.0103", "air.links.source.relay.snr_db=90", "air.links.relay.destination.snr_db=3.0103")
	const tenthOfSum = 0.4
	theory := (3*twoHopBPSK(tenthOfSum) + 2*twoHopBPSK(9*tenthOfSum) - twoHopBPSK(25*tenthOfSum)) / 4
	expectWithin(t, "raw BER", theory, flow.RawBER, flow.RawBERLow, flow.RawBERHigh)
}

func TestDFRelayAndDestinationEachUseTheirOwnDecoder(t *testing.T) {
	// One hop is too weak for hard decisions and the other is clean, so only the weak hop's decoder matters.
	for _, weak := range []struct{ link, receiver, other string }{
		{"source.relay", "relay", "destination"}, {"relay.destination", "destination", "relay"},
	} {
		delivered := func(soft, hard string) int64 {
			return simulate(t, LinkIdeal, "link.df.combine=no-direct", "air.fading=none", "air.snr_db=20", "traffic.packets=20",
				"air.links."+weak.link+".snr_db=4", "nodes."+soft+".decoder=minsum", "nodes."+hard+".decoder=bitflip").PacketsDelivered
		}
		if soft, hard := delivered(weak.receiver, weak.other), delivered(weak.other, weak.receiver); soft != 20 || hard != 0 {
			t.Errorf("the %s's decoder delivers %d packets if soft and %d if hard", weak.receiver, soft, hard)
		}
	}
}

func TestTwoHopSchemesOutliveADeadRelayAndAllocateNothing(t *testing.T) {
	for _, overrides := range [][]string{
		{"link.df.combine=weighted"},
		{"link.df.combine=egc"},
		{"link.scheme=af"},
		{"link.scheme=af", "link.af.report=symbol"},
		{"link.scheme=partial"},
		{"link.scheme=partial", "link.partial.forward=demodulate"},
	} {
		overrides = append(overrides, "air.fading=none", "traffic.packets=40", "link.code=nr:n=510,k=200",
			"nodes.dead.role=relay", "air.links.source.dead.blocked=true")
		s := newSimulation(t, LinkIdeal, overrides...)
		allocations := alloctest.SecondCall(func() {
			for range 15 {
				if _, err := s.link.step(); err != nil {
					t.Fatal(err)
				}
			}
		})
		if flow := simulate(t, LinkIdeal, overrides...); allocations != 0 || flow.PacketsDelivered != 40 {
			t.Errorf("%v: %v allocations, and %d packets delivered", overrides, allocations, flow.PacketsDelivered)
		}
	}
}
