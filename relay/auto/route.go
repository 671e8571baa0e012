package auto

import "github.com/relaynode/relaynode/mac"

// outranks reports whether one node that has a block, rather than another, should send it on. Both
// go by the links that they have announced, so they agree as soon as each has heard the other.
func (f *flow) outranks(one, other mac.NodeID) bool {
	oneReach, otherReach := f.standing(one), f.standing(other)
	return oneReach > otherReach || oneReach == otherReach && one < other
}

// standing marks the source down, since it has other uses for its slots, and so that a flicker does not change the sender.
func (f *flow) standing(node mac.NodeID) level {
	if node == f.Source {
		const handicapDB = 2
		return f.reach[node].less(handicapDB)
	}
	return f.reach[node]
}

// betters returns the nodes that are present, have a link to the destination, and outrank this one.
func (s *station) betters(f *flow) (nodes mac.NodeSet) {
	for node := range (s.scheme.everyone() &^ mac.SetOf(s.self, f.Destination)).All() {
		if s.neighbours[node].present() && f.reach[node] > 0 && f.outranks(node, s.self) {
			nodes |= mac.SetOf(node)
		}
	}
	return nodes
}

// target returns the node for which this one should size its next piece of a block, or nobody if it should send none.
func (s *station) target(f *flow, b *block, betters mac.NodeSet) mac.NodeID {
	if !b.decoded || s.self == f.Destination || b.peers[f.Destination].satisfied() {
		return nobody
	}
	for node := range betters.All() {
		if node == f.Source || b.peers[node].satisfied() {
			return nobody
		}
	}
	if s.self != f.Source {
		betters = 0
	}
	return s.quickest(f, &b.peers, betters)
}

// quickest returns the destination, or the relay through which a block takes the least air, or nobody if there is no way.
// While the source serves a relay, the destination listens too, and the relay has only the rest to send.
func (s *station) quickest(f *flow, peers *[maxNodes]belief, relays mac.NodeSet) mac.NodeID {
	// A second hop also costs signalling and time.
	const detour = 1.1
	direct, lack := s.neighbours.trusted(s.self, f.Destination), peers[f.Destination].lack
	best, least := nobody, 0.0
	if direct > 0 {
		best, least = f.Destination, lack/direct.rate()
	}
	for node := range relays.All() {
		first := s.neighbours.trusted(s.self, node)
		if first == 0 {
			continue
		}
		symbols := peers[node].lack / first.rate()
		symbols += max(0, lack-symbols*direct.rateWith(first.modulation())) / f.reach[node].rate()
		if best == nobody || detour*symbols < least {
			best, least = node, detour*symbols
		}
	}
	return best
}

// firstHop returns the target of a new block, or nobody if the node has none to send.
func (s *station) firstHop(f *flow, betters mac.NodeSet) mac.NodeID {
	if f.queue == nil || f.top == f.base+windowBlocks {
		return nobody
	}
	return s.quickest(f, &f.block(f.top).peers, betters)
}

// expect takes in that a piece was sent, by this node or another, and what each listener should have gained by it.
func (s *station) expect(f *flow, b *block, sender mac.NodeID, c cut) {
	code := s.blockCodes[c.packets]
	for node := range (s.scheme.everyone() &^ mac.SetOf(s.self)).All() {
		peer, perBit := &b.peers[node], s.neighbours.link(sender, node).information(c.modulation)
		peer.hear(c, perBit, code.infoBits)
		if node == sender || node == f.Destination && c.final {
			*peer = belief{}
		}
	}
	b.next = (c.start + c.grains) % (code.ringBits() / grainBits)
}

// lackWith returns the share that a piece has to supply. One that goes over the start again adds less to what was held.
func (b belief) lackWith(perBit float64) float64 {
	if b.fromStart && !b.satisfied() {
		return 1 - (1-b.lack)*(1-perBit)
	}
	return b.lack
}

func (b *belief) hear(c cut, perBit float64, infoBits int) {
	if c.start == 0 && perBit >= leastStartInformation {
		*b = belief{lack: b.lackWith(perBit)}
	}
	b.lack -= float64(c.grains) * grainShare(perBit, infoBits)
}

// grainShare returns the share of what a word needs that one grain supplies.
func grainShare(perBit float64, infoBits int) float64 {
	return grainBits * perBit / needed(infoBits, perBit)
}
