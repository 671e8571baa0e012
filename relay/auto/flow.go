package auto

import (
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

const (
	// windowBlocks is the most blocks of a flow that are under way at once. At the highest rates that is half a second's.
	windowBlocks = 512
	// softBlocks is the most of them of which a node holds LLRs.
	softBlocks = 128
)

// A source's epoch is 1 more than the frame in which it started, so a later run has a higher one.
const (
	unknownEpoch = -1
	// oldEpoch is that of every run from before the frames were renumbered.
	oldEpoch = 0
)

// A flow is one node's view of a relay.Flow. Every node has one of each, and any may help.
type flow struct {
	relay.Flow
	index int
	queue relay.Queue // on the source

	epoch int64
	// The blocks from base up to top are under way, as far as the node knows. If closed, there will be none after top.
	base, top int64
	closed    bool
	blocks    [windowBlocks]block // by number, modulo the window
	// spareLLRs are the rings that no block holds.
	spareLLRs [][]float32
	// reach holds each node's link to the destination, as that node last announced it.
	reach [maxNodes]level

	// packets is the number of the next packet to take or to deliver.
	packets int64
	tally   tally
}

func newFlow(index int, ends relay.Flow, self mac.NodeID, longest *rateless) *flow {
	f := &flow{Flow: ends, index: index, epoch: unknownEpoch}
	for i := range f.blocks {
		f.blocks[i].info = make([]byte, longest.infoBits)
		f.blocks[i].reset()
	}
	for self != f.Source && len(f.spareLLRs) < softBlocks {
		f.spareLLRs = append(f.spareLLRs, make([]float32, longest.ringBits()))
	}
	return f
}

// hold gives a block a ring of LLRs, if need be that of the newest block after it, and reports whether it has one.
func (f *flow) hold(number int64) bool {
	b := f.block(number)
	for newer := f.top - 1; b.held.llrs == nil && len(f.spareLLRs) == 0 && newer > number; newer-- {
		if victim := f.block(newer); victim.held.llrs != nil {
			f.release(victim)
			victim.want = wantAll
		}
	}
	if last := len(f.spareLLRs) - 1; b.held.llrs == nil && last >= 0 {
		b.held.llrs, f.spareLLRs = f.spareLLRs[last], f.spareLLRs[:last]
	}
	return b.held.llrs != nil
}

func (f *flow) release(b *block) {
	if b.held.llrs != nil {
		b.held.reset()
		f.spareLLRs, b.held.llrs = append(f.spareLLRs, b.held.llrs), nil
	}
}

func (f *flow) block(number int64) *block { return &f.blocks[number%windowBlocks] }

func (f *flow) through() bool { return f.closed && f.base == f.top }

// advance frees the blocks below base.
func (f *flow) advance(base int64) {
	for number := f.base; number < min(base, f.base+windowBlocks); number++ {
		f.release(f.block(number))
		f.block(number).reset()
	}
	f.base, f.top = max(f.base, base), max(f.top, base)
}

// follow takes in where another node says that the flow stands, and reports whether they speak of the same run.
func (f *flow) follow(r *report, self mac.NodeID) bool {
	switch {
	case r.epoch < f.epoch, self == f.Source && f.epoch == unknownEpoch:
		return false
	case self == f.Source && (r.epoch > f.epoch || r.base > f.top):
		// The other remembers some earlier run, which this one must outrank.
		f.epoch = r.epoch + 1
		return false
	case r.epoch > f.epoch:
		f.advance(f.base + windowBlocks)
		f.epoch, f.base, f.top, f.closed = r.epoch, r.base, r.base, false
	}
	f.advance(r.base)
	if r.closed && self != f.Source {
		f.closed, f.top = true, max(f.base, r.base+int64(r.left))
	}
	return true
}

// believe takes in what a node lacked when it made a burst for the given network time,
// except where a piece has been sent that the node could not yet have heard.
func (f *flow) believe(node mac.NodeID, r *report, sent int64) {
	next := r.base
	note := func(w want, end int64) {
		for number := max(next, f.base); number < end; number++ {
			if b := f.block(number); w.lack == 0 || sent >= b.answerable {
				b.peers[node] = w.belief()
			}
		}
		next = end
	}
	for _, s := range r.spans[:r.spanCount] {
		note(s.want, next+int64(s.blocks))
	}
	if !r.cut {
		note(wantAll, f.base+windowBlocks)
	}
}

// report describes the flow in up to so many spans.
func (f *flow) report(r *report, self mac.NodeID, spans int) {
	*r = report{told: f.epoch != unknownEpoch, epoch: f.epoch, base: f.base, closed: f.closed, reach: f.reach[self]}
	if f.closed {
		r.left = int(f.top - f.base)
	}
	if r.cut = self == f.Source; r.cut {
		return
	}
	for number := f.base; number < f.top; number++ {
		w := f.block(number).want
		switch {
		case r.spanCount > 0 && r.spans[r.spanCount-1].want == w:
			r.spans[r.spanCount-1].blocks++
		case r.spanCount == spans:
			r.cut = true
			return
		default:
			r.spans[r.spanCount] = span{w, 1}
			r.spanCount++
		}
	}
}

// takeBlock makes the source's next block of what waits in its queue, and reports whether there was any.
func (f *flow) takeBlock(s *scheme) bool {
	if f.queue == nil || f.top == f.base+windowBlocks {
		return false
	}
	b := f.block(f.top)
	for b.packets < s.blockPackets && f.queue.Take(b.info[sequenceBits+b.packets*s.packetBits:][:s.packetBits]) {
		b.packets++
	}
	if b.packets == 0 {
		return false
	}
	header := bitfield.Cursor(b.info)
	header.Put(int(f.packets), sequenceBits)
	crc.CRC32.Append(b.info[:b.packets*s.packetBits+blockOverheadBits])
	b.decoded, f.top, f.packets = true, f.top+1, f.packets+int64(b.packets)
	return true
}

// deliver hands a destination's sink the blocks that are next in order.
func (f *flow) deliver(s *scheme, sink relay.Sink, packet *relay.Packet) (delivered bool) {
	for b := f.block(f.base); b.decoded; b = f.block(f.base) {
		rest := bitfield.Cursor(b.info)
		f.packets = int64(rest.Take(sequenceBits))
		for i := range b.packets {
			*packet = relay.Packet{Flow: f.index, Sequence: f.packets, Payload: rest[i*s.packetBits:][:s.packetBits], Valid: true}
			sink.Receive(packet)
			f.packets++
		}
		f.advance(f.base + 1)
		delivered = true
	}
	return delivered
}
