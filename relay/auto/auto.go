// Package auto is cooperative hybrid ARQ that needs no tuning.
//
// A source gathers packets into blocks, each one word of the NR LDPC code, and sends of each word just the
// stretch that its measured link should need. Every listener adds what it hears to what it holds, and reports
// how much it still lacks. Of the nodes that have decoded a block, the one with the best link to the
// destination sends that much more of the word.
//
// A round, here called a frame, is a grid of short slots, and one burst may run over many. The time master
// grants them some frames ahead, by the demands that nodes pass on. Every burst opens with a descriptor,
// which holds all the signalling and lists the pieces of words that follow it.
package auto

import (
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
)

// The largest network that a descriptor can describe.
const (
	maxNodes = 8
	maxFlows = 8
)

// Options is empty, since the scheme measures what others are told.
type Options struct{}

type scheme struct {
	nodes int
	flows []relay.Flow
	// ends are the nodes at which a flow starts or stops.
	ends mac.NodeSet
	// order is that of the nodes' bursts in a frame: the master, the other ends, and relays.
	order []mac.NodeID
	slots int // in a frame
	// A block holds up to blockPackets packets of packetBits.
	packetBits, blockPackets int
}

// New returns the scheme for the network's flows, or else for one from each source to the only destination.
func New(network relay.Network, _ Options) (_ relay.Scheme, err error) {
	s := &scheme{nodes: len(network.Roles), flows: network.Flows, packetBits: network.Format.PayloadBits()}
	if len(s.flows) == 0 {
		if s.flows, err = network.ConvergingFlows(); err != nil {
			return nil, fmt.Errorf("%w, unless traffic.flows lists the flows", err)
		}
	}
	s.blockPackets = min(maxBlockPackets, maxBlockPayloadBits/s.packetBits)
	switch {
	case s.nodes > maxNodes || len(s.flows) > maxFlows:
		return nil, fmt.Errorf("takes up to %d nodes and %d flows, not %d and %d", maxNodes, maxFlows, s.nodes, len(s.flows))
	case s.blockPackets == 0:
		return nil, fmt.Errorf("takes packets of up to %d bytes, not %d; lower traffic.bytes", maxBlockPayloadBits/8, (s.packetBits+7)/8)
	}
	for _, flow := range s.flows {
		s.ends |= mac.SetOf(flow.Source, flow.Destination)
	}
	master := mac.SetOf(s.master())
	s.order = slices.Concat(slices.Collect(master.All()), slices.Collect((s.ends &^ master).All()), slices.Collect((s.everyone() &^ s.ends).All()))
	s.slots = max(leastFrameSlots, slotsPerNode*s.nodes)
	return s, nil
}

func (s *scheme) master() mac.NodeID { return s.flows[0].Source }

func (s *scheme) everyone() mac.NodeSet { return 1<<s.nodes - 1 }

func (s *scheme) Flows() []relay.Flow { return s.flows }

func (*scheme) CarriesAnyFlows() {}

// Plan lets any node send from any slot to the end of the frame, but keeps the first slot for the master.
func (s *scheme) Plan() mac.Plan {
	plan := mac.Plan{Nodes: s.nodes}
	for slot := range s.slots {
		// A longer header or guard makes longer slots, in which a burst that runs on has more room.
		symbols := min(slotSymbols+(s.slots-1-slot)*pitchSymbols*3/2, phy.MaxPayloadSymbols)
		plan.Slots = append(plan.Slots, mac.Slot{Senders: s.everyone(), Receivers: s.everyone(), Symbols: symbols, Overrun: symbols - slotSymbols, Power: 1})
	}
	plan.Slots[0].Senders = mac.SetOf(s.master())
	return plan
}

// frameSymbols returns about the length of a burst that fills a frame.
func (s *scheme) frameSymbols() int { return slotSymbols + (s.slots-1)*pitchSymbols }

// MaxRounds allows for links far worse than any that can be heard, and for long outages.
func (s *scheme) MaxRounds(packets int64, window int) int64 {
	const leastBitsPerSymbol, outageFrames = 0.02, 1000
	bits := float64(packets) * float64(len(s.flows)*(s.packetBits+blockOverheadBits))
	return int64(min(bits/leastBitsPerSymbol/float64(s.frameSymbols())+float64(outageFrames*window/3), mac.MaxRounds))
}

// PeakPacketsPerRound is for each flow, when all are busy.
func (s *scheme) PeakPacketsPerRound() float64 {
	symbols := s.frameSymbols() - (s.nodes-1)*pitchSymbols
	return float64(symbols) * bestLevel.rate() / float64(s.packetBits*len(s.flows))
}
