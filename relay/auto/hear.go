package auto

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

// Hear takes in a burst's signalling, then its pieces, and delivers what that completes.
func (s *station) Hear(turn mac.Turn, heard *mac.Reception) {
	if heard == nil || heard.Sender == s.self {
		return
	}
	s.noticeRestart(turn)
	s.afterHeard = s.grid.start(turn) + 1
	s.neighbours[heard.Sender].measure(heard.SNR)
	first, ok := s.readDescriptor(heard)
	if !ok {
		return
	}
	current := s.learn(turn, heard.Sender)
	answerable := s.grid.answerable(turn, len(heard.Symbols.Points))
	for _, p := range s.descriptor.pieces {
		f, number := s.flows[p.flow], s.descriptor.reports[p.flow].base+int64(p.block)
		if current[p.flow] && number >= f.base {
			s.takePiece(f, number, heard.Sender, p.cut, stretchOf(heard.Symbols, first, p.symbols()), answerable)
		}
		first += p.symbols()
	}
	for _, f := range s.flows {
		if s.self == f.Destination && f.deliver(s.scheme, s.sink, &s.packet) {
			f.tally.frames = s.frames
		}
	}
}

// readDescriptor reports whether a burst has a sound descriptor, and returns the symbols that it takes.
func (s *station) readDescriptor(heard *mac.Reception) (symbols int, ok bool) {
	cover, ok := coverOfNote(heard.Note)
	if !ok || cover.symbols() > len(heard.Symbols.Points) {
		return 0, false
	}
	code, info := s.descriptorCodes[cover.size], s.bits[:cover.bits()]
	s.word.reset()
	s.mapper.demodulate(&s.word, stretchOf(heard.Symbols, 0, cover.symbols()), qam.QPSK, code, 0)
	if !code.decode(info, &s.word) || !heard.Vouches(info) || !s.scheme.parse(&s.descriptor, info[:len(info)-checkBits]) {
		return 0, false
	}
	total := cover.symbols()
	for _, p := range s.descriptor.pieces {
		if total += p.symbols(); p.start*grainBits >= s.blockCodes[p.packets].ringBits() {
			return 0, false
		}
	}
	return cover.symbols(), total == len(heard.Symbols.Points) && int64(s.descriptor.ahead) <= s.grid.horizon
}

// learn takes in the head of a descriptor, and returns which flows it tells of in their present run.
func (s *station) learn(turn mac.Turn, sender mac.NodeID) (current [maxFlows]bool) {
	d, neighbour := &s.descriptor, &s.neighbours[sender]
	neighbour.unread, neighbour.hears = 0, d.hears
	for i, g := range d.grants {
		if s.self != s.scheme.master() {
			s.calendar.enter(s.scheme, turn.Round+int64(d.ahead-i), g)
		}
	}
	for node := range (s.scheme.everyone() &^ mac.SetOf(s.self)).All() {
		// Hearsay counts as a frame older, so that it cannot go round for ever.
		told := d.claims[node]
		if node != sender {
			told.age++
		}
		if node == sender || told.age < s.claims[node].age {
			s.claims[node] = told
		}
	}
	for i, f := range s.flows {
		r := &d.reports[i]
		if current[i] = r.told && f.follow(r, s.self); current[i] {
			f.reach[sender] = r.reach
			f.believe(sender, r, s.grid.start(turn))
		}
	}
	s.farewell.hear(s, d.finished)
	return current
}

// takePiece adds a piece to what the node holds of its block.
func (s *station) takePiece(f *flow, number int64, sender mac.NodeID, c cut, symbols phy.SoftSymbols, answerable int64) {
	b := f.block(number)
	if b.packets != c.packets && (b.packets != 0 || s.self == f.Source) {
		return
	}
	b.packets, b.answerable, f.top = c.packets, max(b.answerable, answerable), max(f.top, number+1)
	s.expect(f, b, sender, c)
	if s.self == f.Source {
		return
	}
	s.hasNews = true
	fromRelay, added := sender != f.Source, b.held.extent > 0
	f.tally.hear(sender, fromRelay, len(symbols.Points), b.decoded)
	if b.decoded || !f.hold(number) {
		return
	}
	code := s.blockCodes[c.packets]
	s.mapper.demodulate(&b.held, symbols, c.modulation, code, c.start*grainBits)
	if b.tryDecoding(code); b.decoded {
		f.release(b)
		f.tally.decode(fromRelay, added)
	}
}
