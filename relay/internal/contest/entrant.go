package contest

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// An entrant is a relay's station.
type entrant struct {
	*scheme
	index      int // among the relays
	candidates []Candidate
	places     *relay.Window[[MaxSources]int] // by group, the copy that is this relay's to send
	report     mac.Transmission
}

const unplaced = -1

func newEntrant(s *scheme, index int, host relay.Host) (mac.Station, error) {
	e := &entrant{scheme: s, index: index, places: relay.NewWindow(host.Window, func() (places [MaxSources]int) { return places })}
	for range s.groups {
		candidate, err := s.NewCandidate(host)
		if err != nil {
			return nil, err
		}
		e.candidates = append(e.candidates, candidate)
	}
	return e, nil
}

func (e *entrant) Hear(turn mac.Turn, heard *mac.Reception) {
	u := e.uses[turn.Slot]
	places, fresh := e.places.Claim(turn.Round)
	if fresh || turn.Slot == 0 {
		for group, candidate := range e.candidates {
			candidate.Drop(turn.Round)
			// Should the grant be lost, a copy does no harm in a slot of its own. In a shared one it could collide.
			if places[group] = unplaced; e.hasOwnSlots() {
				places[group] = e.index
			}
		}
	}
	if u.stage == broadcast {
		e.candidates[u.group].Hear(e.within(turn.Round, u), heard)
	} else if heard != nil {
		places[u.group] = e.placeIn(heard.Note)
	}
}

func (e *entrant) placeIn(granted uint16) int {
	switch own := uint16(1) << e.index; {
	case granted&own == 0:
		return unplaced
	case e.hasOwnSlots():
		return e.index
	default:
		return bits.OnesCount16(granted & (own - 1))
	}
}

func (e *entrant) Transmit(turn mac.Turn) *mac.Transmission {
	u, places := e.uses[turn.Slot], e.places.Find(turn.Round)
	switch {
	case places == nil:
	case u.stage == report:
		var offered bool
		if e.report.Note, offered = e.candidates[u.group].Offer(turn.Round); offered {
			return &e.report
		}
	case places[u.group] == u.index:
		return e.candidates[u.group].Transmit(e.within(turn.Round, u))
	}
	return nil
}
