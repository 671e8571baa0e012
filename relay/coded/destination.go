package coded

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A reach is how far into its mother words a packet was heard, which chooses the decoder.
type reach int

const (
	unheard reach = iota
	toOpening
	toLink
	toMother
)

// caseNames are the figures of the four cases, and of a round that lacked a header to tell.
var caseNames = [...]string{"case_1", "case_2", "case_3", "case_4", "case_unknown"}

// cases indexes caseNames by the notes of the first and the second user. A note that never came is 0.
var cases = [3][3]int{
	{4, 4, 4},
	noteOwn:        {4, noteOwn: 1, noteForPartner: 3},
	noteForPartner: {4, noteOwn: 2, noteForPartner: 0},
}

// A destination adds up the frames of each packet, and decodes when a round's last slot has gone by.
type destination struct {
	*scheme
	framer  *framer
	sink    relay.Sink
	window  *relay.Window[round]
	readers [toMother + 1]*reader
	counts  [len(caseNames)]int64
	packet  relay.Packet
}

// A round is what has been heard of one. Its arrays are by flow, or by the pair's sender.
type round struct {
	llrs   [2][]float32
	reach  [2]reach
	opened [2]bool // whether the first frame came
	notes  [2]uint16
	// passed has a bit for each slot. One may go by twice, if network time steps back.
	passed uint64
}

func newDestination(s *scheme, host relay.Host) (mac.Station, error) {
	d := &destination{scheme: s, framer: s.newFramer(), sink: host.Sink}
	d.window = relay.NewWindow(host.Window, func() (r round) {
		for flow := range s.flows {
			r.llrs[flow] = make([]float32, s.mother.CodeBits())
		}
		return r
	})
	for i, format := range []relay.Format{s.opening, s.link, s.mother} {
		if d.readers[i+1] = d.readers[i]; i > 0 && len(d.readers[i].llrs) == format.CodeBits() {
			continue
		}
		var err error
		if d.readers[i+1], err = s.newReader(format, host, s.options.ForcedAtDestination); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (*destination) Transmit(mac.Turn) *mac.Transmission { return nil }

func (d *destination) Hear(turn mac.Turn, heard *mac.Reception) {
	r, fresh := d.window.Claim(turn.Round)
	if fresh || d.isOver(r) {
		*r = round{llrs: r.llrs}
		clear(r.llrs[0])
		clear(r.llrs[1])
	}
	switch {
	case heard == nil:
	case d.isFirstFrame(turn):
		d.add(r, turn.Slot, d.first, toOpening, heard)
	default:
		d.addSecond(r, heard)
	}
	if r.passed |= 1 << turn.Slot; d.isOver(r) {
		d.count(r.notes)
		for flow := range d.flows {
			d.deliver(r, flow, turn.Round)
		}
	}
}

func (d *destination) isOver(r *round) bool { return bits.OnesCount64(r.passed) == 2*len(d.flows) }

func (d *destination) addSecond(r *round, heard *mac.Reception) {
	sender := 0
	if heard.Sender == d.pair[1] {
		sender = 1
	}
	switch heard.Note {
	case noteOwn:
		d.add(r, sender, d.own, toMother, heard)
	case noteForPartner:
		d.add(r, 1-sender, d.forPartner, toLink, heard)
	default:
		return
	}
	r.notes[sender] = heard.Note
}

func (d *destination) add(r *round, flow int, part frame, to reach, heard *mac.Reception) {
	if flow < len(d.flows) && d.framer.add(r.llrs[flow], part, heard) {
		r.reach[flow], r.opened[flow] = max(r.reach[flow], to), r.opened[flow] || to == toOpening
	}
}

func (d *destination) count(notes [2]uint16) {
	if len(d.flows) == 1 {
		// The one second frame tells all: case 1 if it is the relay's, and case 2 if the source's.
		note := max(notes[0], notes[1])
		notes = [2]uint16{note, note}
	}
	d.counts[cases[notes[0]][notes[1]]]++
}

func (d *destination) deliver(r *round, flow int, sequence int64) {
	if r.reach[flow] == unheard {
		return
	}
	reader := d.readers[r.reach[flow]]
	reader.load(r.llrs[flow])
	payload, valid := reader.decode()
	d.packet = relay.Packet{Flow: flow, Sequence: sequence, Payload: payload, Valid: valid}
	// A bit that was never sent would count as a raw error half the time.
	if d.framesFillWord && r.opened[flow] && r.reach[flow] >= toLink {
		d.packet.LLRs = reader.llrs
	}
	d.sink.Receive(&d.packet)
}

// AppendFigures gives each flow the same counts, since a case belongs to a round.
func (d *destination) AppendFigures(figures []relay.Figure, _ int) []relay.Figure {
	for i, name := range caseNames {
		figures = append(figures, relay.Figure{Name: name, Value: float64(d.counts[i])})
	}
	return figures
}
