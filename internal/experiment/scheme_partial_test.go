package experiment

import (
	"fmt"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
)

func TestPartialMendsItsFractionOfUncodedBits(t *testing.T) {
	const direct, relayed = 1.0, 8.0
	alone := twoHopMean(direct, twoHopBPSK)
	both := twoHopMean(direct, func(a float64) float64 {
		return twoHopMean(relayed, func(b float64) float64 { return twoHopBPSK(a + b) })
	})
	for _, forward := range []string{"crc", "demodulate"} {
		for _, fraction := range []float64{0.325, 1} {
			flow := twoHopUncoded(t, "link.scheme=partial", "link.partial.forward="+forward, fmt.Sprint("link.partial.fraction=", fraction),
				"link.modulation=qpsk", "air.snr_db=3.0103", "air.links.source.relay.snr_db=90", "air.coherence=symbol", "traffic.packets=3000")
			expectWithin(t, fmt.Sprint(forward, " ", fraction), (1-fraction)*alone+fraction*both, flow.RawBER, flow.RawBERLow, flow.RawBERHigh)
		}
	}
}

func TestPartialIsChargedOnlyForWhatItRepeats(t *testing.T) {
	airtime := func(overrides ...string) float64 {
		return simulate(t, LinkIdeal, append(overrides, "air.fading=none", "traffic.packets=5")...).AirtimeS
	}
	direct, half, whole := airtime("link.scheme=direct"), airtime("link.scheme=partial"), airtime("link.scheme=partial", "link.partial.fraction=1")
	if whole != airtime("link.scheme=df") || half < 1.5*direct || half > 1.75*direct {
		t.Errorf("airtime is %v s direct, %v with half repeated and %v with all", direct, half, whole)
	}
}

// severalSources adds sources and relays beside the demo's, to make so many in all.
func severalSources(sources, relays int) []string {
	overrides := parallelRelays(relays)
	for i := 2; i <= sources; i++ {
		overrides = append(overrides, fmt.Sprintf("nodes.s%d.role=source", i), fmt.Sprintf("nodes.s%d.position=[0,0]", i))
	}
	return overrides
}

func TestPartialGivesEachSourceItsOwnBestRelay(t *testing.T) {
	const direct, relayed = 1.0, 8.0
	withRelay := func(mean float64) float64 {
		return twoHopMean(direct, func(a float64) float64 {
			return twoHopMean(mean, func(b float64) float64 { return twoHopBPSK(a + b) })
		})
	}
	// The first source reaches both relays, and the better of two has the density 2·f(mean) − f(mean/2). The other reaches only one.
	repeated := []float64{2*withRelay(relayed) - withRelay(relayed/2), withRelay(relayed)}
	flows, err := newSimulation(t, LinkIdeal, append(severalSources(2, 2),
		"link.scheme=partial", "link.partial.fraction=1", "link.partial.forward=demodulate", "link.code=none:k=40", "link.modulation=bpsk",
		"air.links.source.relay.snr_db=90", "air.links.source.r2.snr_db=90", "air.links.s2.relay.snr_db=-60", "air.links.s2.r2.snr_db=90",
		"nodes.r2.position=[0.5,0]", "air.snr_db=0", "air.coherence=packet", "traffic.packets=20000",
	)...).Run(t.Context())
	if err != nil || len(flows) != 2 {
		t.Fatal(flows, err)
	}
	for i, flow := range flows {
		expectWithin(t, flow.Source+": raw BER", repeated[i], flow.RawBER, flow.RawBERLow, flow.RawBERHigh)
	}
}

// expectChosenRelaysToCarry runs two sources and three relays, of which one is not heard. The first source has no direct link.
func expectChosenRelaysToCarry(t *testing.T, link string, overrides ...string) {
	t.Helper()
	const packets = 30
	s := newSimulation(t, link, slices.Concat(severalSources(2, 3), []string{
		fmt.Sprint("traffic.packets=", packets), "link.code=nr:n=512,k=256", "air.fading=none",
		"air.links.source.destination.blocked=true", "air.links.r2.destination.blocked=true",
	}, overrides)...)
	rounds := int64(0)
	allocations := alloctest.SecondCall(func() {
		for rounds += packets / 3; s.link.status().Rounds < rounds; {
			if _, err := s.link.step(); err != nil {
				t.Fatal(err)
			}
		}
	})
	flows, err := s.Run(t.Context())
	if err != nil || allocations != 0 {
		t.Fatalf("%v: %v allocations, and error %v", overrides, allocations, err)
	}
	for _, flow := range flows {
		if flow.PacketsDelivered != packets || flow.Figures["rounds"] != packets || flow.Figures["rounds_lost"] != 0 {
			t.Errorf("%v: %d of %d packets of %s arrived, with the figures %v", overrides, flow.PacketsDelivered, packets, flow.Source, flow.Figures)
		}
	}
}

func TestPartialCarriesSeveralSources(t *testing.T) {
	expectChosenRelaysToCarry(t, LinkWaveform, "link.scheme=partial", "link.partial.fraction=0.9")
}
