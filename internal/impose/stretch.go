package impose

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
)

// nobody sends in the stretches between the bursts that a scout finds.
const nobody mac.NodeID = -1

// A stretch is the network time that belongs to one sender's burst: from half a guard before it
// to half a guard before the next, so that the gain changes in silence. Those that a scout finds end with their bursts.
type stretch struct {
	round  int64 // negative in the roll call
	index  int64 // differs for every stretch
	sender mac.NodeID
	power  float64 // at which the burst is sent, over the nominal power

	begin, end int64
	// The burst's preamble and header last from start to headEnd.
	start, headEnd int64
}

func (s stretch) shifted(by int64) stretch {
	s.begin, s.end, s.start, s.headEnd = s.begin+by, s.end+by, s.start+by, s.headEnd+by
	return s
}

func stretchAt(schedule *mac.Schedule, now int64) stretch {
	plan, early := schedule.Plan(), int64(schedule.Timing().GuardSamples/2)
	now += early
	var s stretch
	slot, slots := 0, len(plan.Slots)
	if now < 0 {
		// Each round of the roll call has one beacon, from the nodes in rotation.
		length, nodes := -schedule.Start(-1, 0), int64(plan.Nodes)
		s.round = (now+1)/length - 1
		s.sender, s.power, slots = mac.NodeID((s.round%nodes+nodes)%nodes), 1, 1
	} else {
		s.round = now / schedule.RoundSamples()
		for slot+1 < slots && schedule.Start(s.round, slot+1) <= now {
			slot++
		}
		s.sender, s.power = mac.NodeID(bits.TrailingZeros64(uint64(plan.Slots[slot].Senders))), plan.Slots[slot].Power
	}
	s.index, s.start = s.round*int64(slots)+int64(slot), schedule.Start(s.round, slot)
	next := schedule.Start(s.round+1, 0)
	if slot+1 < slots {
		next = schedule.Start(s.round, slot+1)
	}
	s.begin, s.end, s.headEnd = s.start-early, next-early, s.start+int64(plan.BurstSamples(slot, 0))
	return s
}
