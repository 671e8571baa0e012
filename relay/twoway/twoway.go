// Package twoway runs a scheme of one flow in both directions, as IP needs.
//
// A round holds the scheme's slots, and then those of the same scheme set up for
// [relay.Network.Reversed]. The two share nothing else, so each flow has the error
// rate that it would have alone, and half the time whether or not it has data.
package twoway

import (
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// The ways, which are also the indices of their flows.
const (
	forth = iota
	back
)

type scheme struct {
	ways [2]relay.Scheme
}

// New joins a scheme of one flow and its counterpart for the opposite flow. If both are a [relay.Stream], so is the result.
func New(forward, backward relay.Scheme) (relay.Scheme, error) {
	there, home := forward.Flows(), backward.Flows()
	if len(there) != 1 || len(home) != 1 || home[0] != there[0].Reversed() {
		return nil, fmt.Errorf("needs one flow and its opposite, not %v and %v", there, home)
	}
	s := &scheme{[2]relay.Scheme{forward, backward}}
	first, firstIsStream := forward.(relay.Stream)
	second, secondIsStream := backward.(relay.Stream)
	switch {
	case firstIsStream != secondIsStream:
		return nil, fmt.Errorf("needs a stream in both directions or in neither, not %T and %T", forward, backward)
	case firstIsStream:
		return &stream{s, [2]relay.Stream{first, second}}, nil
	}
	return s, nil
}

func (s *scheme) Flows() []relay.Flow {
	return slices.Concat(s.ways[forth].Flows(), s.ways[back].Flows())
}

// Plan keeps each slot's stage, so the pipelines of the two ways run side by side.
func (s *scheme) Plan() mac.Plan {
	plan, other := s.ways[forth].Plan(), s.ways[back].Plan()
	plan.Slots = slices.Concat(plan.Slots, other.Slots)
	plan.TwoReceive |= other.TwoReceive
	plan.TwoTransmit |= other.TwoTransmit
	return plan
}

func (s *scheme) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	return s.newStation(node, host)
}

func (s *scheme) newStation(node mac.NodeID, host relay.Host) (*station, error) {
	st := &station{firstSlotBack: len(s.ways[forth].Plan().Slots)}
	for way, inner := range s.ways {
		if !inner.Plan().Members().Has(node) {
			continue
		}
		made, err := inner.NewStation(node, hostOf(host, node, inner.Flows()[0], way))
		if err != nil {
			return nil, err
		}
		st.parts[way] = newPart(made)
	}
	return st, nil
}

// hostOf lends one way only what belongs to its flow.
func hostOf(host relay.Host, node mac.NodeID, flow relay.Flow, way int) relay.Host {
	if node != flow.Source {
		host.Source = nil
	}
	if len(host.Queues) > way {
		host.Queues = host.Queues[way : way+1]
	}
	if node == flow.Destination {
		host.Sink = &flowSink{Sink: host.Sink, flow: way}
	} else {
		host.Sink = nil
	}
	return host
}

// A flowSink gives packets the index that their flow has among the two.
type flowSink struct {
	relay.Sink
	flow   int
	packet relay.Packet
}

func (s *flowSink) Receive(packet *relay.Packet) {
	s.packet = *packet
	s.packet.Flow = s.flow
	s.Sink.Receive(&s.packet)
}
