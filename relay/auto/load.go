package auto

// A load is a node's own estimate of the air that it needs, in symbols.
type load struct {
	// usual is the mean of what it sends in a frame, and sent what it has sent in this one. Both leave descriptors out.
	usual, sent float64
}

func (l *load) endFrame() {
	const smoothing = 0.2
	l.usual, l.sent = l.usual+smoothing*(l.sent-l.usual), 0
}

// demand returns the symbols a frame that would keep up with the node's work, and soon clear what is left over
// from a burst of so many. A source's own queue counts for only so much, so that a relay whose
// backlog grows gains on the source that feeds it, until the two are in step.
func (s *station) demand(room int) float64 {
	const clearingFrames, queueShare = 2, 0.4
	var backlog, queued float64
	for _, f := range s.flows {
		betters := s.betters(f)
		for number := f.base; number < f.top; number++ {
			b := f.block(number)
			if target := s.target(f, b, betters); target != nobody {
				backlog += b.peers[target].lack * float64(s.blockCodes[b.packets].infoBits) / s.neighbours.link(s.self, target).rate()
			}
		}
		if target := s.firstHop(f, betters); target != nobody {
			packets := min(f.queue.Waiting(), int(f.base+windowBlocks-f.top)*s.scheme.blockPackets)
			queued += float64(packets*s.scheme.packetBits) / s.neighbours.link(s.self, target).rate()
		}
	}
	backlog, queued = max(0, backlog-float64(room)), max(0, queued-max(0, float64(room)-backlog))
	return s.load.usual + backlog/clearingFrames + min(queued/clearingFrames, queueShare*float64(s.scheme.frameSymbols()))
}
