package tests

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// imposedRun returns the destination's process after a run on a bench that does not fade.
func imposedRun(t *testing.T, settings ...string) *process {
	n := startAir(t, nil, append([]string{"air.impose=true", "air.fading=rayleigh", "air.links.s.d.blocked=false"}, settings...)...)
	source, relay, destination := n.startNode("s"), n.startNode("r"), n.startNode("d")
	source.wait(0)
	relay.wait(0)
	return destination.wait(0)
}

func TestImposedFadingGivesRayleighsPER(t *testing.T) {
	t.Parallel()
	// The destination's own gain is 12 dB off, which its measure of the bench must take out.
	d := imposedRun(t, "link.scheme=direct", "link.code=none:k=1000", "link.modulation=bpsk", "air.snr_db=10", "traffic.packets=2000", "nodes.d.adc_gain_db=-12")
	node := lastLine[struct {
		Imposed bool `json:"imposed_fading"`
		Bench   []struct {
			LevelDB float64 `json:"level_db"`
			SNRDB   float64 `json:"snr_db"`
		}
	}](d)
	if !node.Imposed || len(node.Bench) != 1 || strings.Count(d.stdout.String(), `"imposed_fading":true`) != 2 {
		t.Fatalf("the records do not say what was imposed: %s", d.stdout.String())
	}
	checkNear(t, "the bench's level", node.Bench[0].LevelDB, -15-12, 0.3)
	checkNear(t, "the bench's SNR", node.Bench[0].SNRDB, 50, 1)

	// A packet survives a fade of SNR γ with probability (1 − Q(√(2γ)))^1000, and γ is exponential.
	perAt := func(meanDB float64) (per float64) {
		const steps = 10000
		for i := range steps {
			snr := -math.Pow(10, meanDB/10) * math.Log((float64(i)+0.5)/steps)
			per += (1 - math.Pow(1-math.Erfc(math.Sqrt(snr))/2, 1000)) / steps
		}
		return per
	}
	// The margin is three standard errors, and the modem may lose half a decibel.
	flow := d.record("flow")
	if t.Logf("PER %v, closed form %v", flow.PER, perAt(10)); flow.PER < perAt(10)-0.033 || flow.PER > perAt(9.5)+0.033 {
		t.Errorf("the PER is %v, want %v to %v", flow.PER, perAt(10), perAt(9.5))
	}
	if flow.Losses["undetected"]+flow.Losses["bad_header"] == 0 {
		t.Errorf("no fade cost a preamble or header: %v", flow.Losses)
	}
}

func TestImposedFadingGivesARelayItsDiversity(t *testing.T) {
	t.Parallel()
	for _, coherence := range []string{"round", "20 Hz"} {
		settings := []string{"air.fading=rayleigh", "air.links.s.d.blocked=false", "air.snr_db=2", "traffic.packets=1500", "air.coherence=" + coherence}
		simulated := start(t, nil, slices.Concat([]string{"sim", threeProcesses, "--json"}, sets(settings...))...)
		got, want := imposedRun(t, settings...).record("flow"), simulated.wait(0).record("flow")
		t.Logf("%s: PER %v imposed, %v simulated", coherence, got.PER, want.PER)
		checkNear(t, coherence+": the PER", got.PER, want.PER, 0.025)
		for i, link := range got.Links {
			checkNear(t, coherence+": the SNR from "+link.From+" to "+link.To, *link.SNRDB, *want.Links[i].SNRDB, 1)
		}
	}
}

func TestWhatCannotBeImposedIsRefused(t *testing.T) {
	t.Parallel()
	for setting, cause := range map[string]string{
		"link.scheme=alamouti": "two antennas", "air.multipath=etu": "only flat", "nodes.d.agc=true": "steady receive gain", "air.coherence=symbol": "pilots",
	} {
		args := append([]string{"run", threeProcesses, "--node", "d"}, sets("air.impose=true", setting)...)
		if complaint := start(t, nil, args...).wait(2).complaint(); !strings.Contains(complaint, cause) {
			t.Errorf("%s: %s", setting, complaint)
		}
	}
}
