package contest

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A chooser is the destination's station.
type chooser struct {
	*scheme
	sink     relay.Sink
	stations []mac.Station // by group
	rounds   *relay.Window[round]
	grant    mac.Transmission

	roundsEnded, roundsLost int64
}

// A round is what the destination knows of one so far.
type round struct {
	merits [MaxSources][MaxRelays]merit // by group and relay
	// These have a bit for each slot of copies that has gone by, and for each flow.
	passed, delivered uint16
}

// A merit is what a report was worth. It is zero if none came.
type merit struct {
	sources int
	rating  float64
}

func (m merit) exceeds(other merit) bool {
	return m.sources > other.sources || m.sources == other.sources && m.rating > other.rating
}

func newChooser(s *scheme, host relay.Host) (mac.Station, error) {
	c := &chooser{scheme: s, sink: host.Sink, rounds: relay.NewWindow(host.Window, func() round { return round{} })}
	for group, sources := range s.groups {
		host.Sink = groupSink{c.sink, c.rounds, group * len(sources)}
		station, err := s.NewDestination(sources, host)
		if err != nil {
			return nil, err
		}
		c.stations = append(c.stations, station)
	}
	return c, nil
}

func (c *chooser) Hear(turn mac.Turn, heard *mac.Reception) {
	u := c.uses[turn.Slot]
	r, fresh := c.rounds.Claim(turn.Round)
	if fresh || turn.Slot == 0 {
		*r = round{}
	}
	if u.stage != report {
		c.stations[u.group].Hear(c.within(turn.Round, u), heard)
	} else if heard != nil {
		r.merits[u.group][u.index] = c.judge(c.groups[u.group], heard)
	}
	if u.stage == forward {
		c.count(r, 1<<(u.group*c.Places+u.index))
	}
}

func (c *chooser) judge(sources []mac.NodeID, report *mac.Reception) merit {
	offer := OfferOf(report.Note, len(sources))
	if len(sources) == 1 {
		c.sink.ReportSNR(sources[0], report.Sender, offer.SNR)
	}
	m := merit{bits.OnesCount16(offer.Sources), report.SNR}
	switch c.Rating {
	case SecondHop:
	case WeakerHop:
		m.rating = min(offer.SNR, report.SNR)
	case FirstHop:
		m.rating = offer.SNR
	}
	return m
}

// count ends a round with the last of its copies. A slot may go by twice, if network time steps back.
func (c *chooser) count(r *round, slot uint16) {
	isNew := r.passed&slot == 0
	if r.passed |= slot; isNew && bits.OnesCount16(r.passed) == len(c.groups)*c.Places {
		if c.roundsEnded++; bits.OnesCount16(r.delivered) < len(c.flows) {
			c.roundsLost++
		}
	}
}

func (c *chooser) Transmit(turn mac.Turn) *mac.Transmission {
	r := c.rounds.Find(turn.Round)
	if r == nil {
		return nil
	}
	merits := &r.merits[c.uses[turn.Slot].group]
	if *merits == [MaxRelays]merit{} {
		return nil
	}
	c.grant.Note = c.choose(merits[:len(c.relays)])
	return &c.grant
}

// choose returns a bit for each of the best relays. A tie goes to the first.
func (c *chooser) choose(merits []merit) (chosen uint16) {
	for range c.Places {
		var best merit
		var bit uint16
		for i, m := range merits {
			if chosen>>i&1 == 0 && m.rating > c.Threshold && m.exceeds(best) {
				best, bit = m, 1<<i
			}
		}
		chosen |= bit
	}
	return chosen
}

// AppendFigures implements relay.Reporter. A round is lost unless every flow's packet arrives, so one flow needs no such count.
func (c *chooser) AppendFigures(figures []relay.Figure, _ int) []relay.Figure {
	if len(c.flows) == 1 {
		return figures
	}
	return append(figures, relay.Figure{Name: "rounds", Value: float64(c.roundsEnded)}, relay.Figure{Name: "rounds_lost", Value: float64(c.roundsLost)})
}

// A groupSink turns a group's numbers for its flows into the scheme's, and notes which arrive.
type groupSink struct {
	relay.Sink
	rounds    *relay.Window[round]
	firstFlow int
}

func (g groupSink) Receive(packet *relay.Packet) {
	packet.Flow += g.firstFlow
	if r := g.rounds.Find(packet.Sequence); r != nil && packet.Valid {
		r.delivered |= 1 << packet.Flow
	}
	g.Sink.Receive(packet)
}
