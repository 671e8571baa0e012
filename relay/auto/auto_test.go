package auto

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// shannonMbps is the capacity of the waveform's data symbols, of which there are two to three samples.
func shannonMbps(snrDB float64) float64 {
	return math.Log2(1+math.Pow(10, snrDB/10)) * sampleRateHz * 2 / 3 / 1e6
}

func expectBetween(t *testing.T, what string, value, least, most float64) {
	t.Helper()
	if t.Logf("%s: %.4g", what, value); value < least || value > most {
		t.Errorf("%s is %.4g, not from %.4g to %.4g", what, value, least, most)
	}
}

func TestTheRateFollowsTheLink(t *testing.T) {
	for _, snrDB := range []float64{-2, 5, 14, 23} {
		g := newRig(t, setup{nodes: 2, flows: bothWays[:1], snrDB: hops(0, snrDB)})
		g.saturate()
		g.run(0.3)
		expectBetween(t, fmt.Sprintf("the share of capacity at %g dB", snrDB), g.run(0.4)/shannonMbps(snrDB), 0.55, 1)
		g.drain()
	}
}

func TestARelayThatIsNotNeededSendsNoData(t *testing.T) {
	g := newRig(t, setup{nodes: 3, flows: bothWays[:1], snrDB: hops(22, 20)})
	g.saturate()
	g.run(0.6)
	expectBetween(t, "the relay's share of the symbols", float64(g.members[r].symbols)/float64(g.members[s].symbols), 0, 0.01)
}

func TestTheDestinationAddsTheRelaysParityToWhatItOverheard(t *testing.T) {
	goodput := func(directDB float64) (float64, *rig) {
		g := newRig(t, setup{nodes: 3, flows: bothWays[:1], snrDB: hops(12, directDB)})
		g.saturate()
		g.run(1.2)
		return g.run(0.8), g
	}
	apart, _ := goodput(blocked)
	together, g := goodput(4)
	expectBetween(t, "the share of two hops' capacity", apart/(shannonMbps(12)/2), 0.6, 1)
	// At 4 dB the destination overhears 0.46 of what 16-QAM tells at 12, so a perfect code would need 0.54 more.
	expectBetween(t, "the relay's symbols for each of the source's", g.figure("relay_symbols")/g.figure("source_symbols"), 0.54, 0.8)
	expectBetween(t, "the gain from overhearing", together/apart, 1.1, 2/1.54)
	expectBetween(t, "the share of blocks combined", g.figure("blocks_combined")/g.figure("blocks"), 0.95, 1)
	expectBetween(t, "the share of blocks relayed", g.figure("blocks_relayed")/g.figure("blocks"), 0.9, 1)
}

func TestTheAirIsSharedAsTheHopsNeed(t *testing.T) {
	for _, c := range []struct{ firstDB, secondDB float64 }{{22, 4}, {4, 22}} {
		g := newRig(t, setup{nodes: 3, flows: bothWays[:1], snrDB: func(from, to mac.NodeID) float64 {
			return map[mac.NodeID]float64{s + d: blocked, s + r: c.firstDB, d + r: c.secondDB}[from+to]
		}})
		g.saturate()
		g.run(1)
		// Equal shares could not pass 0.62 of this, even at capacity.
		capacity := 1 / (1/shannonMbps(c.firstDB) + 1/shannonMbps(c.secondDB))
		expectBetween(t, fmt.Sprint("the share of capacity over ", c), g.run(1)/capacity, 0.63, 1)
	}
}

func TestTheRelayWithTheBestLinkSendsAndAnotherTakesOverFromIt(t *testing.T) {
	g := newRig(t, setup{nodes: 4, flows: bothWays[:1], snrDB: func(from, to mac.NodeID) float64 {
		if mac.SetOf(from, to) == mac.SetOf(r, d) {
			return 8
		}
		return hops(16, blocked)(from, to)
	}})
	shareOf := func(node mac.NodeID) float64 {
		g.run(0.6)
		g.members[r].symbols, g.members[r2].symbols = 0, 0
		expectBetween(t, "the goodput", g.run(0.3), 1, 4)
		return float64(g.members[node].symbols) / float64(g.members[r].symbols+g.members[r2].symbols)
	}
	g.saturate()
	expectBetween(t, "the better relay's share", shareOf(r2), 0.99, 1)
	g.kill(r2)
	expectBetween(t, "the other's share without it", shareOf(r), 1, 1)
	g.start(r2)
	expectBetween(t, "its share once back", shareOf(r2), 0.99, 1)
	g.drain()
}

func TestSeveralFlowsShareTheAirInFading(t *testing.T) {
	flows := append(slices.Clone(bothWays), relay.Flow{Source: r2, Destination: d}, relay.Flow{Source: s, Destination: r2})
	g := newRig(t, setup{nodes: 4, flows: flows, snrDB: hops(12, 2), dopplerHz: 5})
	g.saturate()
	for i, mbps := range g.runAll(2) {
		expectBetween(t, fmt.Sprint("the goodput of flow ", i), mbps, 0.2, 1.5)
	}
	g.drain()
}

func TestTheLargestNetworkAndPacketsOfAnySize(t *testing.T) {
	var flows []relay.Flow
	for node := range mac.NodeID(maxFlows) {
		flows = append(flows, relay.Flow{Source: node, Destination: (node + 3) % maxNodes})
	}
	for _, c := range []setup{{nodes: maxNodes, flows: flows}, {nodes: 3, flows: bothWays, packetBytes: 1}, {nodes: 3, flows: bothWays, packetBytes: 1047}} {
		c.snrDB, c.dopplerHz = hops(12, 0), 5
		g := newRig(t, c)
		for _, q := range g.streams {
			q.waiting = 50
		}
		g.await("the packets", 4, func() bool { return !slices.ContainsFunc(g.streams, func(q *stream) bool { return q.delivered < 50 }) })
		g.drain()
	}
}

func TestNothingIsLostToADeadRelayOrAnOutage(t *testing.T) {
	for _, waveform := range []bool{false, true} {
		g := newRig(t, setup{nodes: 3, flows: bothWays, snrDB: hops(10, blocked), dopplerHz: 5, waveform: waveform})
		g.saturate()
		g.await("packets", 2, func() bool { return g.streams[1].delivered > 100 })
		g.kill(r)
		g.run(0.5)
		g.start(r)
		expectBetween(t, "the goodput after the restart", g.run(0.8), 0.1, 2)
		g.outage = true
		g.run(2)
		g.outage = false
		expectBetween(t, "the goodput after the outage", g.run(0.8), 0.1, 2)
		g.drain()
	}
}

// The flow between the others must lose nothing, even when the master numbers the frames anew.
func TestFlowsGoOnAfterAnEndIsRestarted(t *testing.T) {
	flows := append(slices.Clone(bothWays), relay.Flow{Source: r, Destination: d}, relay.Flow{Source: s, Destination: r})
	g := newRig(t, setup{nodes: 3, flows: flows, snrDB: hops(10, blocked), waveform: true})
	g.saturate()
	for _, node := range []mac.NodeID{nobody, d, s} {
		if node != nobody {
			g.kill(node)
			g.run(0.05)
			g.start(node)
		}
		for _, q := range g.streams {
			before := q.delivered
			g.await("packets", 3, func() bool { return q.delivered > before+16 && q.heardRun == q.run })
		}
	}
	g.drain()
}

// ping returns the seconds that two packets take there and back.
func (g *rig) ping() float64 {
	start := g.seconds
	for _, q := range g.streams {
		q.waiting = 2
		wanted := q.delivered + 2
		g.await("a ping", 2, func() bool { return q.delivered == wanted })
	}
	return g.seconds - start
}

func TestOneRelayIsQuickWhenIdleAndFastWhenBusy(t *testing.T) {
	for _, keyed := range []bool{false, true} {
		t.Run(fmt.Sprint("keyed=", keyed), func(t *testing.T) {
			checkOneRelay(t, newRig(t, setup{nodes: 3, flows: bothWays, snrDB: hops(20, blocked), waveform: true, keyed: keyed}))
		})
	}
}

func checkOneRelay(t *testing.T, g *rig) {
	g.ping()
	var trips []float64
	for i := range 21 {
		g.run(0.001 * float64(i))
		trips = append(trips, g.ping())
	}
	slices.Sort(trips)
	t.Logf("the median round trip: %.4g", trips[len(trips)/2])
	// Four leads are the least that it could take.
	expectBetween(t, "the longest round trip", slices.Max(trips), 0.040, 0.060)

	g.streams[0].waiting = endless
	var goodput float64
	for i := range 150 {
		g.streams[1].waiting++ // 100 kbit/s, as TCP's acknowledgements take
		if mbps := g.run(0.01); i >= 50 {
			goodput += mbps / 100
		}
	}
	expectBetween(t, "the goodput", goodput, 2.2, shannonMbps(20)/2)
	expectBetween(t, "the packets held up on the way back", float64(g.streams[1].taken-g.streams[1].delivered+int64(g.streams[1].waiting)), 0, 10)
}

func TestStationsAllocateNothing(t *testing.T) {
	g := newRig(t, setup{nodes: 3, flows: bothWays, snrDB: hops(12, 3), dopplerHz: 5})
	g.saturate()
	if allocations := alloctest.SecondCall(func() {
		for range 20 {
			g.step()
		}
	}); allocations > 0 || g.streams[1].delivered == 0 {
		t.Errorf("%g allocations, and %d packets delivered", allocations, g.streams[1].delivered)
	}
}

func TestANetworkBeyondTheLimitsIsRefused(t *testing.T) {
	for want, network := range map[string]relay.Network{
		"up to 8 nodes":    newNetwork(9, bothWays, 0),
		"not 2 and 10":     newNetwork(2, slices.Repeat(bothWays, 5), 0),
		"up to 1047 bytes": newNetwork(2, bothWays, 1048),
		"traffic.flows":    newNetwork(2, nil, 0),
	} {
		if _, err := New(network, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q in it", err, want)
		}
	}
}
