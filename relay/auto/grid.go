package auto

import (
	"sort"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
)

const (
	// slotSymbols is the payload of a burst of one slot: a descriptor and, on a good link, a small packet.
	slotSymbols = 768
	// pitchSymbols is what each further slot adds, with the default waveform and guard.
	pitchSymbols = 1680

	// A frame is long enough that every node's header takes little of it, and shorter than a slow fade.
	leastFrameSlots = 18
	slotsPerNode    = 4
	maxFrameSlots   = slotsPerNode * maxNodes
)

// A grid is the timing of the slots. Its times are network time, in samples.
type grid struct {
	schedule *mac.Schedule
	slots    int
	// horizon is how many frames ahead slots are granted: enough for the grant to cross two hops.
	horizon int64
}

func newGrid(schedule *mac.Schedule) grid {
	g := grid{schedule: schedule, slots: len(schedule.Plan().Slots)}
	frame := schedule.RoundSamples()
	g.horizon = 2 + (2*g.answerSamples()+frame-1)/frame
	return g
}

func (g grid) start(turn mac.Turn) int64 { return g.schedule.Start(turn.Round, turn.Slot) }

// answerSamples returns the time from the end of a burst to the first that is sure to be made in knowledge of it.
func (g grid) answerSamples() int64 {
	timing := g.schedule.Timing()
	return int64(phy.DeliveryDelay + timing.GuardSamples + timing.LeadSamples)
}

// answerable returns the time from which bursts are made in knowledge of one with so many symbols.
func (g grid) answerable(turn mac.Turn, symbols int) int64 {
	return g.start(turn) + int64(g.schedule.Plan().BurstSamples(turn.Slot, symbols)) + g.answerSamples()
}

// room returns the most symbols of a burst that begins in slot first, and ends in time in slot last.
func (g grid) room(first, last int) int {
	plan := g.schedule.Plan()
	samples := int(g.schedule.Start(0, last)-g.schedule.Start(0, first)) + plan.BurstSamples(last, slotSymbols)
	return sort.Search(plan.Slots[first].Symbols, func(symbols int) bool { return plan.BurstSamples(first, symbols+1) > samples })
}
