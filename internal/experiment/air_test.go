package experiment

import (
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/testbed"
)

func newExperiment(t *testing.T, overrides ...string) *Experiment {
	t.Helper()
	tb, err := testbed.Parse("test", demoTestbed, overrides)
	if err != nil {
		t.Fatal(err)
	}
	e, err := New(tb)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// Rayleigh taps of unit total power leave each symbol a Rayleigh gain, however they move.
func TestEchoesAndDopplerKeepTheUncodedErrorRate(t *testing.T) {
	theory := (1 - math.Sqrt(10.0/11)) / 2
	base := []string{"link.scheme=direct", "link.code=none:k=480", "link.modulation=bpsk", "traffic.packets=4000"}
	for _, overrides := range [][]string{{"air.coherence=2 kHz"}, {"air.multipath=etu"}, {"air.multipath=eva", "air.coherence=2 kHz"}} {
		flow := simulate(t, LinkIdeal, slices.Concat(base, overrides)...)
		expectWithin(t, strings.Join(overrides, " "), theory, flow.BER, flow.BERLow, flow.BERHigh)
	}
}

func TestBothLinksTurnEchoesIntoDiversity(t *testing.T) {
	base := []string{"link.scheme=direct", "traffic.packets=2000", "air.snr_db=10", "air.coherence=60 Hz"}
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		flat := simulate(t, link, base...)
		selective := simulate(t, link, append(base, "air.multipath=etu")...)
		// QPSK at rate 1/2 needs 1.3 to 2 dB, and a Rayleigh fade is below that for 13 to 15% of the time.
		if flat.PER < 0.08 || flat.PER > 0.25 || selective.PER > flat.PER/2 {
			t.Errorf("on the %s link, the PER is %g when flat and %g with echoes", link, flat.PER, selective.PER)
		}
	}
}

func TestLevelsKeepTheirReferences(t *testing.T) {
	const nominalDBFS = -15.05
	// hear returns the mean power in dBFS at the destination, while the source sends a constant.
	hear := func(sent complex64, overrides ...string) float64 {
		e := newExperiment(t, append([]string{"air.fading=none", "air.snr_db=60", "air.oscillator_ppm=0"}, overrides...)...)
		air, err := e.NewAir()
		if err != nil {
			t.Fatal(err)
		}
		samples := slices.Repeat([]complex64{sent}, 2000)
		_, now, _ := air.Radio(0).Receive(nil)
		_ = air.Radio(0).Transmit(samples, now)
		air.Advance()
		n, _, _ := air.Radio(2).Receive(samples)
		var energy float64
		for _, x := range samples[:n] {
			energy += math.Pow(cmplx.Abs(complex128(x)), 2)
		}
		return 10 * math.Log10(energy/float64(n))
	}
	noiseDBFS := hear(0)
	for name, c := range map[string][2]float64{
		"carrier leak":       {hear(0, "air.carrier_leak_db=-20"), nominalDBFS - 20},
		"saturation":         {hear(100, "air.amplifier_backoff_db=6"), nominalDBFS + 6},
		"a node's exemption": {hear(100, "air.amplifier_backoff_db=6", "nodes.source.amplifier_backoff_db=none"), 40},
		"DC offset":          {hear(0, "air.dc_offset_db=-20", "air.adc_gain_db=10"), -20},
		"ADC gain":           {hear(0, "air.adc_gain_db=3", "nodes.destination.adc_gain_db=10"), noiseDBFS + 10},
		"clipping":           {hear(1000, "air.adc_bits=12"), 3.01},
		"an interferer":      {hear(0, "air.interferers.x={inr_db=30,duty=0.5,period='100 us'}"), noiseDBFS + 27},
	} {
		if math.Abs(c[0]-c[1]) > 0.2 {
			t.Errorf("%s gives %.2f dBFS, want %.2f", name, c[0], c[1])
		}
	}
}

func TestTheIdealLinkRefusesWhatNeedsSamples(t *testing.T) {
	for _, override := range []string{
		"air.adc_bits=8", "nodes.relay.rx_image_db=-30", "air.links.relay.source.delay=0.5", "air.interferers.x.inr_db=3",
	} {
		_, err := newExperiment(t, override).NewSimulation(LinkIdeal)
		if err == nil || !strings.HasPrefix(err.Error(), "--set "+override) || !strings.Contains(err.Error(), "--link waveform") {
			t.Errorf("%s gives %v", override, err)
		}
	}
	simulate(t, LinkIdeal, "air.adc_bits=none", "traffic.packets=1")
}

func TestWaveformExamplesDeliverPackets(t *testing.T) {
	examples, err := filepath.Glob("../../examples/waveform/*.toml")
	if err != nil || len(examples) == 0 {
		t.Fatal("no examples", err)
	}
	for _, example := range examples {
		tb, err := testbed.Load(example, []string{"traffic.packets=100"})
		if err != nil {
			t.Fatal(err)
		}
		simulation := simulationOf(t, tb, LinkWaveform)
		if flows, err := simulation.Run(t.Context()); err != nil || flows[0].PacketsDelivered < 95 {
			t.Errorf("%s: error %v, with %+v", example, err, flows[0])
		}
	}
}
