package mac

import (
	"errors"
	"fmt"
	"iter"
	"math/bits"

	"github.com/relaynode/relaynode/phy"
)

// The largest network and measurement that a burst's header can describe.
const (
	MaxNodes    = 1 << senderBits
	MaxSlots    = 1 << slotBits // in which one node sends, in a round
	MaxRounds   = 100_000_000
	MaxNetworks = 1 << networkBits
)

// A NodeID is a node's number in the network, from 0.
type NodeID int

// A NodeSet is a set of nodes. Bit i stands for node i.
type NodeSet uint64

// SetOf returns the set of the given nodes.
func SetOf(nodes ...NodeID) (set NodeSet) {
	for _, node := range nodes {
		set |= 1 << node
	}
	return set
}

// Has reports whether node is in the set.
func (s NodeSet) Has(node NodeID) bool { return s>>node&1 != 0 }

// All yields the set's nodes in order.
func (s NodeSet) All() iter.Seq[NodeID] {
	return func(yield func(NodeID) bool) {
		for rest := s; rest != 0; rest &= rest - 1 {
			if !yield(rest.first()) {
				return
			}
		}
	}
}

func (s NodeSet) first() NodeID { return NodeID(bits.TrailingZeros64(uint64(s))) }

// A Slot is a stretch of each round that is set aside for one burst.
type Slot struct {
	Senders   NodeSet // who may send; if several do, they collide
	Receivers NodeSet // who is told what was heard
	Symbols   int     // the most QAM symbols that the burst may carry
	// Overrun is how many of those symbols the slot has no time for. A burst that
	// uses them runs on through the next slots, which the scheme must leave silent.
	Overrun int
	Power   float64 // the burst's power, as a fraction of nominal
	// Stage orders the slots by dependence. Before a node is asked to send in
	// this slot, it has been told of every slot of a lower stage in the same round.
	Stage int
}

// A Plan says who sends to whom in each round.
type Plan struct {
	Nodes int // in the network, whether or not they take part
	Slots []Slot
	// TwoReceive are the nodes that listen on two antennas, and TwoTransmit those that send from two.
	TwoReceive, TwoTransmit NodeSet
	// Waveform is the testbed's to set, not a scheme's.
	Waveform phy.Waveform
}

// Master returns the node whose clock is network time: the first sender of the first slot.
func (p Plan) Master() NodeID { return p.Slots[0].Senders.first() }

// Members returns the nodes that send or receive in any slot.
func (p Plan) Members() (members NodeSet) {
	for _, slot := range p.Slots {
		members |= slot.Senders | slot.Receivers
	}
	return members
}

// BurstSamples returns the length of a burst of so many symbols in a slot. It is longer if any of the slot's senders has two antennas.
func (p Plan) BurstSamples(slot, symbols int) int {
	if p.Slots[slot].Senders&p.TwoTransmit != 0 {
		return p.Waveform.SpaceTimeBurstSamples(symbols)
	}
	return p.Waveform.BurstSamples(symbols)
}

func (p Plan) slotsBySender() (slots [MaxNodes][]int) {
	for i, slot := range p.Slots {
		for sender := range slot.Senders.All() {
			slots[sender] = append(slots[sender], i)
		}
	}
	return slots
}

func (p Plan) validate() error {
	if p.Nodes > MaxNodes || len(p.Slots) == 0 {
		return fmt.Errorf("a plan has up to %d nodes and at least one slot, not %d and %d", MaxNodes, p.Nodes, len(p.Slots))
	}
	if p.Nodes < 1 || (p.Members()|p.TwoReceive|p.TwoTransmit)>>p.Nodes != 0 {
		return errors.New("the plan names a node that it does not have")
	}
	for node, slots := range p.slotsBySender() {
		if len(slots) > MaxSlots {
			return fmt.Errorf("node %d sends in %d slots of a round, and a header can number %d", node, len(slots), MaxSlots)
		}
	}
	for i, slot := range p.Slots {
		switch {
		case slot.Senders == 0 || !(slot.Power > 0):
			return fmt.Errorf("slot %d needs a sender and a power", i)
		case slot.Overrun < 0 || slot.Overrun > max(0, slot.Symbols):
			return fmt.Errorf("slot %d holds %d symbols, and cannot overrun by %d", i, slot.Symbols, slot.Overrun)
		case slot.Symbols < 0 || slot.Symbols > phy.MaxPayloadSymbols:
			return fmt.Errorf("slot %d holds %d symbols, and a burst carries at most %d", i, slot.Symbols, phy.MaxPayloadSymbols)
		}
	}
	return p.Waveform.Validate()
}
