package multihop

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/ideal"
)

var onlyQPSK = []qam.Modulation{qam.QPSK}

func TestFixedRatesCarryTheThroughputOfTheory(t *testing.T) {
	for _, pair := range []struct{ k1, k2, slots1, slots2 int }{{234, 78, 1, 3}, {78, 234, 3, 1}, {156, 156, 1, 1}, {156, 234, 3, 2}, {78, 156, 2, 1}} {
		const packets = 300
		k1, k2 := float64(pair.k1), float64(pair.k2)
		c := newChain(t, Options{Rates: []float64{k1 / 312, k2 / 312}}, packets, 20, 20)
		slots := c.scheme.Plan().Slots
		if len(slots) != pair.slots1+pair.slots2 || !slots[pair.slots1-1].Senders.Has(0) || !slots[pair.slots1].Senders.Has(1) {
			t.Errorf("%+v: the slots are %+v", pair, slots)
		}
		// A packet that spans rounds may make the relay a round or two late.
		want := packets * thesisPacketBits / (k1 * k2 / (k1 + k2)) / float64(len(slots))
		if rounds := float64(c.run().Rounds); c.delivered != packets || rounds < math.Round(want) || rounds > want+2 {
			t.Errorf("%+v: %d packets in %v rounds, not %v", pair, c.delivered, rounds, want)
		}
	}
}

type burstCount struct{ all, failed float64 }

// A countingDecoder counts bursts of one codeword.
type countingDecoder struct {
	fec.Decoder
	count *burstCount
}

func (d countingDecoder) Decode(info []byte, llrs []float32) fec.Result {
	result := d.Decoder.Decode(info, llrs)
	if d.count.all++; !result.Converged {
		d.count.failed++
	}
	return result
}

func TestLiteralControllerFailsHalfItsBursts(t *testing.T) {
	// At 4 dB rate 1/2 holds, and rate 3/4 does not.
	failedShare := func(literal bool) float64 {
		c := newChain(t, Options{Coarse: true, Modulations: onlyQPSK, Literal: literal}, 600, 4)
		var count burstCount
		in := c.station(1).in
		for i, decoder := range in.decoders {
			in.decoders[i] = countingDecoder{decoder, &count}
		}
		c.run()
		return count.failed / count.all
	}
	if literal, sound := failedShare(true), failedShare(false); math.Abs(literal-0.5) > 0.05 || sound > 0.01 {
		t.Errorf("%.3f of bursts failed under the literal rule, and %.3f under thresholds", literal, sound)
	}
}

func TestEachHopFindsItsOwnRate(t *testing.T) {
	c := newChain(t, Options{Coarse: true, Modulations: onlyQPSK}, 200, 20, 4, 1)
	c.run()
	for node, want := range []int{4, 1, 0} {
		if step := c.station(node).out.follower.Step(); step != want {
			t.Errorf("node %d is at step %d, not %d", node, step, want)
		}
	}
	if c.delivered < 198 {
		t.Errorf("%d packets came", c.delivered)
	}
}

// Whatever the sizes, back-pressure loses nothing, and the stream ends in time.
func TestCleanChainDeliversEverything(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		hops, packets := rapid.IntRange(1, 4).Draw(r, "hops"), rapid.Int64Range(1, 40).Draw(r, "packets")
		options := Options{
			Rates:         rapid.SliceOfN(rapid.SampledFrom([]float64{0.25, 0.4, 0.75}), hops, hops).Draw(r, "rates"),
			Slots:         rapid.SliceOfN(rapid.IntRange(1, 3), hops, hops).Draw(r, "slots"),
			BurstSymbols:  rapid.SampledFrom([]int{40, 156, 400}).Draw(r, "symbols"),
			BufferPackets: rapid.IntRange(0, 4).Draw(r, "buffer"),
		}
		c := newChain(t, options, packets, []float64{25, 25, 25, 25}[:hops]...)
		if !c.run().Finished || c.delivered != packets {
			r.Fatalf("%d of %d packets came", c.delivered, packets)
		}
	})
}

func TestFaultsDegradeButNeverStall(t *testing.T) {
	const packets = 200
	adaptive := Options{Coarse: true, Modulations: onlyQPSK}
	narrowing := Options{Rates: []float64{0.75, 0.25}, Slots: []int{1}, BufferPackets: 4}
	noFeedback := func(node int, turn mac.Turn) bool { return node == 0 && turn.Round > 10 }
	for name, test := range map[string]struct {
		options     Options
		deaf        func(node int, turn mac.Turn) bool
		least, most int64
	}{
		"some feedback lost": {narrowing, func(node int, turn mac.Turn) bool { return node == 0 && turn.Round%3 > 0 }, packets, packets},
		"all feedback lost":  {adaptive, noFeedback, packets, packets},
		// The second hop carries a third of what the first does.
		"buffer overflows": {narrowing, noFeedback, packets / 4, packets / 2},
		// That is 7/4 of a packet, and parts of its neighbours.
		"one burst lost":         {adaptive, func(node int, turn mac.Turn) bool { return node == 1 && turn == mac.Turn{Round: 30} }, packets - 3, packets - 2},
		"relay deaf for a while": {adaptive, func(node int, turn mac.Turn) bool { return node == 1 && turn.Round/20 == 1 }, packets - 40, packets - 10},
	} {
		c := newChain(t, test.options, packets, 20, 20)
		if c.deaf = test.deaf; !c.run().Finished || c.delivered < test.least || c.delivered > test.most {
			t.Errorf("%s: %d packets came, with %+v", name, c.delivered, c.progress(2))
		}
	}
	c := newChain(t, adaptive, packets, 20, 20)
	c.deaf = func(_ int, turn mac.Turn) bool { return turn.Round > 10 }
	if c.run(); c.progress(0).Packets != packets || c.delivered == 0 {
		t.Errorf("with a dead relay, the source is at %+v", c.progress(0))
	}
}

// A real receiver falls short of the thresholds. A short run is over before losses can teach each hop so.
func TestLongChainLosesLittleFromTheStart(t *testing.T) {
	const hops, packets, shortfallDB = 20, 100, 0.5
	options := Options{Coarse: true, Modulations: onlyQPSK, BurstSymbols: 1560}
	threshold := must(New(thesisNetwork(1), options)).(*scheme).hops[0].ladder[2].ThresholdDB
	c := newChain(t, options, packets, slices.Repeat([]float64{threshold + 0.1 - shortfallDB}, hops)...)
	c.overrateDB = shortfallDB
	if !c.run().Finished || c.delivered < packets-2 {
		t.Errorf("%d of %d packets came", c.delivered, packets)
	}
}

func TestChainMayJoinAllNodes(t *testing.T) {
	const packets = 30
	snrsDB := slices.Repeat([]float64{20}, maxHops)
	snrsDB[maxHops-1] = 2 // so that every queue must hold its sender back
	c := newChain(t, Options{Coarse: true, Modulations: onlyQPSK, BufferPackets: 3}, packets, snrsDB...)
	if !c.run().Finished || c.delivered != packets || c.station(maxHops-2).out.follower.Step() != 4 {
		t.Errorf("%d of %d packets came, or the feedback did not", c.delivered, packets)
	}
	if _, err := New(thesisNetwork(maxHops+1), Options{}); err == nil || !strings.Contains(err.Error(), "at most 63 hops") {
		t.Errorf("one hop more: %v", err)
	}
}

func TestForwardingAlwaysPassesErrorsOn(t *testing.T) {
	for _, always := range []bool{false, true} {
		c := newChain(t, Options{Rates: []float64{0.5}, AlwaysForward: always}, 200, 1.5, 20)
		if c.run(); c.delivered > 190 || c.failed != map[bool]int64{true: 200 - c.delivered}[always] {
			t.Errorf("always %t: %d packets were delivered, and %d came with errors", always, c.delivered, c.failed)
		}
	}
}

func TestSourceMayBeginAgain(t *testing.T) {
	for _, rounds := range []int{3, 40} {
		c := newChain(t, Options{Rates: []float64{0.75, 0.25}, Slots: []int{1}}, 60, 20, 20)
		for range rounds {
			c.step()
		}
		c.stations[0], c.delivered, c.next = c.newStation(0), 0, 0
		c.link = ideal.NewLink(c.config, c.stations)
		if !c.run().Finished || c.delivered != 60 {
			t.Errorf("after %d rounds and a restart, %d packets came", rounds, c.delivered)
		}
	}
}

func TestStationsDoNotAllocate(t *testing.T) {
	c := newChain(t, Options{Coarse: true, Literal: true}, 10_000, 12, 6)
	if allocations := alloctest.SecondCall(func() {
		for range 50 {
			c.step()
		}
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestUnsuitableOptionsSayWhatIsNeeded(t *testing.T) {
	for want, options := range map[string]Options{
		"each of its 2 hops":   {Rates: []float64{0.5, 0.5, 0.5}},
		"at least 156 symbols": {Rates: []float64{0}, BurstSymbols: 100},
		"at most 63 slots":     {Slots: []int{64}, BurstSymbols: 156, Coarse: true},
		"can buffer up to":     {BufferPackets: 1 << 30},
	} {
		if _, err := New(thesisNetwork(2), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v", options, err)
		}
	}
}
