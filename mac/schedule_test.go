package mac

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/relaynode/relaynode/phy"
)

func TestLagsAreEnoughAndNoMore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		slot := rapid.Custom(func(t *rapid.T) Slot {
			return Slot{Senders: 1, Power: 1, Symbols: rapid.IntRange(0, 9000).Draw(t, "symbols"), Stage: rapid.IntRange(0, 3).Draw(t, "stage")}
		})
		plan := Plan{Nodes: 1, Slots: rapid.SliceOfN(slot, 1, 8).Draw(t, "slots")}
		timing := Timing{GuardSamples: rapid.IntRange(1, 999).Draw(t, "guard"), LeadSamples: rapid.IntRange(4096, 99_999).Draw(t, "lead")}
		s, err := NewSchedule(plan, timing)
		if err != nil {
			t.Fatal(err)
		}
		// Lay the slots of round 0 out afresh.
		var starts, ends []int64
		var offset int64
		for i, slot := range plan.Slots {
			length := int64(phy.Waveform{}.BurstSamples(slot.Symbols) + timing.GuardSamples)
			starts, ends = append(starts, offset+s.Lag(i)*s.RoundSamples()), append(ends, offset+length+s.Lag(i)*s.RoundSamples())
			offset += length
		}
		for later := range plan.Slots {
			var needed int64
			for earlier := range plan.Slots {
				if plan.Slots[earlier].Stage < plan.Slots[later].Stage {
					needed = max(needed, ends[earlier]+phy.DeliveryDelay+int64(timing.LeadSamples))
				}
			}
			if slack := starts[later] - needed; slack < 0 || slack >= offset || offset != s.RoundSamples() {
				t.Fatalf("slot %d has %d samples to spare in a round of %d", later, slack, offset)
			}
		}
	})
}

func TestEveryLayoutKeepsItsGuardsRestsAndDutyCycle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		slot := rapid.Custom(func(t *rapid.T) Slot {
			return Slot{Senders: SetOf(NodeID(rapid.IntRange(0, 2).Draw(t, "sender"))), Power: 1, Symbols: rapid.IntRange(0, 3000).Draw(t, "symbols")}
		})
		plan := Plan{Nodes: 3, Slots: rapid.SliceOfN(slot, 1, 5).Draw(t, "slots")}
		timing := Timing{
			GuardSamples: 100, LeadSamples: 9000, RestSamples: rapid.IntRange(0, 9000).Draw(t, "rest"), Batch: rapid.IntRange(1, 4).Draw(t, "batch"),
			TurnaroundSamples: rapid.IntRange(0, 9000).Draw(t, "turnaround"), DutyCycle: rapid.Float64Range(0.01, 1).Draw(t, "duty"),
		}
		s, err := NewSchedule(plan, timing)
		if err != nil {
			t.Fatal(err)
		}
		const frames = 3
		var freeAt int64
		var restedAt, airtime [3]int64
		for p := range s.positionOf(frames*s.batch, 0) {
			airRound, index := s.split(p)
			start, sender, length := s.startOf(p), plan.Slots[index].Senders.first(), int64(plan.Waveform.BurstSamples(plan.Slots[index].Symbols))
			if s.positionOf(airRound, index) != p || start < max(freeAt, restedAt[sender]) {
				t.Fatalf("position %d is round %d, slot %d, at %d", p, airRound, index, start)
			}
			freeAt, restedAt[sender], airtime[sender] = start+length+100, start+length+int64(timing.RestSamples), airtime[sender]+length
			if airRound%s.batch == s.batch-1 {
				freeAt += int64(timing.TurnaroundSamples)
			}
		}
		if share := float64(slices.Max(airtime[:])) / float64(frames*s.batch*s.RoundSamples()); share > timing.DutyCycle+1e-9 {
			t.Fatalf("a node sends for %v of the time", share)
		}
	})
}

func TestBadPlansAreRefused(t *testing.T) {
	for name, plan := range map[string]Plan{
		"no slots":       {Nodes: 2},
		"no sender":      {Nodes: 2, Slots: []Slot{{Power: 1}}},
		"no power":       {Nodes: 2, Slots: []Slot{{Senders: 1}}},
		"unknown node":   {Nodes: 2, Slots: []Slot{{Senders: 1, Receivers: SetOf(2), Power: 1}}},
		"too many slots": {Nodes: 2, Slots: slices.Repeat([]Slot{{Senders: 1, Power: 1}}, MaxSlots+1)},
		"too long":       {Nodes: 2, Slots: []Slot{{Senders: 1, Power: 1, Symbols: phy.MaxPayloadSymbols + 1}}},
	} {
		if _, err := NewSchedule(plan, testTiming); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

// twoWayChain has a slot each way between all neighbours.
func twoWayChain(nodes, symbols int) Plan {
	plan := Plan{Nodes: nodes}
	for i := range NodeID(nodes - 1) {
		plan.Slots = append(plan.Slots,
			Slot{Senders: SetOf(i), Receivers: SetOf(i + 1), Symbols: symbols, Power: 1}, Slot{Senders: SetOf(i + 1), Receivers: SetOf(i), Power: 1})
	}
	return plan
}

func TestTagsDescribeTheLongestChain(t *testing.T) {
	s, err := NewSchedule(twoWayChain(MaxNodes, testSymbols), testTiming)
	if err != nil {
		t.Fatal(err)
	}
	for index, slot := range s.plan.Slots {
		sender := slot.Senders.first()
		for _, hops := range []int{int(sender), probeHops} {
			sent := tag{sender: sender, slot: index, hops: hops, airRound: 5}
			if got, planned := s.parseTag(s.marshalTag(sent)); got != sent || !planned {
				t.Errorf("%+v comes as %+v", sent, got)
			}
		}
	}
	if last := (&Node{schedule: s, config: Config{Self: MaxNodes - 1}}); !last.wouldFollow(tag{sender: MaxNodes - 2, hops: MaxNodes - 2}) {
		t.Error("the last node would not follow its neighbour")
	}
	if _, planned := s.parseTag(tag{sender: 1, slot: 2}.marshal()); planned {
		t.Error("a third slot was accepted of a node that has two")
	}
}

func TestRollCallOfALongChainIsBrief(t *testing.T) {
	s, err := NewSchedule(twoWayChain(MaxNodes, 16_384), testTiming)
	if err != nil {
		t.Fatal(err)
	}
	if rounds := s.countdownRounds() * s.rollSamples / s.RoundSamples(); rounds > 10 || s.rollSamples < s.closeOf(0)-s.pitches[0]+int64(testTiming.LeadSamples) {
		t.Errorf("the countdown is as long as %d rounds, with %d samples for a beacon", rounds, s.rollSamples)
	}
}

func FuzzTag(f *testing.F) {
	f.Add(make([]byte, 10))
	f.Add([]byte("\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"))
	f.Add([]byte("relaynode!"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var bytes phy.Tag
		copy(bytes[:], data)
		if parsed := parseTag(bytes); parsed.marshal() != bytes || parsed.airRound < firstRound {
			t.Errorf("% x parses as %+v", bytes, parsed)
		}
	})
}
