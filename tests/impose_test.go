package tests

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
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

// sharedSlotFlows returns the flow of a scheme with two relays, imposed and simulated, whose links to the destination must agree.
func sharedSlotFlows(t *testing.T, settings ...string) (imposed, simulated record) {
	settings = append([]string{"air.links.s.d.blocked=false", "nodes.q.role=relay", "nodes.q.position=[0.7,0.2]"}, settings...)
	simulated = start(t, nil, slices.Concat([]string{"sim", threeProcesses, "--json"}, sets(settings...))...).wait(0).record("flow")
	n := startAir(t, nil, append(settings, "air.impose=true", "nodes.q.device=driver=relaysim")...)
	nodes := []*process{n.startNode("s"), n.startNode("r"), n.startNode("q"), n.startNode("d")}
	for _, node := range nodes {
		if counts := node.wait(0).record("node"); counts.BurstsLate+counts.RxGaps > 0 {
			t.Errorf("a node reports %+v", counts)
		}
	}
	imposed = nodes[3].record("flow")
	t.Logf("PER %v imposed, %v simulated", imposed.PER, simulated.PER)
	for i, link := range imposed.Links {
		switch got, want := link.SNRDB, simulated.Links[i].SNRDB; {
		case link.To != "d":
			// A process knows other nodes' links only from their reports, which deep fades are missing from.
		case got != nil && want != nil:
			checkNear(t, "the SNR from "+link.From+" to "+link.To+", less the simulated one", *got-*want, 0, 1)
		case got != want:
			t.Errorf("the destination heard %s in only one of the runs", link.From)
		}
	}
	return imposed, simulated
}

func TestImposedFadingFollowsTheSelectedRelay(t *testing.T) {
	t.Parallel()
	const packets = 1000
	got, want := sharedSlotFlows(t, "link.scheme=select", "air.fading=rayleigh", "air.coherence=round", "air.snr_db=0", fmt.Sprint("traffic.packets=", packets))
	// The two runs draw different fades. The margin is three standard errors of their difference.
	checkNear(t, "the PER", got.PER, want.PER, 3*math.Sqrt(2*want.PER*(1-want.PER)/packets))
}

func TestImposedPathLossFollowsAutosSenders(t *testing.T) {
	t.Parallel()
	got, _ := sharedSlotFlows(t, "link.scheme=auto", "air.snr_db=-2", "traffic.packets=100")
	if !got.Complete || got.PacketsDelivered != 100 || got.PacketsWrong > 0 {
		t.Errorf("the flow is %+v", got)
	}
}

func TestWhatCannotBeImposedIsRefused(t *testing.T) {
	t.Parallel()
	deviceless := filepath.Join(t.TempDir(), "deviceless.toml")
	const nodes = "nodes.s.role = 'source'\nnodes.r.role = 'relay'\nnodes.d.role = 'destination'\n"
	if err := os.WriteFile(deviceless, []byte(nodes), 0o600); err != nil {
		t.Fatal(err)
	}
	for setting, cause := range map[string]string{
		"link.scheme=alamouti": "two antennas", "air.multipath=etu": "only flat", "nodes.d.agc=true": "steady receive gain", "air.coherence=symbol": "pilots",
	} {
		args := append([]string{"run", threeProcesses, "--node", "d"}, sets("air.impose=true", setting)...)
		if complaint := start(t, nil, args...).wait(2).complaint(); !strings.Contains(complaint, cause) {
			t.Errorf("%s: %s", setting, complaint)
		}
		args = append([]string{"run", deviceless, "--check"}, sets("air.impose=true", setting)...)
		if complaint := start(t, nil, args...).wait(2).complaint(); !strings.Contains(complaint, cause) {
			t.Errorf("--check with %s: %s", setting, complaint)
		}
	}
}
