package scope

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
)

func pairConfig(t *testing.T, count func(*Counters)) Config {
	t.Helper()
	plan := mac.Plan{Nodes: 2, Slots: []mac.Slot{{Senders: mac.SetOf(0), Receivers: mac.SetOf(1), Symbols: 8, Power: 1}}}
	schedule, err := mac.NewSchedule(plan, mac.Timing{GuardSamples: 64, LeadSamples: 8192, DutyCycle: 1})
	if err != nil {
		t.Fatal(err)
	}
	return Config{
		Testbed: Testbed{Nodes: make([]Node, 2), SampleRateHz: 1e6}, Schedule: schedule, Local: mac.SetOf(1), Links: [][2]mac.NodeID{{0, 1}},
		Modem: true, Progress: func() progress.Status { return progress.Status{} }, Count: count,
	}
}

func TestARunFillsAFrameOnlyWhenAskedAndWaitsForNoReader(t *testing.T) {
	fills := 0
	s := new(Hub).Open(t.Context(), pairConfig(t, func(*Counters) { fills++ }))
	if s.Offer(); fills != 0 {
		t.Error("a frame was filled unasked")
	}
	s.ask()
	s.reading.Lock() // a reader that has stalled
	s.Offer()
	s.Offer()
	if s.reading.Unlock(); fills != 1 {
		t.Errorf("%d frames were filled for one request", fills)
	}
}

func TestAReaderDoesWithoutARunThatHasStalled(t *testing.T) {
	hub := new(Hub)
	hub.Open(t.Context(), pairConfig(t, func(*Counters) {}))
	if snapshot, ok := hub.Latest(); !ok || snapshot.Done || len(snapshot.Links) != 1 {
		t.Errorf("the snapshot is %+v", snapshot)
	}
}

func TestABurstThatIsNotFiniteStillMakesJSON(t *testing.T) {
	hub, nan := new(Hub), float32(math.NaN())
	s := hub.Open(t.Context(), pairConfig(t, func(*Counters) {}))
	symbols := &phy.SoftSymbols{Points: []complex64{complex(nan, float32(math.Inf(1))), 0}, PowerGains: []float32{nan, 1}, NoiseVariances: []float32{0, 0}}
	for round, snr := range []float64{0, math.NaN(), math.Inf(1)} {
		s.Probe(1).Heard(mac.Turn{Round: int64(round)}, &mac.Reception{Symbols: symbols, SNR: snr})
	}
	s.Close()
	snapshot, _ := hub.Latest()
	if _, err := json.Marshal(snapshot); err != nil || snapshot.Links[0].Burst == nil || len(snapshot.Stations[0].Slots) != 3 {
		t.Errorf("%v in %+v", err, snapshot)
	}
}

func TestAHubKeepsAFewRuns(t *testing.T) {
	hub, config := new(Hub), pairConfig(t, func(*Counters) {})
	first := hub.Open(t.Context(), config)
	for range maxScopes - 1 {
		hub.Open(t.Context(), config)
	}
	if hub.Open(t.Context(), config) != nil {
		t.Error("a run under way lost its place")
	}
	if first.Close(); hub.Open(t.Context(), config) == nil || len(hub.local()) != maxScopes {
		t.Error("a finished run kept its place")
	}
}

func TestHostsOfOneRunAreJoined(t *testing.T) {
	hub, testbed := new(Hub), Testbed{Nodes: make([]Node, 3)}
	idle := Snapshot{ID: "earlier", Testbed: testbed, Done: true, Stations: []Station{{Node: 0}}}
	hub.Publish("idle", idle)
	hub.Publish("d", Snapshot{
		ID: "now", Testbed: testbed, AirS: 2, Stations: []Station{{Node: 2}}, Flows: []Flow{{Destination: 2}},
		Links: []Link{{From: 0, To: 1, Reported: true}, {From: 1, To: 2}},
	})
	hub.Publish("a relay", Snapshot{ID: "now", Testbed: testbed, AirS: 1, Stations: []Station{{Node: 1}}, Links: []Link{{From: 0, To: 1, Bursts: 7}}})
	hub.Publish("idle", idle)
	hub.Publish("confused", Snapshot{ID: "now", Testbed: testbed, Stations: []Station{{Node: 3}}})
	all := hub.Snapshots()
	if got := all[0]; len(all) != 1 || got.AirS != 2 || len(got.Stations) != 2 || got.Stations[0].Node != 1 || len(got.Links) != 2 || got.Links[0].Bursts != 7 {
		t.Errorf("the runs are %+v", all)
	}
}

func TestAToneHasItsPlaceAndPowerInTheSpectrum(t *testing.T) {
	samples := make([]complex64, captureSamples)
	for i := range samples {
		samples[i] = dsp.Scale(dsp.Phasor(-2*math.Pi*float64(i)/8), 0.1)
	}
	levels, total := spectrum(samples), 0.0
	for bin, level := range levels {
		if total += math.Pow(10, float64(level)/10); level > levels[spectrumBins/2-spectrumBins/8] {
			t.Errorf("bin %d is above the tone's", bin)
		}
	}
	if math.Abs(total/0.01-1) > 0.001 {
		t.Errorf("the power is %v, want 0.01", total)
	}
}
