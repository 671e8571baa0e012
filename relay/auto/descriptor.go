package auto

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
)

// The widths of a descriptor's fixed fields, in bits.
const (
	runBits      = 5
	quartersBits = 8
	ageBits      = 4
	levelBits    = 7
	lackBits     = 4
	soundBits    = 4
	packetsBits  = 3
	grainsBits   = 9
)

const (
	// toldGrants is how many frames' grants a descriptor repeats.
	toldGrants     = 4
	maxSpans       = 24
	maxPieces      = 96
	maxPieceGrains = 1<<grainsBits - 1
	// maxPieceBits bounds what one more piece adds to a descriptor.
	maxPieceBits = 49
)

// A descriptor is all the signalling of one burst.
type descriptor struct {
	// grants[i] is for the frame ahead − i after the burst's.
	ahead  int
	grants [toldGrants]grant
	claims [maxNodes]claim
	hears  [maxNodes]level
	// finished are the nodes known to know that every flow is through.
	finished mac.NodeSet
	reports  [maxFlows]report
	pieces   []piece
}

// A report is the sender's view of one flow.
type report struct {
	told bool
	// epoch tells one run of the source from another, and base is the first block that the destination may lack.
	epoch, base int64
	// left is the number of blocks from base on, if closed says that there will be no more.
	closed bool
	left   int
	reach  level // the sender's link to the destination
	// spans say what the sender lacks of the blocks from base on. Of those after them
	// it has nothing, unless cut says that they are only left out.
	spans     [maxSpans]span
	spanCount int
	cut       bool
}

// A span is a row of blocks that are in the same state.
type span struct {
	want   want
	blocks int
}

// A want is what a node needs in order to decode a block.
type want struct {
	lack uint8 // in parts of wholeLack; 0 if it needs nothing
	// sound is how many of soundParts of the word's first k bits it has heard well. Unless
	// that is all, new parity will not do, and the next piece should begin after them.
	sound uint8
}

const (
	wholeLack  = 1<<lackBits - 1
	soundParts = 1<<soundBits - 1
)

var wantAll = want{lack: wholeLack}

// A piece is a stretch of one block's word.
type piece struct {
	flow  int
	block int // counted from the base in the flow's report
	cut
}

// A cut is the part of a piece that is often the same as the last one's.
type cut struct {
	packets       int // in the block
	modulation    qam.Modulation
	start, grains int
	// final says that the sender expects the destination to decode now.
	final bool
}

func (c cut) symbols() int { return c.modulation.Symbols(c.grains * grainBits) }

// A descriptorCoder writes or reads one descriptor: its head, then each piece, then the end.
type descriptorCoder struct {
	fieldCoder
	scheme *scheme
	// next and last are, by flow, the block after the latest piece's, and its cut.
	next [maxFlows]int
	last [maxFlows]cut
}

// parse reads a descriptor, whose pieces must have room for maxPieces, and reports whether it is a possible one.
func (s *scheme) parse(d *descriptor, bits []byte) bool {
	c := descriptorCoder{fieldCoder: fieldCoder{bits: bits, reading: true}, scheme: s}
	*d = descriptor{pieces: d.pieces[:0]}
	c.head(d)
	for c.flag(false) && c.require(len(d.pieces) < maxPieces) {
		var p piece
		c.piece(&p)
		if c.require(p.flow < len(s.flows) && d.reports[p.flow].told) {
			d.pieces = append(d.pieces, p)
		}
	}
	return !c.broken
}

// head codes all but the pieces.
func (c *descriptorCoder) head(d *descriptor) {
	s := c.scheme
	small(&c.fieldCoder, &d.ahead)
	var previous grant
	for i := range d.grants {
		if c.flag(d.grants[i] == previous) {
			d.grants[i] = previous
		} else {
			c.grant(&d.grants[i])
		}
		previous = d.grants[i]
	}
	for node := range s.nodes {
		fixed(&c.fieldCoder, &d.claims[node].quarters, quartersBits)
		d.claims[node].greedy = c.flag(d.claims[node].greedy)
		fixed(&c.fieldCoder, &d.claims[node].age, ageBits)
		if c.flag(d.hears[node] > 0) {
			fixed(&c.fieldCoder, &d.hears[node], levelBits)
		}
	}
	if c.flag(d.finished != 0) {
		fixed(&c.fieldCoder, &d.finished, s.nodes)
	}
	for flow := range s.flows {
		r := &d.reports[flow]
		if r.told = c.flag(r.told); r.told {
			c.report(r)
		}
	}
}

func (c *descriptorCoder) grant(g *grant) {
	total := 0
	for node := range c.scheme.nodes {
		fixed(&c.fieldCoder, &g[node], runBits)
		total += int(g[node])
	}
	c.require(total == 0 || total <= c.scheme.slots && g[c.scheme.master()] > 0)
}

func (c *descriptorCoder) report(r *report) {
	f := &c.fieldCoder
	large(f, &r.epoch)
	large(f, &r.base)
	if r.closed = c.flag(r.closed); r.closed {
		small(f, &r.left)
	}
	fixed(f, &r.reach, levelBits)
	r.cut = c.flag(r.cut)
	if small(f, &r.spanCount); !c.require(r.spanCount <= maxSpans && r.left <= windowBlocks) {
		return
	}
	blocks := 0
	for i := range r.spanCount {
		s := &r.spans[i]
		if fixed(f, &s.want.lack, lackBits); s.want.lack > 0 {
			if c.flag(s.want.sound == soundParts) {
				s.want.sound = soundParts
			} else {
				fixed(f, &s.want.sound, soundBits)
			}
		}
		more := s.blocks - 1
		small(f, &more)
		s.blocks = more + 1
		blocks += s.blocks
	}
	c.require(blocks <= windowBlocks)
}

// piece codes one, after the flag that announces it. A flow's pieces are in the order of their blocks.
func (c *descriptorCoder) piece(p *piece) {
	f := &c.fieldCoder
	fixed(f, &p.flow, bits.Len(uint(len(c.scheme.flows)-1)))
	skipped := p.block - c.next[p.flow]
	small(f, &skipped)
	p.block = c.next[p.flow] + skipped
	if c.flag(p.cut == c.last[p.flow]) {
		p.cut = c.last[p.flow]
	} else {
		packets, modulation := p.packets-1, p.modulation-qam.QPSK
		fixed(f, &packets, packetsBits)
		fixed(f, &modulation, 2)
		p.packets, p.modulation = packets+1, modulation+qam.QPSK
		if c.flag(p.start > 0) {
			fixed(f, &p.start, grainsBits)
		}
		fixed(f, &p.grains, grainsBits)
		p.final = c.flag(p.final)
	}
	c.require(p.block < windowBlocks && p.grains > 0 && p.packets <= c.scheme.blockPackets)
	c.next[p.flow], c.last[p.flow] = p.block+1, p.cut
}
