package experiment

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/result"
)

// watch returns a simulation's last snapshot, as another host would have it.
func watch(t *testing.T, link string, overrides ...string) (snapshot scope.Snapshot, flow result.Flow) {
	t.Helper()
	hub := new(scope.Hub)
	flows, err := newSimulation(t, link, overrides...).Run(hub.Watch(t.Context()))
	if err != nil {
		t.Fatal(err)
	}
	data, err := json.Marshal(hub.Snapshots()[0])
	if err == nil {
		err = json.Unmarshal(data, &snapshot)
	}
	if err != nil {
		t.Fatal(err)
	}
	return snapshot, flows[0]
}

func TestASnapshotAgreesWithTheResultsAndChangesNone(t *testing.T) {
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		settings := []string{"traffic.packets=150", "air.snr_db=0"}
		snapshot, flow := watch(t, link, settings...)
		if unwatched := simulate(t, link, settings...); !reflect.DeepEqual(flow, unwatched) {
			t.Errorf("%s: watched, the flow is\n%+v, not\n%+v", link, flow, unwatched)
		}
		if got := snapshot.Flows[0]; !snapshot.Done || got.Sent != 150 || got.Losses != flow.Losses || got.BitErrors != flow.BitErrors || flow.PER == 0 {
			t.Errorf("%s: the snapshot has %+v of %+v", link, got, flow)
		}
		for i, got := range snapshot.Links {
			if want := flow.Links[i]; got.Bursts != want.BurstsHeard || math.Abs(float64(*got.MeanSNRDB)-*want.SNRDB) > 0.001 {
				t.Errorf("%s: link %d has %d bursts at %v dB, want %d at %v", link, i, got.Bursts, *got.MeanSNRDB, want.BurstsHeard, *want.SNRDB)
			}
		}
	}
}

func TestASnapshotsSlotsLineUpAcrossNodes(t *testing.T) {
	snapshot, _ := watch(t, LinkWaveform, "traffic.packets=60", "air.fading=none")
	sent, heard := map[float64]scope.Slot{}, 0
	for _, station := range snapshot.Stations {
		for _, slot := range station.Slots {
			if slot.Event == "sent" {
				sent[slot.StartS] = slot
			}
		}
	}
	for _, slot := range snapshot.Stations[2].Slots {
		if burst := sent[slot.StartS]; slot.Event != "heard" || burst.Sender != slot.Sender || burst.LengthS != slot.LengthS {
			t.Errorf("the destination has %+v where the air had %+v", slot, burst)
		}
		heard++
	}
	if heard != len(sent) || heard < 40 {
		t.Errorf("of %d bursts, %d were heard", len(sent), heard)
	}
}

// Two paths give |a + b·exp(−2πj·f·τ)|², which is a constant plus one cosine of f·τ, whatever their phases.
func TestASnapshotsResponseAndSpectrumShowAnEcho(t *testing.T) {
	const delayS = 2e-6
	snapshot, _ := watch(t, LinkWaveform, "link.scheme=direct", "traffic.packets=30", "air.snr_db=30", "air.fading=none", `air.multipath=[[0,0],["2 us",-6]]`)
	burst := snapshot.Links[0].Burst
	var mean float64
	var ripple complex128
	for i, level := range burst.ResponseDB {
		power := math.Pow(10, float64(level)/10)
		mean, ripple = mean+power, ripple+cmplx.Rect(power, 2*math.Pi*float64(burst.ResponseAt[i])*delayS)
	}
	// With b = a/2 the depth is ab/(a² + b²) = 0.4. The band holds 3.25 periods, which leaks up to 0.1 more or less.
	if depth := cmplx.Abs(ripple) / mean; !burst.ByCarrier || len(burst.ResponseDB) != 104 || math.Abs(depth-0.4) > 0.1 {
		t.Errorf("the ripple over %d carriers has depth %.2f", len(burst.ResponseDB), depth)
	}
	// Carriers fill 13/16 of the sample rate.
	if levels := snapshot.Stations[1].SpectrumDB; levels[64]-levels[4] < 15 || levels[192]-levels[251] < 15 {
		t.Errorf("the spectrum has no edges: %v", levels)
	}
}

func TestADeadLinksPacketsShowAsOverdue(t *testing.T) {
	s, hub := newSimulation(t, LinkWaveform, "link.scheme=direct", "air.snr_db=-40", "mac.start_timeout=50 ms"), new(scope.Hub)
	opened := s.openScope(hub.Watch(t.Context()))
	for s.link.status().Rounds < 20 {
		if _, err := s.link.step(); err != nil {
			t.Fatal(err)
		}
	}
	opened.Close()
	if flow := hub.Snapshots()[0].Flows[0]; flow.Overdue < 20 || flow.Sent != 0 {
		t.Errorf("the flow is %+v", flow)
	}
}

func TestAWatchedSimulationAllocatesNothing(t *testing.T) {
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		s := newSimulation(t, link)
		opened := s.openScope(new(scope.Hub).Watch(t.Context()))
		allocations := alloctest.SecondCall(func() {
			for range 200 {
				if _, err := s.link.step(); err != nil {
					t.Fatal(err)
				}
				opened.Offer()
				opened.Close() // which fills the frame, as Offer does when asked
			}
		})
		if rounds := s.link.status().Rounds; allocations != 0 || rounds < 50 {
			t.Errorf("%s: %v allocations in %d rounds", link, allocations, rounds)
		}
	}
}

// BenchmarkWatching times a step of three nodes, with and without a scope, and the filling of a frame for them.
// The two simulations take turns, so that they meet the same machine.
func BenchmarkWatching(b *testing.B) {
	for _, link := range []string{LinkWaveform, LinkIdeal} {
		b.Run(link, func(b *testing.B) {
			const steps = 100
			plain, watched := newSimulation(b, link, "traffic.packets=1e8"), newSimulation(b, link, "traffic.packets=1e8")
			opened := watched.openScope(new(scope.Hub).Watch(b.Context()))
			run := func(s *Simulation, opened *scope.Scope) float64 {
				start := time.Now()
				for range steps {
					if _, err := s.link.step(); err != nil {
						b.Fatal(err)
					}
					opened.Offer()
				}
				return time.Since(start).Seconds()
			}
			var ratios, fills []float64
			for b.Loop() {
				ratios = append(ratios, run(watched, opened)/run(plain, nil))
				start := time.Now()
				opened.Close()
				fills = append(fills, 1e6*time.Since(start).Seconds())
			}
			slices.Sort(ratios)
			slices.Sort(fills)
			b.ReportMetric(ratios[len(ratios)/2], "watched/plain")
			b.ReportMetric(fills[len(fills)/2], "µs/frame")
		})
	}
}
