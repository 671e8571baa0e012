// Package contest is the frame of the schemes that choose their relays over the air.
//
// The sources form groups: one of them all, or one each. For every group, a round has four stages:
//
//	its sources broadcast
//	→ each relay with something to offer sends a report, a bare header that tells of its first hops
//	→ the destination, which measured the second hops on the reports, names relays in a grant
//	→ those send their copies, in the order of the grant's bits
//
// A scheme supplies stations for one group, which see neither reports nor grants.
// Their turns number the group's sources from 0, and then its copies.
package contest

import (
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

const (
	// MaxRelays is the number of bits in a grant.
	MaxRelays = 16
	// MaxSources leaves a note room to tell an SNR within a decibel.
	MaxSources = 6
)

// A Rating says by which SNR a relay is judged.
type Rating int

// The ratings.
const (
	// SecondHop suits a relay that has checked a CRC: more SNR on the first hop would not improve its copy.
	SecondHop Rating = iota
	WeakerHop
	FirstHop
)

// A Candidate is a relay's station for one group. It is asked to transmit only if it was chosen.
type Candidate interface {
	mac.Station
	// Drop forgets a round. It comes before the round's first burst, since a source that restarts uses its numbers again.
	Drop(round int64)
	// Offer returns the [Offer.Note] of what the relay could send, and false if it has nothing.
	Offer(round int64) (note uint16, ok bool)
}

// Parts are what sets one such scheme apart.
type Parts struct {
	Together bool // the sources form one group
	Rating   Rating
	// Places is the number of relays chosen for each group, which share so many slots. Several need a single group.
	Places int
	// Threshold, unless 0, replaces Places: every relay rated above this ratio is chosen, and has a slot of its own.
	Threshold    float64
	RelaySymbols int // in a copy

	NewSource      func(host relay.Host) mac.Station // nil for relay.NewSender
	NewCandidate   func(host relay.Host) (Candidate, error)
	NewDestination func(sources []mac.NodeID, host relay.Host) (mac.Station, error)
}

type scheme struct {
	Parts
	network relay.Network
	flows   []relay.Flow
	relays  []mac.NodeID
	groups  [][]mac.NodeID
	slots   []mac.Slot
	uses    []use // by slot
}

// A stage is both a slot's place in the pipeline and what it carries.
type stage int

const (
	broadcast stage = iota
	report
	grant
	forward
)

// A use says what a slot is for. Its index counts the group's sources, relays or copies.
type use struct {
	stage        stage
	group, index int
}

// New returns the scheme for a network with one destination, 1 to MaxSources sources and 1 to MaxRelays relays.
func New(network relay.Network, parts Parts) (relay.Scheme, error) {
	flows, err := network.ConvergingFlows()
	if err != nil {
		return nil, err
	}
	s := &scheme{Parts: parts, network: network, flows: flows, relays: network.Nodes(relay.RoleRelay)}
	if s.hasOwnSlots() {
		s.Places = len(s.relays)
	}
	switch {
	case len(s.relays) == 0 || len(s.relays) > MaxRelays:
		return nil, fmt.Errorf("needs 1 to %d relays, not %d", MaxRelays, len(s.relays))
	case len(flows) > MaxSources:
		return nil, fmt.Errorf("chooses relays for up to %d sources, not %d", MaxSources, len(flows))
	case s.Places < 1 || s.Places > len(s.relays):
		return nil, fmt.Errorf("can choose 1 to %d of these relays, not %d", len(s.relays), s.Places)
	case s.Places > 1 && len(flows) > 1 && !s.Together:
		return nil, fmt.Errorf("chooses one relay for each source, not %d", s.Places)
	}
	size := 1
	if s.Together {
		size = len(flows)
	}
	s.groups = slices.Collect(slices.Chunk(network.Nodes(relay.RoleSource), size))
	s.layOut()
	return s, nil
}

func (s *scheme) hasOwnSlots() bool { return s.Threshold != 0 }

func (s *scheme) groupSize() int { return len(s.groups[0]) }

func (s *scheme) layOut() {
	destination, relays := mac.SetOf(s.flows[0].Destination), mac.SetOf(s.relays...)
	add := func(stage stage, each int, receivers mac.NodeSet, symbols int, senders func(group, index int) mac.NodeSet) {
		for group := range s.groups {
			for index := range each {
				s.uses = append(s.uses, use{stage, group, index})
				s.slots = append(s.slots, mac.Slot{Senders: senders(group, index), Receivers: receivers, Symbols: symbols, Power: 1, Stage: int(stage)})
			}
		}
	}
	source := func(group, index int) mac.NodeSet { return mac.SetOf(s.groups[group][index]) }
	oneRelay := func(_, index int) mac.NodeSet { return mac.SetOf(s.relays[index]) }
	forwarders := func(_, _ int) mac.NodeSet { return relays }
	if s.hasOwnSlots() {
		forwarders = oneRelay
	}
	add(broadcast, s.groupSize(), relays|destination, s.network.Format.Symbols(), source)
	add(report, len(s.relays), destination, 0, oneRelay)
	add(grant, 1, relays, 0, func(_, _ int) mac.NodeSet { return destination })
	add(forward, s.Places, destination, s.RelaySymbols, forwarders)
}

// within returns the turn of a broadcast or a copy as its group's stations number it.
func (s *scheme) within(round int64, u use) mac.Turn {
	if u.stage == forward {
		return mac.Turn{Round: round, Slot: s.groupSize() + u.index}
	}
	return mac.Turn{Round: round, Slot: u.index}
}

func (s *scheme) Flows() []relay.Flow { return s.flows }

func (s *scheme) Plan() mac.Plan {
	return mac.Plan{Nodes: len(s.network.Roles), Slots: slices.Clone(s.slots)}
}

func (s *scheme) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	switch s.network.Roles[node] {
	case relay.RoleSource:
		if s.NewSource != nil {
			return s.NewSource(host), nil
		}
		return relay.NewSender(s.network.Format, host), nil
	case relay.RoleDestination:
		return newChooser(s, host)
	default:
		return newEntrant(s, slices.Index(s.relays, node), host)
	}
}
