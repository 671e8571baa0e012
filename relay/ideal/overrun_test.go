package ideal_test

import (
	"slices"
	"testing"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay/ideal"
)

// A talker sends bursts of set lengths in round 0, and notes what it hears.
type talker struct {
	symbols map[int]int // by slot
	asked   mac.Turn
	// heard holds the slot of each burst, and askedBefore the last turn that it had been asked about by then.
	heard       []int
	askedBefore []mac.Turn
}

func (t *talker) Transmit(turn mac.Turn) *mac.Transmission {
	if t.asked = turn; turn.Round > 0 || t.symbols[turn.Slot] == 0 {
		return nil
	}
	return &mac.Transmission{Symbols: make([]complex64, t.symbols[turn.Slot])}
}

func (t *talker) Hear(turn mac.Turn, heard *mac.Reception) {
	if heard != nil {
		t.heard, t.askedBefore = append(t.heard, turn.Slot), append(t.askedBefore, t.asked)
	}
}

func TestBurstsThatOverlapAreLostAndOthersComeALeadLate(t *testing.T) {
	all := mac.SetOf(0, 1, 2, 3)
	// A slot of 96 symbols lasts 1252 samples and a guard, 1500 in all.
	plan := mac.Plan{Nodes: 4, Slots: slices.Repeat([]mac.Slot{{Senders: all, Receivers: all, Symbols: 960, Overrun: 864, Power: 1}}, 4)}
	schedule, err := mac.NewSchedule(plan, mac.Timing{GuardSamples: 248, LeadSamples: 6000})
	if err != nil {
		t.Fatal(err)
	}
	nodes := []sim.Node{{Name: "a"}, {Name: "b", Position: [2]float64{1, 0}}, {Name: "c", Position: [2]float64{2, 0}}, {Name: "d", Position: [2]float64{3, 0}}}
	channel, err := sim.NewChannel(sim.ChannelConfig{Nodes: nodes, PathLossExponent: 2, Links: []sim.Link{{From: 1, To: 3, Blocked: true}}})
	if err != nil {
		t.Fatal(err)
	}
	// Node 0 runs on into node 1's slot, which only node 3 is out of reach of.
	talkers := []*talker{{symbols: map[int]int{0: 960}}, {symbols: map[int]int{1: 96}}, {symbols: map[int]int{3: 96}}, {}}
	link := ideal.NewLink(ideal.Config{Schedule: schedule, Rounds: 4, Channel: channel, SNR: 10}, []mac.Station{talkers[0], talkers[1], talkers[2], talkers[3]})
	for range 4 {
		if err := link.Step(); err != nil {
			t.Fatal(err)
		}
	}
	for node, want := range [][]int{{3}, {3}, nil, {0, 3}} {
		if !slices.Equal(talkers[node].heard, want) {
			t.Errorf("node %d heard slots %v, want %v", node, talkers[node].heard, want)
		}
	}
	// The bursts end at 2548 and 5752 samples, so the last slots made without them are those at 7500 and 10,500.
	if want := []mac.Turn{{Round: 1, Slot: 1}, {Round: 1, Slot: 3}}; !slices.Equal(talkers[3].askedBefore, want) {
		t.Errorf("they came after turns %v, want %v", talkers[3].askedBefore, want)
	}
}
