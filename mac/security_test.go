package mac

import (
	"encoding/hex"
	"hash"
	"slices"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/blake2s"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio"
)

const rightKey, wrongKey = "right", "wrong"

var sealedWaveform = phy.Waveform{Sealed: true}

func newMAC(key string) hash.Hash {
	mac, _ := blake2s.New256([]byte(key)) // it fails only for a long key
	return mac
}

// A tapeRadio records what it hears, or hears a tape as well as the air.
type tapeRadio struct {
	radio.Device
	recorded, playing []complex64
	recording         bool
}

func (r *tapeRadio) Receive(samples []complex64) (int, radio.Time, error) {
	n, at, err := r.Device.Receive(samples)
	played := min(n, len(r.playing))
	dsp.AddScaled(samples[:played], r.playing[:played], 1)
	if r.playing = r.playing[played:]; r.recording {
		r.recorded = append(r.recorded, samples[:n]...)
	}
	return n, at, err
}

// A sealedNetwork is a chain of three whose marks outlast its nodes.
type sealedNetwork struct {
	*testNetwork
	tapes [3]tapeRadio
	marks [3]atomic.Uint64
	epoch uint32
}

func newSealedNetwork(t *testing.T, rounds int64, timing Timing) *sealedNetwork {
	n := &sealedNetwork{testNetwork: newTestNetwork(t, rounds, 10, -10, 0)}
	plan := n.config.Schedule.Plan()
	plan.Waveform = sealedWaveform
	var err error
	n.config.Schedule, err = NewSchedule(plan, timing)
	n.check(err)
	for id, r := range n.radios {
		n.tapes[id].Device, r.Device = r.Device, &n.tapes[id]
	}
	return n
}

func (n *sealedNetwork) start(key string, ids ...NodeID) {
	for _, id := range ids {
		n.epoch++
		n.config.Security = &Security{MAC: newMAC(key), Epoch: n.epoch, Mark: &n.marks[id]}
		n.switchOn(id)
	}
}

// record runs the network from its roll call to a round, and returns all that a node heard.
func (n *sealedNetwork) record(id NodeID, round int64) []complex64 {
	n.tapes[id].recording = true
	n.start(rightKey, 0, 1, 2)
	n.runToRound(round)
	n.tapes[id].recording = false
	return n.tapes[id].recorded
}

// expectRefused leaves a node alone with a tape, checks that its time and its station are untouched, and returns what it counted.
func (n *sealedNetwork) expectRefused(id NodeID, tape []complex64) (forged, replayed int64) {
	n.t.Helper()
	node := n.nodes[id]
	clear(n.nodes)
	n.nodes[id] = node
	n.advance(20) // for the bursts that were queued
	clear(n.stations[id].heard)
	type belief struct {
		clock                  clock
		synchronised           bool
		followedAt, restarts   int64
		present                NodeSet
		mark                   uint64
		burstsHeard, delivered int64
	}
	believes := func() belief {
		return belief{
			node.clock, node.synchronised, node.followedAt, node.restarts, node.present, n.marks[id].Load(),
			node.counts.BurstsHeard, int64(count(n.stations[id].heard)),
		}
	}
	before, counts := believes(), node.Counts()
	n.tapes[id].playing = tape
	n.runUntil("the tape's end", func() bool { return len(n.tapes[id].playing) == 0 })
	if n.advance(2); believes() != before {
		n.t.Errorf("node %d went from %+v to %+v", id, before, believes())
	}
	return node.Counts().BurstsForged - counts.BurstsForged, node.Counts().BurstsReplayed - counts.BurstsReplayed
}

func (n *sealedNetwork) headersOn(tape []complex64) (headers []phy.Header) {
	receiver, err := phy.NewReceiver(sealedWaveform, testSymbols)
	n.check(err)
	receiver.Write(tape, func(burst *phy.Burst) { headers = append(headers, burst.Header) })
	if len(headers) < 20 {
		n.t.Fatalf("the tape has only %d bursts", len(headers))
	}
	return headers
}

func (n *sealedNetwork) expectNoRefusals() {
	n.t.Helper()
	for id, node := range n.nodes {
		if c := node.Counts(); c.BurstsForged+c.BurstsReplayed+c.BurstsOutOfTurn > 0 {
			n.t.Errorf("node %d counts %+v", id, c)
		}
	}
}

func TestASealedNetworkRefusesNoneOfItsOwnAndAllocatesNothing(t *testing.T) {
	n := newSealedNetwork(t, 200, testTiming)
	n.start(rightKey, 0, 1, 2)
	n.runToRound(20)
	if allocations := alloctest.SecondCall(func() { n.advance(50) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	if n.runToEnd(); count(n.stations[2].heard) != 200 {
		t.Errorf("%d messages arrived", count(n.stations[2].heard))
	}
	n.expectNoRefusals()
}

func TestSealedRadiosStillLearnTheirDelays(t *testing.T) {
	n := newSealedNetwork(t, 60, Timing{GuardSamples: 128, LeadSamples: 30_000})
	for id, lag := range []radio.Time{21_234, 7001} {
		n.radios[id].Device = &laggingRadio{Device: n.radios[id].Device, lag: func(radio.Time) radio.Time { return lag }, echoing: true}
	}
	n.start(rightKey, 2)
	n.config.Radio.DelayUnknown = true
	n.start(rightKey, 0, 1)
	if n.runToEnd(); count(n.stations[2].heard) != 60 {
		t.Errorf("%d messages arrived", count(n.stations[2].heard))
	}
	n.expectNoRefusals()
}

func TestEverySealedNodeMayRestart(t *testing.T) {
	const rounds = 100
	for id := range NodeID(3) {
		n := newSealedNetwork(t, rounds, testTiming)
		n.start(rightKey, 0, 1, 2)
		n.runToRound(40)
		n.nodes[id] = nil
		n.advance(10)
		if n.start(rightKey, id); id == 0 {
			n.runUntil("the new roll call", func() bool { return n.nodes[2].Status().Restarts == 1 })
			for _, station := range n.stations {
				clear(station.told)
				clear(station.heard)
			}
		}
		if n.runToEnd(); count(n.stations[2].heard[70:]) != 30 {
			t.Errorf("after node %d restarted, %d of the last 30 messages arrived", id, count(n.stations[2].heard[70:]))
		}
	}
}

func TestANodeWithTheWrongKeyIsLeftOut(t *testing.T) {
	n := newSealedNetwork(t, 30, testTiming)
	n.config.StartTimeoutSamples = 100_000
	n.start(rightKey, 0, 1)
	n.start(wrongKey, 2)
	n.runUntil("the end", n.nodes[1].Done)
	outsider, sent := n.nodes[2], n.nodes[1].Counts().BurstsSent
	if c := outsider.Counts(); outsider.Status().Phase != Searching || c.BurstsSent > 0 || c.BurstsForged != sent || count(n.stations[2].told) > 0 {
		t.Errorf("of %d bursts it counts %+v", sent, c)
	}
}

func TestAMasterWithTheWrongKeyMovesNothing(t *testing.T) {
	other := newSealedNetwork(t, 400, testTiming)
	other.epoch, other.tapes[1].recording = 1000, true
	other.start(wrongKey, 0, 1, 2)
	other.runToRound(30)
	n, tape := newSealedNetwork(t, 400, testTiming), other.tapes[1].recorded
	n.record(1, 10)
	if forged, replayed := n.expectRefused(1, tape); forged < int64(len(n.headersOn(tape))) || replayed > 0 {
		t.Errorf("%d forged and %d replayed, of %d", forged, replayed, len(n.headersOn(tape)))
	}
}

func TestARecordingIsRefused(t *testing.T) {
	batched := Timing{GuardSamples: 128, LeadSamples: 8192, Batch: 7}
	restart := func(n *sealedNetwork, id NodeID) {
		clear(n.nodes)
		n.advance(20)
		n.start(rightKey, id)
	}
	for name, c := range map[string]struct {
		listener NodeID
		timing   Timing
		then     func(*sealedNetwork, NodeID)
	}{
		"within the run":             {2, testTiming, func(*sealedNetwork, NodeID) {}},
		"by a restarted destination": {2, testTiming, restart},
		"by a restarted relay":       {1, testTiming, restart},
		"in batches":                 {2, batched, restart},
		"in the master's next run": {2, testTiming, func(n *sealedNetwork, _ NodeID) {
			n.start(rightKey, 0)
			n.runToRound(5)
		}},
		"in a run with other settings": {2, testTiming, func(n *sealedNetwork, _ NodeID) {
			n.config.Settings++
			n.start(rightKey, 0, 1, 2)
			n.runToRound(5)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			n := newSealedNetwork(t, 400, c.timing)
			tape := n.record(c.listener, 30)
			n.runToRound(32)
			c.then(n, c.listener)
			// The tape may end with most of one more burst.
			bursts := int64(len(n.headersOn(tape)))
			if forged, replayed := n.expectRefused(c.listener, tape); forged > 0 || replayed < bursts || replayed > bursts+1 {
				t.Errorf("%d forged and %d replayed, of %d", forged, replayed, bursts)
			}
		})
	}
}

func TestARecordingDoesNotAnswerARestartedMastersRollCall(t *testing.T) {
	n := newSealedNetwork(t, 400, testTiming)
	tape := n.record(0, 30)
	clear(n.nodes)
	n.advance(20)
	n.start(rightKey, 0)
	if _, replayed := n.expectRefused(0, tape); replayed < 20 || n.nodes[0].Status().Phase != CallingRoll {
		t.Errorf("%d replayed, and the master is at %+v", replayed, n.nodes[0].Status())
	}
}

// This shows that the tapes above would be believed, but for the mark.
func TestANodeThatHasLostItsMarkBelievesARecordingUntilItHearsTheMaster(t *testing.T) {
	n := newSealedNetwork(t, 400, testTiming)
	tape := n.record(1, 30)
	clear(n.nodes)
	n.advance(20)
	n.marks[1].Store(0)
	n.start(rightKey, 1)
	n.tapes[1].playing = tape
	n.runUntil("the tape's end", func() bool { return len(n.tapes[1].playing) == 0 })
	if count(n.stations[1].heard) < 30 {
		t.Errorf("%d messages arrived", count(n.stations[1].heard))
	}
	n.start(rightKey, 0)
	n.runUntil("the master's roll call", func() bool { return n.nodes[1].Status().Restarts == 1 })
}

func TestAlteredHeadersAreRefused(t *testing.T) {
	n := newSealedNetwork(t, 4000, testTiming)
	headers := n.headersOn(n.record(2, 30))
	original := headers[len(headers)-1]
	altered := slices.Repeat([]phy.Header{original}, 2)
	altered[0].PayloadBits--
	altered[1].Modulation = qam.QPSK
	for bit := range 8 * len(original.Seal) {
		altered = append(altered, original)
		altered[len(altered)-1].Seal[bit/8] ^= 0x80 >> (bit % 8)
	}
	// Another network's number is counted as such.
	for bit := networkBits; bit < 8*len(original.Tag); bit++ {
		altered = append(altered, original)
		altered[len(altered)-1].Tag[bit/8] ^= 0x80 >> (bit % 8)
	}
	transmitter, err := phy.NewTransmitter(sealedWaveform)
	n.check(err)
	var tape []complex64
	for _, header := range altered {
		tape, err = transmitter.AppendBurst(append(tape, make([]complex64, 200)...), header, n.stations[0].out.Symbols[:header.PayloadSymbols()], 1)
		n.check(err)
	}
	if forged, replayed := n.expectRefused(2, tape); forged != int64(len(altered)) || replayed > 0 {
		t.Errorf("%d forged and %d replayed, of %d", forged, replayed, len(altered))
	}
}

func TestASealIsAsTheManualSays(t *testing.T) {
	header := phy.Header{Modulation: qam.QPSK, PayloadBits: 2048, Tag: phy.Tag{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}}
	newSealer(newMAC(rightKey), new(int64)).seal(&header, 0x6a000001, []byte{1, 0, 1})
	// From Python's hashlib.
	if got := hex.EncodeToString(header.Seal[:]); got != "6a0000018db4048c0dcbd19c44fe52" {
		t.Errorf("the seal is %s", got)
	}
}

func FuzzSeal(f *testing.F) {
	f.Add(uint64(1), []byte{1, 0, 1}, []byte{1, 0, 1, 0})
	f.Add(uint64(2), []byte{}, []byte{0})
	f.Fuzz(func(t *testing.T, seed uint64, control, other []byte) {
		var forged int64
		var header phy.Header
		s, random := newSealer(newMAC(rightKey), &forged), rng.New(seed)
		copy(header.Tag[:], control)
		if copy(header.Seal[:], other); s.isAuthentic(header) {
			t.Errorf("%+v is taken for authentic", header)
		}
		s.seal(&header, uint32(random.Uint64()), control)
		heard, same := Reception{voucher: s}, slices.Equal(control, other)
		if !s.isAuthentic(header) || !heard.Vouches(control) || heard.Vouches(other) != same || (forged == 1) != same {
			t.Errorf("%+v, with %d forged", header, forged)
		}
	})
}
