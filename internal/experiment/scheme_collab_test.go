package experiment

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
)

// cluster puts a number of receivers on one spot, so that the links among them are 60 dB stronger than the source's.
func cluster(members int, method string, overrides ...string) []string {
	settings := []string{"link.scheme=collab", "link.collab.method=" + method, "link.code=conv:k=200,g=5/7", "link.modulation=bpsk", "nodes.relay.position=[1,0]"}
	for i := 2; i < members; i++ {
		settings = append(settings, fmt.Sprintf(`nodes.r%d={role="relay", position=[1,0]}`, i))
	}
	return slices.Concat(settings, overrides)
}

func TestCollabMRCMatchesOneReceiverWithTheSummedSNR(t *testing.T) {
	steady := []string{"air.fading=none", "traffic.packets=600"}
	four := simulate(t, LinkIdeal, cluster(4, "mrc", append(steady, "air.snr_db=-6.02")...)...)
	one := simulate(t, LinkIdeal, cluster(2, "mrc", append(steady, "air.snr_db=0", "link.scheme=direct", "traffic.packets=6000")...)...)
	expectWithin(t, "PER", one.PER, four.PER, four.PERLow, four.PERHigh)
}

func TestCollabWithoutExchangeLosesAPacketOnlyIfAllDo(t *testing.T) {
	flow := simulate(t, LinkIdeal, cluster(3, "none", "air.coherence=packet", "air.snr_db=0", "traffic.packets=3000")...)
	single := flow.Figures["single_per"]
	expectWithin(t, "PER", single*single*single, flow.PER, flow.PERLow, flow.PERHigh)
	if math.Abs(flow.Figures["no_exchange_per"]-flow.PER) > 0.002 {
		t.Errorf("the PER is %v, and the figure for no exchange %v", flow.PER, flow.Figures["no_exchange_per"])
	}
}

func TestCollabEstimatesItsBER(t *testing.T) {
	flow := simulate(t, LinkIdeal, cluster(2, "none", "link.collab.goal=each", "air.fading=none", "air.snr_db=-1", "traffic.packets=500")...)
	if ratio := flow.EstimatedBER / flow.BER; ratio < 0.6 || ratio > 1.2 {
		t.Errorf("a BER of %v is estimated as %v", flow.BER, flow.EstimatedBER)
	}
}

func TestCollabMakesNoEstimateFromUnsoundPosteriors(t *testing.T) {
	for _, settings := range [][]string{
		cluster(3, "lrb2"), cluster(3, "mrb1"), cluster(3, "all_app"), cluster(3, "mrc", "link.code=nr:n=400,k=200"), cluster(3, "none", "link.code=lte:k=200"),
	} {
		if flow := simulate(t, LinkIdeal, append(settings, "air.fading=none", "air.snr_db=-3", "traffic.packets=5")...); flow.EstimatedBER != 0 {
			t.Errorf("%v: the BER is estimated as %v", settings, flow.EstimatedBER)
		}
	}
}

func TestCollabAccountsForAllItsAirtime(t *testing.T) {
	const packets = 20
	settings := []string{"air.fading=none", "air.snr_db=-1.7", "air.path_loss_exponent=1", fmt.Sprint("traffic.packets=", packets)}
	source := simulate(t, LinkIdeal, cluster(3, "none", append(settings, "link.scheme=direct")...)...).AirtimeS
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		for _, method := range []string{"ilrb", "coi_mrc", "lrb2"} {
			flow := simulate(t, link, cluster(3, method, settings...)...)
			charged := source + packets*(flow.Figures["overhead_airtime_s"]+flow.Figures["forwarding_airtime_s"])
			if math.Abs(charged/flow.AirtimeS-1) > 1e-6 || flow.PER >= flow.Figures["no_exchange_per"] || flow.Figures["forwarded"] == 0 {
				t.Errorf("%s, %s: %v s of %v are accounted for, at a PER of %v, with %v", link, method, charged, flow.AirtimeS, flow.PER, flow.Figures)
			}
		}
	}
}

func TestCollabAllocatesNothing(t *testing.T) {
	for _, settings := range [][]string{
		cluster(3, "ilrb"), cluster(3, "coi_mrc"), cluster(3, "mrc"), cluster(3, "lrb2"), cluster(3, "mrb2", "link.code=nr:n=400,k=200"), cluster(3, "all_app"),
	} {
		s := newSimulation(t, LinkIdeal, append(settings, "air.snr_db=-3")...)
		allocations := alloctest.SecondCall(func() {
			for range 40 {
				if _, err := s.link.step(); err != nil {
					t.Fatal(err)
				}
			}
		})
		if allocations != 0 || s.link.status().Rounds < 40 {
			t.Errorf("%v: %v allocations in %d rounds", settings, allocations, s.link.status().Rounds)
		}
	}
}
