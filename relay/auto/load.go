package auto

import "github.com/relaynode/relaynode/mac"

// A claim takes several frames to become slots, so a node that claimed its backlog would swing between too few and too many.
// Instead a relay claims the pace at which work reaches it, and clears any backlog slowly. A source with plenty to send
// claims what leaves its relay just enough, so the two start out in step.

// work is what a node has yet to send, in symbols.
type work struct {
	own, forwarded float64
	// onward is what relays will have to send for the node's queues, and queued is their part of own.
	queued, onward float64
	// weakest is the worst link that any of it is for.
	weakest level
}

func (w *work) any() bool { return w.own+w.forwarded > 0 }

func (s *station) work() work {
	w := work{weakest: bestLevel}
	for _, f := range s.flows {
		betters, total := s.betters(f), &w.forwarded
		if s.self == f.Source {
			total = &w.own
		}
		add := func(target mac.NodeID, bits float64) (symbols float64) {
			link := s.neighbours.link(s.self, target)
			*total, w.weakest = *total+bits/link.rate(), min(w.weakest, link)
			return bits / link.rate()
		}
		for number := f.base; number < f.top; number++ {
			b := f.block(number)
			if target := s.target(f, b, betters); target != nobody {
				add(target, b.peers[target].lack*float64(s.blockCodes[b.packets].infoBits))
			}
		}
		if way := s.newBlocksRoute(f, betters); way.target != nobody && f.queue.Waiting() > 0 {
			packets := min(f.queue.Waiting(), int(f.base+windowBlocks-f.top)*s.scheme.blockPackets)
			symbols := add(way.target, float64(packets*s.scheme.packetBits))
			w.queued, w.onward = w.queued+symbols, w.onward+symbols*way.secondHop/way.firstHop
		}
	}
	return w
}

// A pace is a mean number of symbols a frame.
type pace struct{ mean, thisFrame float64 }

func (p *pace) endFrame() {
	const smoothing = 0.2
	p.mean, p.thisFrame = p.mean+smoothing*(p.thisFrame-p.mean), 0
}

// A load follows the work of a node.
type load struct {
	// own is the pace at which it sends its own flows, and arriving that at which it is given others' to send.
	own, arriving pace
	// forwarded is what it had of the latter after its last burst.
	forwarded float64
}

func (l *load) sent(own bool, symbols int) {
	if own {
		l.own.thisFrame += float64(symbols)
	} else {
		l.forwarded -= float64(symbols)
	}
}

// claim returns what the node should ask for, as it makes a burst with room for so many symbols of pieces.
func (s *station) claim(w work, room, descriptorSymbols int) claim {
	const (
		relayFrames, sourceFrames = 6, 2 // in which to clear a backlog
		// Sources ask for a little too much, so that relays have something in hand for a good spell.
		eagerness = 1.1
	)
	l, greedy := &s.load, 1
	l.arriving.thisFrame, l.forwarded = l.arriving.thisFrame+w.forwarded-l.forwarded, w.forwarded
	for node := range (s.scheme.everyone() &^ mac.SetOf(s.self)).All() {
		if s.claims[node].greedy && s.claims[node].age < goneFrames {
			greedy++
		}
	}
	fair := eagerness * float64(s.scheme.frameSymbols()) / float64(greedy)
	if w.queued > 0 {
		fair *= w.queued / (w.queued + w.onward)
	}
	own := l.own.mean + max(0, w.own-float64(room))/sourceFrames
	forwarded := max(0, l.arriving.mean+max(0, w.forwarded-float64(room))/relayFrames)
	return claim{quarters: quartersFor(float64(descriptorSymbols) + min(own, fair) + forwarded), greedy: own > fair}
}
