package experiment

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// turnedRound sets up a scheme's example with the flows that an arrow makes between its first source and its destination.
func turnedRound(t *testing.T, scheme, arrow string, overrides ...string) (*Experiment, error) {
	t.Helper()
	load := func(overrides []string) *testbed.Testbed {
		tb, err := testbed.Load(filepath.Join("../../examples/schemes", scheme+".toml"), overrides)
		if err != nil {
			t.Fatal(err)
		}
		return tb
	}
	nodes := load(overrides).Nodes
	first := func(role string) string {
		return nodes[slices.IndexFunc(nodes, func(n testbed.Node) bool { return n.Role == role })].Name
	}
	return New(load(append(overrides, "traffic.flows="+first(testbed.Destination)+arrow+first(testbed.Source))))
}

func flowsOf(t *testing.T, e *Experiment, link string) []result.Flow {
	t.Helper()
	simulation, err := e.NewSimulation(link)
	if err != nil {
		t.Fatal(err)
	}
	flows, err := simulation.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return flows
}

func TestEverySchemeOfOneFlowRunsBothWays(t *testing.T) {
	for _, scheme := range strings.Fields("direct rx2 alamouti df af partial select product multihop vote collab") {
		t.Run(scheme, func(t *testing.T) {
			e, err := turnedRound(t, scheme, "<->", "traffic.packets=12", "air.fading=none", "air.snr_db=20")
			if err != nil {
				t.Fatal(err)
			}
			flows := flowsOf(t, e, LinkWaveform)
			if len(flows) != 2 || flows[0].Source != flows[1].Destination || flows[0].Destination != flows[1].Source {
				t.Fatalf("the flows are %+v", flows)
			}
			for _, flow := range flows {
				if !flow.Complete || flow.PacketsSent != 12 || flow.PacketsDelivered != 12 {
					t.Errorf("%s → %s delivers %d of %d packets", flow.Source, flow.Destination, flow.PacketsDelivered, flow.PacketsSent)
				}
			}
		})
	}
}

func TestASchemeOfSeveralSourcesSaysWhyItHasNoWayBack(t *testing.T) {
	for _, scheme := range []string{"netcode", "coded"} {
		if _, err := turnedRound(t, scheme, "<->"); err == nil || !strings.Contains(err.Error(), "several sources share one destination") {
			t.Errorf("%s: %v", scheme, err)
		}
	}
}

func TestEachWayHasTheErrorRateOfItsOwnLink(t *testing.T) {
	snrs := []float64{1, math.Pow(10, 0.4)}
	flows, err := newSimulation(t, LinkIdeal, "link.scheme=direct", "link.code=none:k=1000", "link.modulation=bpsk", "air.fading=none",
		"traffic.packets=100", "traffic.flows=source<->destination",
		"air.links.source.destination.snr_db=0", "air.links.destination.source.snr_db=4").Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for i, snr := range snrs {
		expectWithin(t, "the BER from "+flows[i].Source, math.Erfc(math.Sqrt(snr))/2, flows[i].BER, flows[i].BERLow, flows[i].BERHigh)
	}
}

func TestTheWayBackRetracesAChainWithEachHopsOwnSettings(t *testing.T) {
	e, err := New(mustParseChain(t))
	if err != nil {
		t.Fatal(err)
	}
	var hops []relay.Flow
	for _, slot := range e.scheme.Plan().Slots {
		if slot.Symbols > 0 {
			from, to := slices.Collect(slot.Senders.All()), slices.Collect(slot.Receivers.All())
			hops = append(hops, relay.Flow{Source: from[0], Destination: to[0]})
		}
	}
	hop := func(from, to mac.NodeID) relay.Flow { return relay.Flow{Source: from, Destination: to} }
	if want := []relay.Flow{hop(3, 2), hop(2, 1), hop(1, 0), hop(1, 0)}; !slices.Equal(hops, want) {
		t.Errorf("the slots for data are %v, want %v", hops, want)
	}
}

func mustParseChain(t *testing.T) *testbed.Testbed {
	t.Helper()
	tb, err := testbed.Parse("chain", []byte(`
		link = { scheme = "multihop", multihop = { rate = "1/4 1/2 1/2", slots = [2, 1, 1] } }
		traffic.flows = "d -> s"
		nodes = { s.role = "source", a.role = "relay", b.role = "relay", d.role = "destination" }`), nil)
	if err != nil {
		t.Fatal(err)
	}
	return tb
}

func TestBothWaysAllocateNothing(t *testing.T) {
	s := newSimulation(t, LinkIdeal, "traffic.flows=source<->destination")
	allocations := alloctest.SecondCall(func() {
		for range 100 {
			if _, err := s.link.step(); err != nil {
				t.Fatal(err)
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations in 100 rounds", allocations)
	}
}
