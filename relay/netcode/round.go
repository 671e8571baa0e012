package netcode

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A round is a destination's evidence as it comes in, slot by slot.
type round struct {
	evidence
	slots int
	// passed has a bit for each slot. One may go by twice, if network time steps back.
	passed uint
	packet relay.Packet
}

func newRound(format relay.Format, sources, relaySlots int) round {
	return round{evidence: newEvidence(format, sources), slots: sources + relaySlots}
}

// pass counts a slot, and reports whether that began the round anew. The first slot always
// does: sources that restart use their numbers again, and an old packet would pass its CRC.
func (r *round) pass(turn mac.Turn, fresh bool) (began bool) {
	if began = fresh || turn.Slot == 0 || r.complete(); began {
		r.passed = 0
		r.reset()
	}
	r.passed |= 1 << turn.Slot
	return began
}

func (r *round) complete() bool { return bits.OnesCount(r.passed) == r.slots }

// deliver hands a sink the words of the informed sources.
func (r *round) deliver(sink relay.Sink, sequence int64, words []word, informed sourceSet) {
	for source := range words {
		if !informed.has(source) {
			continue
		}
		r.packet = relay.Packet{Flow: source, Sequence: sequence, Payload: words[source].payload(), Valid: words[source].valid}
		if r.heard.has(source) {
			r.packet.LLRs = r.direct[source]
		}
		sink.Receive(&r.packet)
	}
}
