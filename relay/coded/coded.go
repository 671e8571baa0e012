// Package coded is coded cooperation.
//
// Two users each split a codeword into two frames. Each broadcasts its first frame, which can be
// decoded alone. A user that decodes its partner's then sends the partner's second frame, and
// otherwise its own; the header says which. A word so meets two fades in the symbols and the
// energy of a direct transmission, with no feedback. The partner may also be a pure relay.
package coded

import (
	"errors"
	"fmt"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// Options vary the scheme. The zero value is the sound choice.
type Options struct {
	// Level is the share of a codeword that the second frame holds.
	// 0 stands for a half, or with a turbo code for all that follows its first branch.
	Level float64
	// Repeat is the share of a partner's second frame that repeats the start of the first, in place of its
	// last parity. Nil stands for a half with an NR code, whose parity cannot be decoded alone, and otherwise for 0.
	Repeat *float64
	// ThirdInterleaver gives a user's own second frame another branch of a turbo code than its partner would send.
	ThirdInterleaver bool
	// ForcedAtPartner and ForcedAtDestination are the tries of the forced symbol method after a failed CRC.
	ForcedAtPartner, ForcedAtDestination int
	// Nack lets a pure relay that could not decode ask the source for the second frame.
	Nack bool
}

// The notes of a second frame, which say whose it is.
const (
	noteOwn uint16 = iota + 1
	noteForPartner
)

// A scheme's slots are a first frame for each flow, any NACK, and a second frame for each flow.
type scheme struct {
	*layout
	options Options
	nodes   int
	flows   []relay.Flow
	// pair holds the two users, or the source and then the relay.
	pair [2]mac.NodeID
}

// New returns the scheme for a network with one destination, and either two sources or a source and a relay.
func New(network relay.Network, options Options) (relay.Scheme, error) {
	flows, err := network.ConvergingFlows()
	if err != nil {
		return nil, err
	}
	pair := append(network.Nodes(relay.RoleSource), network.Nodes(relay.RoleRelay)...)
	switch {
	case len(pair) != 2:
		return nil, fmt.Errorf("needs two sources, or a source and a relay, not %d and %d", len(flows), len(pair)-len(flows))
	case options.Nack && len(flows) == 2:
		return nil, errors.New("needs a relay for a nack: a user that cannot decode its partner sends its own second frame")
	}
	l, err := newLayout(network.Format, options)
	if err != nil {
		return nil, err
	}
	return &scheme{layout: l, options: options, nodes: len(network.Roles), flows: flows, pair: [2]mac.NodeID(pair)}, nil
}

func (s *scheme) Flows() []relay.Flow { return s.flows }

func (s *scheme) Plan() mac.Plan {
	destination := mac.SetOf(s.flows[0].Destination)
	var slots []mac.Slot
	for i, flow := range s.flows {
		slots = append(slots, mac.Slot{Senders: mac.SetOf(flow.Source), Receivers: mac.SetOf(s.pair[1-i]) | destination, Symbols: s.symbols(s.first), Power: 1})
	}
	second := mac.Slot{Receivers: destination, Symbols: s.symbols(s.forPartner), Power: 1, Stage: 1}
	if len(s.flows) == 2 {
		second.Senders = mac.SetOf(s.pair[0])
		slots = append(slots, second)
	}
	second.Senders = mac.SetOf(s.pair[1])
	if s.options.Nack {
		slots = append(slots, mac.Slot{Senders: mac.SetOf(s.pair[1]), Receivers: mac.SetOf(s.pair[0]), Power: 1, Stage: 1})
		second.Senders, second.Stage = mac.SetOf(s.pair[:]...), 2
	}
	return mac.Plan{Nodes: s.nodes, Slots: append(slots, second)}
}

func (s *scheme) isFirstFrame(turn mac.Turn) bool { return turn.Slot < len(s.flows) }

func (s *scheme) isNack(turn mac.Turn) bool { return s.options.Nack && turn.Slot == 1 }

func (s *scheme) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	switch {
	case node == s.flows[0].Destination:
		return newDestination(s, host)
	case len(s.flows) == 1 && node == s.pair[0]:
		return newSource(s, host), nil
	}
	helper, err := newHelper(s, host)
	if err != nil {
		return nil, err
	}
	if len(s.flows) == 1 {
		return newPureRelay(helper, host), nil
	}
	return user{newOwner(s, host), helper}, nil
}
