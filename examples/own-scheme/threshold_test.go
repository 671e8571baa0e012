package main

import (
	"math"
	"testing"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio/sim"
)

// With the direct link blocked and strong hops, a packet arrives just if the first hop passes the
// threshold. In Rayleigh fading that has the probability exp(−threshold / mean SNR).
func TestDeliveryFollowsTheClosedForm(t *testing.T) {
	const packets, snr = 1000, 100.0
	const hopSNR = 8 * snr // half the distance, cubed
	for name, run := range map[string]link{"ideal": idealLink, "waveform": waveformLink} {
		for _, minSNR := range []float64{hopSNR / 4, hopSNR} {
			b, err := newBench(packets, snr, minSNR, sim.Link{From: 0, To: 2, Blocked: true})
			if err != nil {
				t.Fatal(err)
			}
			if err := run(b); err != nil {
				t.Fatal(err)
			}
			p := math.Exp(-minSNR / hopSNR)
			mean, deviation := packets*p, math.Sqrt(packets*p*(1-p))
			if math.Abs(float64(b.delivered)-mean) > 4*deviation {
				t.Errorf("%s link, threshold %g: %d packets arrived, want %.0f ± %.0f", name, minSNR, b.delivered, mean, 4*deviation)
			}
		}
	}
}

func TestTheRelayAllocatesNothing(t *testing.T) {
	b, err := newBench(1, 100, 1)
	if err != nil {
		t.Fatal(err)
	}
	watched := &watcher{Station: b.stations[1]}
	b.stations[1] = watched
	if err := idealLink(b); err != nil || b.delivered != 1 || !watched.forwarded || watched.allocations != 0 {
		t.Errorf("error %v, %d delivered, forwarded %t, %g allocations", err, b.delivered, watched.forwarded, watched.allocations)
	}
}

// A watcher repeats what its station is told, to count allocations.
type watcher struct {
	mac.Station
	forwarded   bool
	allocations float64
}

func (w *watcher) Hear(turn mac.Turn, heard *mac.Reception) {
	w.allocations += testing.AllocsPerRun(10, func() {
		w.Station.Hear(turn, heard)
		w.forwarded = w.Transmit(mac.Turn{Round: turn.Round, Slot: 1}) != nil
	})
	w.Station.Hear(turn, heard)
}
