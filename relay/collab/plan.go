package collab

import (
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/mac"
)

// A purpose is what a slot is for.
type purpose int

const (
	forPacket purpose = iota
	forStatus
	forVerdict
	forRequest
	forReply
	forForwarding
)

// A step places a slot in the protocol. Exchanges count from 0, and a poll has the number of the one that follows it.
type step struct {
	purpose  purpose
	exchange int
}

// layOut makes the plan. With P for a poll, which is the members' statuses and then the verdict:
//
//	with a leader:  packet  P  request replies  request replies …  forwarding
//	among peers:    packet  P  requests replies  P  requests replies … P  forwarding
//
// A slot is shared where the protocol has named its one sender. Otherwise each member has its own.
func (s *scheme) layOut() error {
	cluster, chair := mac.SetOf(s.members...), mac.SetOf(s.flow.Destination)
	relays, stage := cluster&^chair, 0
	add := func(at step, senders, receivers mac.NodeSet, symbols int) {
		s.slots = append(s.slots, mac.Slot{Senders: senders, Receivers: receivers, Symbols: symbols, Power: 1, Stage: stage})
		s.steps = append(s.steps, at)
	}
	shared := func(at step, senders, receivers mac.NodeSet, symbols int) {
		add(at, senders, receivers, symbols)
		stage++
	}
	inTurn := func(at step, senders, receivers mac.NodeSet, symbols int) {
		for node := range senders.All() {
			add(at, mac.SetOf(node), receivers&^mac.SetOf(node), symbols)
		}
		stage++
	}
	poll := func(exchange int) {
		if s.Method.hasLeader() {
			inTurn(step{forStatus, exchange}, cluster, cluster, 0)
		} else {
			inTurn(step{forStatus, exchange}, relays, chair, 0)
		}
		shared(step{forVerdict, exchange}, chair, relays, 0)
	}

	shared(step{purpose: forPacket}, mac.SetOf(s.flow.Source), cluster, s.network.Format.Symbols())
	poll(0)
	for exchange := range s.Exchanges {
		request, requestSymbols := step{forRequest, exchange}, s.control.symbols(s.requestBits())
		if s.Method.hasLeader() {
			shared(request, cluster, cluster, requestSymbols)
		} else if s.Method.isLRB() {
			inTurn(request, cluster, cluster, requestSymbols)
		}
		replies := inTurn
		if s.Method == BudgetedMRC || s.Method == IncrementalMRC {
			replies = shared
		}
		replies(step{forReply, exchange}, cluster, cluster, s.control.symbols(s.replyBits()))
		if !s.Method.hasLeader() {
			poll(exchange + 1)
		}
	}
	shared(step{forForwarding, s.Exchanges}, relays, chair, s.network.Format.Symbols())
	return s.checkSlots()
}

func (s *scheme) checkSlots() error {
	for _, node := range s.members {
		sends := 0
		for _, slot := range s.slots {
			if slot.Senders.Has(node) {
				sends++
			}
		}
		if sends > mac.MaxSlots {
			return fmt.Errorf("needs fewer exchanges: with %d, a node sends in %d slots of a round, and may have %d", s.Exchanges, sends, mac.MaxSlots)
		}
	}
	return nil
}

func (s *scheme) Plan() mac.Plan {
	return mac.Plan{Nodes: len(s.network.Roles), Slots: slices.Clone(s.slots)}
}
