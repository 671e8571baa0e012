package auto

import (
	"math"

	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
)

// leastPieceSymbols is the least room that is worth a piece.
const leastPieceSymbols = grainBits

// A draft is a burst that is being filled.
type draft struct {
	descriptorCoder
	room    int // in symbols, for the descriptor and the pieces
	spread  int // the one that the descriptor should have
	symbols int // of the pieces so far
	// margin scales the pieces.
	margin float64
	// cursors holds, by flow, the next block to consider.
	cursors [maxFlows]int64
}

// Transmit sends in a node's first run of each frame, which keeps its links measured, and in later ones only if it has cause.
func (s *station) Transmit(turn mac.Turn) *mac.Transmission {
	if s.noticeRestart(turn); turn.Round != s.frame {
		s.beginFrame(turn.Round)
	}
	owner, last := s.runAt(turn)
	if owner != s.self {
		return nil
	}
	d := draft{room: s.grid.room(turn.Slot, last), spread: s.spread(), margin: 1}
	s.describe(&d)
	s.size(&d)
	s.fill(&d)
	if len(s.descriptor.pieces) == 0 && s.spoke && !s.hasNews {
		return nil
	}
	s.spoke, s.hasNews, s.bursts = true, false, s.bursts+1
	return s.modulate(&d, turn)
}

// spread is enough for every neighbour in one of its usual fades. While the node has none, or an end is out of touch, it is the thickest.
func (s *station) spread() int {
	spread, alone := 0, true
	for node := range (s.scheme.everyone() &^ mac.SetOf(s.self)).All() {
		if neighbour := &s.neighbours[node]; neighbour.present() {
			spread, alone = max(spread, spreadFor(s.neighbours.trusted(s.self, node).decibels()-neighbour.swingDB)), false
		} else if s.scheme.ends.Has(node) && s.claims[node].age == goneFrames {
			return thickestSpread
		}
	}
	if alone {
		return thickestSpread
	}
	return spread
}

// describe writes the head of the descriptor.
func (s *station) describe(d *draft) {
	out := &s.descriptor
	*out = descriptor{ahead: int(s.calendar.newest - s.frame), finished: s.farewell.finished, pieces: out.pieces[:0]}
	for i := range min(toldGrants, out.ahead+1) {
		if entry := s.calendar.find(s.calendar.newest - int64(i)); entry != nil {
			out.grants[i] = entry.grant
		}
	}
	for node := range s.scheme.nodes {
		out.hears[node] = s.neighbours[node].forecast()
	}
	for _, f := range s.flows {
		f.reach[s.self] = s.neighbours.trusted(s.self, f.Destination)
		f.closed = f.closed || f.queue != nil && f.queue.Ended()
	}
	s.chooseReports(d)
}

// size fits the burst to the work that waits, and puts the node's claim in the head, whose length that leaves alone.
func (s *station) size(d *draft) {
	const quietQuarters, quietMargin = 8, 1.25
	w := s.work()
	overhead := coverFor(d.used, d.spread, math.MaxInt).symbols()
	if w.any() {
		// A short burst is not to be all descriptor for the sake of onlookers.
		if 2*overhead > d.room {
			d.spread = min(d.spread, spreadFor(w.weakest.decibels()))
		}
		overhead = d.room - d.roomForPiece() + leastPieceSymbols
	}
	s.claims[s.self] = s.claim(w, max(0, d.room-overhead), overhead)
	s.descriptor.claims = s.claims
	s.writeHead(d)
	// With air to spare, a piece that surely decodes saves a round trip.
	if s.claims[s.self].quarters <= quietQuarters {
		d.margin = quietMargin
	}
}

// roomForPiece returns the symbols that are left once the descriptor lists one more.
func (d *draft) roomForPiece() int {
	return d.room - d.symbols - coverFor(d.used+maxPieceBits+1, d.spread, math.MaxInt).symbols()
}

// chooseReports makes the reports as full as leaves room for some pieces. If even
// the briefest do not, it leaves flows out, and different ones in each burst.
func (s *station) chooseReports(d *draft) {
	const mostBits = maxDescriptorBits - checkBits - 4*maxPieceBits
	for spans, skipped := maxSpans, 0; ; {
		for i, f := range s.flows {
			r := &s.descriptor.reports[i]
			f.report(r, s.self, spans)
			r.told = r.told && (i+s.bursts)%len(s.flows) >= skipped
		}
		switch s.writeHead(d); {
		case !d.broken && d.used <= mostBits:
			return
		case spans > 3:
			spans /= 2
		default:
			skipped++
		}
	}
}

func (s *station) writeHead(d *draft) {
	d.descriptorCoder = descriptorCoder{fieldCoder: fieldCoder{bits: s.bits[:maxDescriptorBits-checkBits]}, scheme: s.scheme}
	d.head(&s.descriptor)
}

// fill takes a piece of each flow in turn, until the burst is full or none has any.
func (s *station) fill(d *draft) {
	var betters [maxFlows]mac.NodeSet
	for i, f := range s.flows {
		d.cursors[i], betters[i] = f.base, s.betters(f)
	}
	for turn, idle := s.bursts, 0; idle < len(s.flows); turn++ {
		i := turn % len(s.flows)
		if idle++; s.descriptor.reports[i].told && s.addPiece(d, s.flows[i], betters[i]) {
			idle = 0
		}
	}
	d.flag(false)
}

// addPiece adds one of the flow's oldest block that needs it, or else of a new block, and reports whether it could.
func (s *station) addPiece(d *draft, f *flow, betters mac.NodeSet) bool {
	room := d.roomForPiece()
	if room < leastPieceSymbols || d.used+maxPieceBits >= len(d.bits) || len(s.descriptor.pieces) == maxPieces {
		return false
	}
	for cursor := &d.cursors[f.index]; ; {
		if *cursor == f.top && (s.newBlocksRoute(f, betters).target == nobody || !f.takeBlock(s.scheme)) {
			return false
		}
		number, b := *cursor, f.block(*cursor)
		*cursor++
		if target := s.target(f, b, betters); target != nobody {
			p := piece{flow: f.index, block: int(number - f.base), cut: s.cutFor(f, b, target, room, d.margin)}
			s.load.sent(s.self == f.Source, p.symbols())
			d.flag(true)
			d.piece(&p)
			s.descriptor.pieces, d.symbols = append(s.descriptor.pieces, p), d.symbols+p.symbols()
			return true
		}
	}
}

// cutFor sizes a piece to what the target lacks, within so many symbols, and counts on its being sent.
func (s *station) cutFor(f *flow, b *block, target mac.NodeID, room int, margin float64) cut {
	link, peer, k := s.neighbours.link(s.self, target), &b.peers[target], s.blockCodes[b.packets].infoBits
	c := cut{packets: b.packets, modulation: link.modulation(), start: b.next}
	if peer.sound < 1 {
		c.start = int(peer.sound * float64(k) / grainBits)
	}
	perBit := link.information(c.modulation)
	wanted := peer.lack * needed(k, perBit) / (grainBits * perBit)
	// Each try that fails holds up the whole flow for a round trip, so the next takes less of a chance.
	const caution, maxMargin = 0.05, 3
	margin = min(margin+caution*float64(b.tries*b.tries), maxMargin)
	c.grains = min(int(math.Ceil(margin*wanted)), room*c.modulation.BitsPerSymbol()/grainBits, maxPieceGrains)
	// If the piece is cut short, the next goes on from its end.
	rest := belief{lack: max(0, peer.lack*(1-float64(c.grains)/wanted)), sound: 1}
	if rest.satisfied() {
		c.final, b.tries = target == f.Destination, b.tries+1
	}
	s.expect(f, b, s.self, c)
	*peer = rest
	return c
}

// modulate codes the descriptor and the pieces that it lists.
func (s *station) modulate(d *draft, turn mac.Turn) *mac.Transmission {
	cover := coverFor(d.used, d.spread, d.room-d.symbols)
	info, symbols := s.bits[:cover.bits()], s.symbols[:cover.symbols()+d.symbols]
	clear(info[d.used:])
	crc.CRC32.Append(info)
	s.mapper.modulate(symbols[:cover.symbols()], qam.QPSK, s.descriptorCodes[cover.size], info, 0)

	rest, answerable := symbols[cover.symbols():], s.grid.answerable(turn, len(symbols))
	for _, p := range s.descriptor.pieces {
		f := s.flows[p.flow]
		b := f.block(f.base + int64(p.block))
		s.mapper.modulate(rest[:p.symbols()], p.modulation, s.blockCodes[p.packets], b.info, p.start*grainBits)
		rest, b.answerable = rest[p.symbols():], answerable
	}
	s.out = mac.Transmission{Label: mac.Label{Modulation: qam.QPSK, PayloadBits: 2 * len(symbols), Note: cover.note()}, Symbols: symbols, Control: info}
	return &s.out
}
