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
	// A belief about a node that is gone would never be put right.
	if !b.decoded || s.self == f.Destination || b.peers[f.Destination].satisfied() && s.neighbours[f.Destination].present() {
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
	return s.quickest(f, &b.peers, betters).target
}

// A route is a way to the destination, with the symbols that each hop takes for a bit of a block.
type route struct {
	target              mac.NodeID
	firstHop, secondHop float64
}

// cost marks a detour up, since it also takes signalling and time.
func (r route) cost() float64 {
	const detour = 1.1
	if r.secondHop > 0 {
		return detour * (r.firstHop + r.secondHop)
	}
	return r.firstHop
}

// quickest returns the route that takes the least air: straight to the destination, or through one of some relays.
// While the source serves a relay the destination listens too, and the relay has only the rest to send.
func (s *station) quickest(f *flow, peers *[maxNodes]belief, relays mac.NodeSet) route {
	best, direct, lack := route{target: nobody}, s.neighbours.trusted(s.self, f.Destination), 1.0
	if direct > 0 {
		lack = peers[f.Destination].lack
		best = route{target: f.Destination, firstHop: lack / direct.rate()}
	}
	for node := range relays.All() {
		first := s.neighbours.trusted(s.self, node)
		if first == 0 {
			continue
		}
		way := route{target: node, firstHop: peers[node].lack / first.rate()}
		way.secondHop = max(0, lack-way.firstHop*direct.rateWith(first.modulation())) / f.reach[node].rate()
		if best.target == nobody || way.cost() < best.cost() {
			best = way
		}
	}
	return best
}

// newBlocksRoute has nobody for a target unless the node is the source, and may begin another block.
func (s *station) newBlocksRoute(f *flow, betters mac.NodeSet) route {
	if f.queue == nil || f.top == f.base+windowBlocks {
		return route{target: nobody}
	}
	peers := allLacking()
	return s.quickest(f, &peers, betters)
}

// expect takes in that a piece was sent, by this node or another, and what each listener should have gained by it.
func (s *station) expect(f *flow, b *block, sender mac.NodeID, c cut) {
	code := s.blockCodes[c.packets]
	for node := range (s.scheme.everyone() &^ mac.SetOf(s.self)).All() {
		peer := &b.peers[node]
		peer.hear(c, s.neighbours.link(sender, node), code.infoBits)
		if node == sender || node == f.Destination && c.final {
			*peer = belief{}
		}
	}
	b.next = (c.start + c.grains) % (code.ringBits() / grainBits)
}

// hear takes in a piece that comes at the given level. Its planes, from the safest, carry equal stretches of the word.
func (b *belief) hear(c cut, link level, k int) {
	planes, least := link.planes(c.modulation), leastSound(k, (c.start+c.grains)*grainBits)
	need := needed(k, link.information(c.modulation))
	for i, perBit := range planes {
		bits := float64(c.grains*grainBits) / float64(len(planes))
		from := (float64(c.start*grainBits) + float64(i)*bits) / float64(k)
		if perBit >= least && from <= b.sound+1./soundParts {
			b.sound = max(b.sound, min(1, from+bits/float64(k)))
		} else if b.sound < 1 {
			perBit *= resentWorth
		}
		b.lack -= bits * perBit / need
	}
}
