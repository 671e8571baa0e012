package twoway

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A station hands each slot to the node's part in the way that owns it.
type station struct {
	parts         [2]part
	firstSlotBack int
}

// A part is a node's station in one way, with what else that is, or nil.
// They are asserted once, since an assertion may allocate.
type part struct {
	mac.Station
	reporter relay.Reporter
	powers   mac.PowerReader
	stream   relay.StreamStation
}

func newPart(station mac.Station) part {
	p := part{Station: station}
	p.reporter, _ = station.(relay.Reporter)
	p.powers, _ = station.(mac.PowerReader)
	p.stream, _ = station.(relay.StreamStation)
	return p
}

// owner returns the part that has a slot, and its own number for that slot.
func (s *station) owner(slot int) (*part, int) {
	if slot < s.firstSlotBack {
		return &s.parts[forth], slot
	}
	return &s.parts[back], slot - s.firstSlotBack
}

func (s *station) Transmit(turn mac.Turn) *mac.Transmission {
	p, slot := s.owner(turn.Slot)
	return p.Transmit(mac.Turn{Round: turn.Round, Slot: slot})
}

func (s *station) Hear(turn mac.Turn, heard *mac.Reception) {
	p, slot := s.owner(turn.Slot)
	p.Hear(mac.Turn{Round: turn.Round, Slot: slot}, heard)
}

// PowerFactorOf makes the station a mac.PowerReader.
func (s *station) PowerFactorOf(slot int, label mac.Label) float64 {
	if p, own := s.owner(slot); p.powers != nil {
		return p.powers.PowerFactorOf(own, label)
	}
	return 1
}

// AppendFigures makes the station a relay.Reporter.
func (s *station) AppendFigures(figures []relay.Figure, flow int) []relay.Figure {
	if reporter := s.parts[flow].reporter; reporter != nil {
		return reporter.AppendFigures(figures, 0)
	}
	return figures
}
