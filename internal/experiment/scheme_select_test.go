package experiment

import (
	"fmt"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
)

// parallelRelays adds relays beside the demo's, to make so many in all.
func parallelRelays(relays int) (overrides []string) {
	for i := 2; i <= relays; i++ {
		overrides = append(overrides, fmt.Sprintf("nodes.r%d.role=relay", i), fmt.Sprintf("nodes.r%d.position=[0.5,%g]", i, 0.02*float64(i)))
	}
	return overrides
}

// expectEightRelaysToCarry runs eight relays on the waveform link, of which one is deaf and one is not heard.
func expectEightRelaysToCarry(t *testing.T, overrides ...string) {
	t.Helper()
	const packets = 30
	s := newSimulation(t, LinkWaveform, slices.Concat(parallelRelays(8), overrides, []string{
		fmt.Sprint("traffic.packets=", packets), "air.coherence=40 rounds", "air.links.source.destination.blocked=true",
		"air.links.source.r2.blocked=true", "air.links.r3.destination.blocked=true",
	})...)
	stepUntil := func(rounds int64) {
		for done := false; !done && s.link.status().Rounds < rounds; {
			var err error
			if done, err = s.link.step(); err != nil {
				t.Fatal(err)
			}
		}
	}
	rounds := int64(0)
	if allocations := alloctest.SecondCall(func() { rounds += packets / 3; stepUntil(rounds) }); allocations != 0 {
		t.Errorf("%v: %v allocations", overrides, allocations)
	}
	if flows, err := s.Run(t.Context()); err != nil || flows[0].PacketsDelivered != packets {
		t.Errorf("%v: %d of %d packets arrived, with error %v", overrides, flows[0].PacketsDelivered, packets, err)
	}
}

func TestSelectRunsWithEightRelays(t *testing.T) {
	expectEightRelaysToCarry(t, "link.scheme=select")
	expectEightRelaysToCarry(t, "link.scheme=select", "link.select.threshold_db=15")
}

func TestSelectChargesItsSignalling(t *testing.T) {
	// Two packets of 2692 samples, and three reports and a grant of 1108, at 2 MS/s.
	const want = 20 * (2*2692 + 4*1108) / 2e6
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		flow := simulate(t, link, append(parallelRelays(3), "link.scheme=select", "air.fading=none", "traffic.packets=20")...)
		if flow.PER != 0 || flow.Energy != want {
			t.Errorf("%s: PER %v and energy %v, not %v", link, flow.PER, flow.Energy, want)
		}
	}
}
