package experiment

import (
	"math"
	"testing"
)

func TestAutoTimesEachFlowByItself(t *testing.T) {
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		// The relay is an end too, and its flow has one hop to the other's two.
		flows, err := newSimulation(t, link, "link.scheme=auto", "traffic.packets=600", "air.fading=none", "air.snr_db=-4",
			`traffic.flows=["source -> destination", "relay -> source"]`).Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for _, flow := range flows {
			sent := flow.GoodputBPS * flow.DurationS
			if !flow.Complete || flow.PacketsDelivered != 600 || flow.PER != 0 || math.Abs(sent-600*992) > 1 {
				t.Errorf("on the %s link, a flow is %+v", link, flow)
			}
		}
		if far, near := flows[0], flows[1]; far.Figures["blocks_relayed"] != 75 || near.Figures["blocks_relayed"] != 0 || near.DurationS == far.DurationS {
			t.Errorf("on the %s link, the flows take %g and %g s, with %v and %v", link, far.DurationS, near.DurationS, far.Figures, near.Figures)
		}
	}
}

func TestAutoEndsWhenNothingCanBeDelivered(t *testing.T) {
	flow := simulate(t, LinkIdeal, "link.scheme=auto", "traffic.packets=10", "air.links.source.destination.blocked=true", "air.links.source.relay.blocked=true")
	if flow.PacketsSent != 10 || flow.PacketsDelivered != 0 || flow.GoodputBPS != 0 {
		t.Errorf("the flow is %+v", flow)
	}
}
